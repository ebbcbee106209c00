import type { DefinedCohort, Envelope, Matrix } from '../../src/icees/answers.js';
import { type Answer, type Association, oddsRatioOf, type Test } from '../model/association.js';
import { transposed } from '../model/cells.js';
import type { Cohort, Question } from '../model/question.js';
import type { Feature, Source } from '../model/source.js';
import { type Call, Refusal, send } from './client.js';

/** A feature as one side of a table, with a bin for each level. */
export function everyLevel({ name, levels }: Feature): object {
  return { feature_name: name, feature_qualifiers: levels.map((value) => ({ operator: '=', value })) };
}

function cohortPath({ dataset, version, table }: Source, rest: string, more: Record<string, string> = {}): string {
  const query = new URLSearchParams({ dataset: dataset.name, dataset_version: String(version.version), ...more });
  return `${table.name}/cohort${rest}?${query}`;
}

/** ICEES answers some refusals with a 200 and a fixed sentence. */
async function ask<Value>(call: Call, signal: AbortSignal): Promise<Envelope & { value: Value }> {
  const reply = await send<Envelope & { 'return value': Value }>(call, signal);
  const { 'return value': value, code, hint } = reply;
  if (!code) return { ...reply, value };
  const kind = code === 'small_cohort' ? 'small' : code === 'no_rows' ? 'empty' : 'error';
  throw new Refusal(kind, hint ?? String(value));
}

async function defineCohort(source: Source, { year, conditions }: Cohort, save: boolean, signal: AbortSignal) {
  const path = cohortPath(source, '', { save: String(save), ...(year && { year }) });
  return (await ask<DefinedCohort>({ path, body: conditions }, signal)).value;
}

export async function fetchCohortSize(source: Source, cohort: Cohort, signal: AbortSignal): Promise<number> {
  return (await defineCohort(source, cohort, false, signal)).size;
}

function readMatrix(matrix: Matrix, { source, subject, adjustFor }: Question): Association {
  const counts = transposed(matrix.feature_matrix.map((row) => row.map(({ frequency }) => frequency)));
  const plain = (value?: number | null) => (typeof value === 'number' ? { value } : undefined);
  const isAdjusted = adjustFor.length > 0;
  const p = plain(matrix.p_value);
  const cited = p && {
    method: matrix.test,
    p: { ...p, negLog10: matrix.neg_log10_p ?? undefined },
    score: matrix.score ?? undefined,
    trendR: matrix.trend_r ?? undefined,
  };
  const crudeP = plain(matrix.crude_p);
  const crudeResult = isAdjusted ? crudeP && { method: matrix.crude_test, p: crudeP } : cited;
  const crude: Test | undefined = crudeResult && {
    ...crudeResult,
    total: matrix.total,
    statistic: matrix.chi_squared_statistic ?? undefined,
    dof: matrix.chi_squared_dof ?? undefined,
    oddsRatio: oddsRatioOf(matrix.fisher_exact_odds_ratio, matrix.log_odds_ratio_95_confidence_interval),
  };
  const adjusted: Test | undefined = isAdjusted
    ? cited && {
        ...cited,
        total: matrix.cmh_total as number,
        statistic: matrix.cmh_statistic ?? undefined,
        dof: matrix.cmh_dof ?? undefined,
        oddsRatio: oddsRatioOf(matrix.mh_odds_ratio, matrix.mh_log_odds_ratio_95_confidence_interval),
      }
    : undefined;
  return {
    a: subject.features[0],
    b: source.features.get(matrix.feature_b.feature_name) as Feature,
    counts,
    crude,
    adjusted,
    test: adjustFor.length > 0 ? adjusted : crude,
    correctedP: plain(matrix.p_value_corrected),
    direction: matrix.direction,
    studies: 1,
  };
}

/** These routes take features by name, and give a table even where it has no test. They need a stored cohort. */
export async function askIcees(question: Question, signal: AbortSignal): Promise<Answer> {
  const { source, cohort, subject, other, unit, adjustFor, correction, maximumP } = question;
  const { cohort_id } = await defineCohort(source, cohort, true, signal);
  const own = everyLevel(subject.features[0]);
  const [route, asked] = other
    ? ['feature_association2', { feature_a: own, feature_b: everyLevel(other) }]
    : [
        'associations_to_all_features2',
        { feature: own, maximum_p_value: maximumP, correction: { method: correction ?? 'none' } },
      ];
  const call = { path: cohortPath(source, `/${cohort_id}/${route}`), body: { ...asked, adjust_for: adjustFor, unit } };
  const { value, notes = [] } = await ask<Matrix | Matrix[]>(call, signal);
  const associations = [value].flat().map((matrix) => readMatrix(matrix, question));
  return {
    question,
    api: 'ICEES',
    call,
    associations: associations.filter(({ a, b }) => a !== b),
    warnings: notes.filter(({ level }) => level === 'WARNING'),
    remarks: notes.filter(({ level }) => level === 'INFO').map(({ message }) => message),
  };
}
