import { type Answer, type Association, citedP, oddsRatioOf, type Test } from '../model/association.js';
import { transposed } from '../model/cells.js';
import type { Cohort, Question } from '../model/question.js';
import type { Feature, Source } from '../model/source.js';
import { type Call, Refusal, send } from './client.js';

interface Matrix {
  feature_b: { feature_name: string };
  feature_matrix: { frequency: number | null }[][];
  total: number;
  chi_squared_statistic: number;
  chi_squared_dof: number;
  chi_squared_p: number | null;
  chi_squared_p_corrected?: number | null;
  fisher_exact_p: number | null;
  fisher_exact_odds_ratio: number | null;
  log_odds_ratio_95_confidence_interval: number[] | null;
  cmh_total: number;
  cmh_statistic: number;
  cmh_dof: number;
  cmh_p?: number | null;
  cmh_p_corrected?: number | null;
  mh_odds_ratio?: number | null;
  mh_log_odds_ratio_95_confidence_interval?: number[] | null;
}

/** A feature as one side of a table, with a bin for each level. */
export function everyLevel({ name, levels }: Feature): object {
  return { feature_name: name, feature_qualifiers: levels.map((value) => ({ operator: '=', value })) };
}

function cohortPath({ dataset, version, table }: Source, rest: string, more: Record<string, string> = {}): string {
  const query = new URLSearchParams({ dataset: dataset.name, dataset_version: String(version.version), ...more });
  return `${table.name}/cohort${rest}?${query}`;
}

/** ICEES answers some refusals with a 200 and a fixed sentence. */
async function ask<Value>(call: Call, signal: AbortSignal): Promise<{ value: Value; logs: string[] }> {
  const reply = await send<{ 'return value': Value | string; hint?: string; logs?: string[] }>(call, signal);
  const { 'return value': value, hint, logs = [] } = reply;
  if (typeof value !== 'string') return { value, logs };
  const kind = value.startsWith('Input features invalid') ? 'small' : value.startsWith('Empty') ? 'empty' : 'error';
  throw new Refusal(kind, hint ?? value);
}

async function defineCohort(source: Source, { year, conditions }: Cohort, save: boolean, signal: AbortSignal) {
  const path = cohortPath(source, '', { save: String(save), ...(year && { year }) });
  return (await ask<{ cohort_id: string; size: number }>({ path, body: conditions }, signal)).value;
}

export async function fetchCohortSize(source: Source, cohort: Cohort, signal: AbortSignal): Promise<number> {
  return (await defineCohort(source, cohort, false, signal)).size;
}

function readMatrix(matrix: Matrix, { source, subject, adjustFor }: Question): Association {
  const counts = transposed(matrix.feature_matrix.map((row) => row.map(({ frequency }) => frequency)));
  const plain = (value?: number | null) => (typeof value === 'number' ? { value } : undefined);
  const [chiSquaredP, fisherP, cmhP] = [matrix.chi_squared_p, matrix.fisher_exact_p, matrix.cmh_p].map(plain);
  const crude: Test | undefined = chiSquaredP && {
    total: matrix.total,
    statistic: matrix.chi_squared_statistic,
    dof: matrix.chi_squared_dof,
    p: citedP(chiSquaredP, fisherP, counts),
    chiSquaredP,
    fisherP,
    oddsRatio: oddsRatioOf(matrix.fisher_exact_odds_ratio, matrix.log_odds_ratio_95_confidence_interval),
  };
  const adjusted: Test | undefined = cmhP && {
    total: matrix.cmh_total,
    statistic: matrix.cmh_statistic,
    dof: matrix.cmh_dof,
    p: cmhP,
    chiSquaredP: cmhP,
    oddsRatio: oddsRatioOf(matrix.mh_odds_ratio, matrix.mh_log_odds_ratio_95_confidence_interval),
  };
  return {
    a: subject.features[0],
    b: source.features.get(matrix.feature_b.feature_name) as Feature,
    counts,
    crude,
    adjusted,
    test: adjustFor.length > 0 ? adjusted : crude,
    correctedP: plain(matrix.cmh_p_corrected ?? matrix.chi_squared_p_corrected),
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
        { feature: own, maximum_p_value: maximumP, correction: correction && { method: correction } },
      ];
  const call = { path: cohortPath(source, `/${cohort_id}/${route}`), body: { ...asked, adjust_for: adjustFor, unit } };
  const { value, logs } = await ask<Matrix | Matrix[]>(call, signal);
  const associations = [value].flat().map((matrix) => readMatrix(matrix, question));
  const isRemark = (line: string): boolean => line.startsWith('Adjusted for');
  return {
    question,
    api: 'ICEES',
    call,
    associations: associations.filter(({ a, b }) => a !== b),
    warnings: logs.filter((line) => !isRemark(line)),
    remarks: logs.filter(isRemark),
  };
}
