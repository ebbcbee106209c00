import { chiSquaredTail } from './chi-squared-tail.js';
import { correctedCramersV } from './cramers-v.js';
import { fisherExact } from './fisher-exact.js';
import { type OddsRatio, sampleOddsRatio } from './odds-ratio.js';
import { type Counts, isTwoByTwo, margins, occupied } from './table.js';
import { linearTrend } from './trend.js';

/** What a crude and a stratified test both give. */
export interface Test {
  total: number;
  statistic: number;
  dof: number;
  chiSquaredP: number;
  negLog10P: number;
  pValue: number;
  cramersV: number;
  trendR: number;
  /** The p-value of the test for a direction. */
  trendP: number;
  oddsRatio: OddsRatio | undefined;
}

export interface TableTest extends Test {
  minExpected: number;
  fisherP: number | undefined;
}

/** Below this expected count the chi-square approximation is not trusted for a 2 x 2 table. */
const LEAST_EXPECTED = 5;

/** Pearson's test with no continuity correction, over the rows and columns that are not empty. */
export function testTable(counts: Counts): TableTest | undefined {
  const { rows, columns, total } = margins(counts);
  const [keptRows, keptColumns] = [occupied(rows), occupied(columns)];
  if (keptRows.length < 2 || keptColumns.length < 2) return undefined;
  let statistic = 0;
  let minExpected = Infinity;
  for (const row of keptRows) {
    for (const column of keptColumns) {
      const expected = (rows[row] * columns[column]) / total;
      statistic += (counts[row][column] - expected) ** 2 / expected;
      minExpected = Math.min(minExpected, expected);
    }
  }
  const dof = (keptRows.length - 1) * (keptColumns.length - 1);
  const { p, negLog10P } = chiSquaredTail(statistic, dof);
  const fisherP = isTwoByTwo(counts) ? fisherExact(counts) : undefined;
  const pValue = fisherP !== undefined && minExpected < LEAST_EXPECTED ? fisherP : p;
  const trend = linearTrend([counts]);
  return {
    total,
    statistic,
    dof,
    chiSquaredP: p,
    negLog10P,
    pValue,
    cramersV: correctedCramersV(statistic, total, keptRows.length, keptColumns.length),
    trendR: trend.r,
    trendP: fisherP === undefined ? trend.p : pValue,
    oddsRatio: fisherP === undefined ? undefined : sampleOddsRatio(counts),
    minExpected,
    fisherP,
  };
}
