// The counts and the tests of one pair, and which of two events came first.
import type { Count, ListedFeature } from '../../src/icees/answers.js';
import type { PairAnswer } from '../api/associations.js';
import type { PValue, Test } from '../model/association.js';
import { type Counts, expectedCounts, pearsonResidual, sum, totalsOf, transposed } from '../model/cells.js';
import { titleOf } from '../model/source.js';
import { levelName, levelNames } from '../text/levels.js';
import { formatCount, formatFixed, formatPercent } from '../text/numbers.js';
import { adjusterNames, describeScope } from '../text/scope.js';
import { joined, TEST_NAMES } from '../text/words.js';
import type { Chart } from './chart.js';
import {
  type Cell,
  type CsvRecord,
  countCell,
  countField,
  NONE,
  oddsCell,
  pCell,
  pField,
  rounded,
  type Sheet,
} from './sheet.js';

export interface Layout {
  down: ListedFeature;
  across: ListedFeature;
  counts: Counts;
}

/** The outcome goes across, so that a row's percentages are its risks. */
export function layoutOf({ association: { a, b, counts }, axes }: PairAnswer): Layout {
  const isAAcross = axes[0].feature === a;
  return isAAcross ? { down: b, across: a, counts: transposed(counts) } : { down: a, across: b, counts };
}

/** A level carries its feature's name, or a spreadsheet would read `3-17` as a date. */
export const levelField = (feature: ListedFeature, level: number): string =>
  `${titleOf(feature)}: ${levelName(feature, level)}`;

export function shareCell(count: Count, whole: Count): Cell {
  if (count === null || !whole) return countCell(count);
  return { text: `${formatCount(count)} (${formatPercent(count / whole)})` };
}

export function countsSheet(answer: PairAnswer): Sheet {
  const { down, across, counts } = layoutOf(answer);
  const totals = totalsOf(counts);
  const expected = expectedCounts(counts);
  return {
    title: answer.association.isAdjusted ? 'Counts, before adjusting' : 'Counts',
    source: describeScope(answer.question),
    columns: [
      { title: titleOf(down) },
      ...across.levels.map((_, level) => ({ title: levelField(across, level) })),
      { title: 'Total' },
    ],
    rows: levelNames(down).map(({ name }, row) => ({
      name,
      cells: [...counts[row].map((count) => shareCell(count, totals.rows[row])), countCell(totals.rows[row])],
    })),
    notes: 'Percentages are of the row.',
    records: counts.flatMap((cells, row) =>
      cells.map((count, column) => ({
        row: levelField(down, row),
        column: levelField(across, column),
        count: countField(count),
        expected: rounded(expected?.[row][column]),
        residual: rounded(pearsonResidual(count, expected?.[row][column])),
      })),
    ),
  };
}

const fixedCell = (value: number | undefined): Cell => (value === undefined ? NONE : { text: formatFixed(value, 3) });

const MEASURES: [name: string, cell: (test: Test) => Cell][] = [
  ['N', ({ total }) => countCell(total)],
  ['Odds ratio (95% CI)', ({ oddsRatio }) => oddsCell(oddsRatio)],
  ['p', ({ p }) => pCell(p)],
  ['Test', ({ method }) => ({ text: TEST_NAMES[method] })],
  [
    'Chi-square (df)',
    ({ statistic, dof }) => (statistic === undefined ? NONE : { text: `${formatFixed(statistic, 1)} (${dof})` }),
  ],
  ['Score', ({ score }) => fixedCell(score)],
  ['Trend r', ({ trendR, dof }) => fixedCell(dof === 1 ? undefined : trendR)],
];

function testRecord(analysis: string, test: Test | undefined): CsvRecord {
  return {
    analysis,
    n: test?.total,
    odds_ratio: rounded(test?.oddsRatio?.ratio),
    ci_low: rounded(test?.oddsRatio?.low),
    ci_high: rounded(test?.oddsRatio?.high),
    test: test?.method,
    p: pField(test?.p),
    neg_log10_p: rounded(test?.p.negLog10),
    statistic: rounded(test?.statistic),
    dof: test?.dof,
    score: rounded(test?.score),
    trend_r: rounded(test?.trendR),
  };
}

