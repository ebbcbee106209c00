// The forest plot and the table of all that goes with one feature.
import type { ListAnswer } from '../api/associations.js';
import type { Association, LevelEffect, Test } from '../model/association.js';
import { leadingLevel } from '../model/effect.js';
import type { Order, SortKey } from '../model/order.js';
import type { Question } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { steadyDirection } from '../model/trend.js';
import { caseName, contrastOf, isPresence } from '../text/levels.js';
import { formatCount, formatFixed } from '../text/numbers.js';
import { adjusterNames, describeAdjustment, describeScope } from '../text/scope.js';
import { REASONS } from '../text/verdict.js';
import { counted, joined } from '../text/words.js';
import { type Chart, isDrawn, oddsPoint, oddsScale, type Point } from './chart.js';
import {
  type CsvRecord,
  casesText,
  countCell,
  countField,
  NONE,
  oddsCell,
  oddsColumns,
  oddsFields,
  pCell,
  pField,
  quiet,
  type Row,
  ratiosOf,
  rounded,
  type Sheet,
} from './sheet.js';

type LinkOf = (association: Association) => string;

const ORDER_NAMES: Record<SortKey, string> = {
  name: 'name',
  n: 'N',
  cases: 'cases',
  or: 'crude odds ratio',
  adjusted: 'adjusted odds ratio',
  score: 'score',
  p: 'p-value',
  corrected: 'corrected p-value',
};

/** What a row's odds ratio is of, as far as the names of its two features do not say. */
function detailOf({ a, b, effect }: Association): string | undefined {
  if (!effect) return undefined;
  const contrast = contrastOf(effect, leadingLevel(effect));
  const isOwnOutcome = effect.exposure === a && !isPresence(b);
  return joined([isOwnOutcome && `odds of ${caseName(effect.outcome)}`, contrast], ', ') || undefined;
}

function markedDetail(association: Association): string | undefined {
  const { leftOut } = association;
  return joined([leftOut && `no edge: ${REASONS[leftOut]}`, detailOf(association)], '; ') || undefined;
}

/** The odds ratio that an empty cell leaves, which has no interval. It is often the strongest of a list. */
function unboundedPoint(level: LevelEffect, reference: LevelEffect): Point | undefined {
  if (level.crude || !level.total || !reference.total) return undefined;
  const excess = (level.cases as number) / level.total - (reference.cases as number) / reference.total;
  if (excess === 0) return undefined;
  return excess > 0 ? { beyond: 'high', text: '∞' } : { beyond: 'low', text: '0' };
}

function forestPoints({ effect, test, isAdjusted }: Association): Point[] {
  if (!effect) return [];
  const level = leadingLevel(effect);
  const unbounded = unboundedPoint(level, effect.reference);
  const points = ratiosOf(level, isAdjusted).map(oddsPoint);
  if (!unbounded) return points;
  // The cell is empty in every stratum too, so a 2 x 2 table that can be tested within them is as unbounded there.
  const holdsAdjusted = test !== undefined && effect.levels.length === 2;
  return points.map((point, at) => (at === 0 || holdsAdjusted ? unbounded : point));
}

export const isPlottable = (association: Association): boolean => forestPoints(association).some(isDrawn);

/** `plottable` are in `order`, and the first `most` of them are drawn. */
export function forestChart(
  question: Question,
  plottable: Association[],
  most: number,
  order: Order,
  linkOf: LinkOf,
): Chart {
  const { subject } = question;
  const isAdjusted = question.adjustFor.length > 0;
  const shown = plottable.slice(0, most);
  const which =
    shown.length < plottable.length ? `The first ${shown.length} of ${formatCount(plottable.length)}` : 'In order';
  const isOutcome = shown.every(({ effect }) => effect?.outcome.feature === subject);
  return {
    title:
      isOutcome && isPresence(subject) ? `Odds ratios for ${titleOf(subject)}` : `Odds ratios with ${titleOf(subject)}`,
    caption: joined([
      `${which} by ${ORDER_NAMES[order.key]}, ${describeAdjustment(question)}.`,
      shown.flatMap(forestPoints).some(({ beyond }) => beyond) &&
        'An arrow is a table with an empty cell, which has no interval.',
    ]),
    source: describeScope(question),
    form: 'rows',
    ...oddsScale(isAdjusted),
    rows: shown.map((association) => ({
      name: titleOf(association.b),
      detail: markedDetail(association),
      href: linkOf(association),
      points: forestPoints(association),
    })),
  };
}