function hiddenCellNote(counts: Counts): string {
  if (counts.length > 2 || counts[0].length > 2) return 'Rows or columns with a hidden cell are left out of the tests.';
  return 'A hidden cell was filled with its least favourable value, so the true association is at least this strong, and there is no odds ratio.';
}

export function testsSheet({ question, association }: PairAnswer): Sheet {
  const { crude, test, isAdjusted, counts, calibratedP, correctedP } = association;
  const tests = isAdjusted ? [crude, test] : [crude];
  const analyses = ['Crude', `Adjusted for ${adjusterNames(question)}`];
  const rows = MEASURES.map(([name, cell]) => ({ name, cells: tests.map((one) => (one ? cell(one) : NONE)) }));
  // These two are of the test to cite, which is the last.
  const ofCited = (p?: PValue): Cell[] => tests.map((_, at) => (at === tests.length - 1 ? pCell(p) : NONE));
  rows.push({ name: 'Calibrated p', cells: ofCited(calibratedP) }, { name: 'Corrected p', cells: ofCited(correctedP) });
  return {
    title: 'Statistics',
    source: describeScope(question),
    columns: [{ title: 'Measure' }, { title: 'Crude' }, ...(isAdjusted ? [{ title: 'Adjusted' }] : [])],
    rows: rows.filter(({ cells }) => cells.some((cell) => cell !== NONE)),
    notes: joined([
      isAdjusted && `${analyses[1]}.`,
      counts.flat().includes(null) && hiddenCellNote(counts),
      calibratedP && `The calibrated p allows for a systematic error of ${question.source.version.systematic_error}.`,
      correctedP
        ? 'Only the corrected p is corrected for multiple testing, by the number of the dataset’s features.'
        : 'Nothing here is corrected for multiple testing.',
    ]),
    records: tests.map((one, at) => testRecord(analyses[at], one)),
  };
}

const WASHOUT = 'whose earlier first record lies at least a year into their observation';
const BIAS = 'Old diseases are first recorded when observation starts, so the order among all patients is biased.';

function shareOf(order: Count[], at: number): number | undefined {
  const whole = sum(order);
  return whole ? (order[at] as number) / whole : undefined;
}

function orderChart({ question, association: { a, b } }: PairAnswer, names: string[], order: Count[]): Chart {
  return {
    title: `Which came first: ${titleOf(a)} or ${titleOf(b)}`,
    caption: `Among the patients who have both, and ${WASHOUT}.`,
    source: describeScope(question),
    form: 'bars',
    scale: 'share',
    valueLabel: 'Share of those patients',
    series: [{ name: 'Patients', style: 'main' }],
    rows: names.map((name, at) => ({
      name,
      points: [{ value: shareOf(order, at), text: shareCell(order[at], sum(order)).text }],
    })),
  };
}

/** The order of two events that have dates. Only the order after the washout is drawn as a sequence. */
export function orderReport(answer: PairAnswer): { chart?: Chart; sheet: Sheet } | undefined {
  const { a, b, order, orderAfterWashout: washed } = answer.association;
  if (!order) return undefined;
  const names = [`${titleOf(a)} first`, 'On the same day', `${titleOf(b)} first`];
  const orders = washed ? [order, washed] : [order];
  return {
    chart: washed?.some(Boolean) ? orderChart(answer, names, washed) : undefined,
    sheet: {
      title: 'Order of first records',
      source: describeScope(answer.question),
      columns: [{ title: 'Order' }, { title: 'Patients' }, ...(washed ? [{ title: 'After the washout' }] : [])],
      rows: names.map((name, at) => ({ name, cells: orders.map((one) => shareCell(one[at], sum(one))) })),
      notes: joined([
        'Among the patients who have both, by the date of each one’s first record.',
        BIAS,
        washed && `After the washout, only those count ${WASHOUT}.`,
      ]),
      records: names.map((name, at) => ({
        order: name,
        patients: countField(order[at]),
        share: rounded(shareOf(order, at)),
        ...(washed && { after_washout: countField(washed[at]), share_after_washout: rounded(shareOf(washed, at)) }),
      })),
    },
  };
}