/** Why a row has no odds ratio. */
function shapeOf(association: Association): string {
  const { a, b, effect, counts } = association;
  if (!association.crude) return 'no test';
  if (effect) return counts.flat().includes(null) ? 'hidden cell' : 'empty cell';
  const direction = steadyDirection(association);
  const trend = direction === 0 ? '' : direction > 0 ? ', rising' : ', falling';
  return `${a.levels.length} × ${b.levels.length} table${trend}`;
}

/** Marks a p-value that is not from the usual approximation. */
function sparseTestName(method: Test['method']): string | undefined {
  if (method === 'chi_squared' || method === 'cmh') return undefined;
  return method === 'permutation' ? 'permutation' : 'exact';
}

function listRow(association: Association, { filters }: Question, linkOf: LinkOf): Row {
  const { b, test, effect, isAdjusted, correctedP } = association;
  const level = effect && leadingLevel(effect);
  const ratios = ratiosOf(level, isAdjusted).map(oddsCell);
  if (!level?.crude) ratios[0] = quiet(shapeOf(association));
  return {
    name: titleOf(b),
    detail: markedDetail(association),
    href: linkOf(association),
    cells: [
      test ? countCell(test.total) : NONE,
      effect && level ? { text: casesText(level), aside: `vs ${casesText(effect.reference)}` } : NONE,
      ...ratios,
      test?.score === undefined ? NONE : { text: formatFixed(test.score, 3) },
      { ...pCell(test?.p), aside: test && sparseTestName(test.method) },
      ...(filters.correction ? [pCell(correctedP)] : []),
    ],
  };
}

function listRecord(association: Association, { adjustFor, filters, source }: Question): CsvRecord {
  const { a, b, crude, test, effect, isAdjusted, correctedP } = association;
  const level = effect && leadingLevel(effect);
  return {
    feature_a: a.name,
    feature_b: b.name,
    name: titleOf(b),
    id: b.concepts[0]?.id,
    outcome: effect && caseName(effect.outcome),
    contrast: effect && level && (contrastOf(effect, level) ?? 'with vs without'),
    n: test?.total,
    exposed_cases: countField(level?.cases),
    exposed_total: countField(level?.total),
    reference_cases: countField(effect?.reference.cases),
    reference_total: countField(effect?.reference.total),
    ...oddsFields(level, isAdjusted),
    score: rounded(test?.score),
    test: test?.method,
    p: pField(test?.p),
    neg_log10_p: rounded(test?.p.negLog10),
    ...(isAdjusted && { crude_p: pField(crude?.p), adjusted_for: adjustFor.join(', ') }),
    ...(filters.correction && { correction: filters.correction, corrected_p: pField(correctedP) }),
    ...(source.version.systematic_error > 0 && { calibrated_p: pField(association.calibratedP) }),
    ...(filters.listsLeftOut && { left_out: association.leftOut }),
  };
}

export function listSheet({ question }: ListAnswer, associations: Association[], linkOf: LinkOf): Sheet {
  const isAdjusted = question.adjustFor.length > 0;
  const columns: Sheet['columns'] = [
    { title: 'Name', sort: 'name' },
    { title: 'N', sort: 'n' },
    { title: 'Cases', aside: 'exposed vs not', sort: 'cases' },
    ...oddsColumns(isAdjusted),
    { title: 'Score', sort: 'score' },
    { title: 'p', sort: 'p' },
  ];
  if (question.filters.correction) columns.push({ title: 'Corrected p', sort: 'corrected' });
  return {
    title: `${counted(associations.length, 'comparison')} with ${titleOf(question.subject)}`,
    source: describeScope(question),
    columns,
    rows: associations.map((association) => listRow(association, question, linkOf)),
    notes: joined([
      'A row compares those with and without a feature, or the two levels named.',
      associations.some(({ effect }) => effect && effect.levels.length > 2) &&
        'Of several levels, the last well-filled one is shown if they have an order, and else the one that differs most; p and the score are of the whole table.',
      isAdjusted && `N, p and the score are adjusted for ${adjusterNames(question)}; the cases are crude.`,
    ]),
    records: associations.map((association) => listRecord(association, question)),
  };
}
