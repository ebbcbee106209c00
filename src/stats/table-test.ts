import { chiSquaredTail } from './chi-squared-tail.js';
import { correctedCramersV } from './cramers-v.js';
import { approximationHolds, expectationOf, lnRatio } from './expectation.js';
import { fisherExact } from './fisher-exact.js';
import { type OddsRatio, sampleOddsRatio } from './odds-ratio.js';
import { supportedScore } from './score.js';
import { type ChosenTest, sparseTest, type TestMethod } from './sparse-test.js';
import { type Counts, isInformative, isTwoByTwo, withMargins, withoutEmptyLines } from './table.js';
import { approximateTrendP, linearTrend, sparseTrendP } from './trend.js';

export const SIGNIFICANT = 0.05;

/** What a crude and a stratified test both give. */
export interface Test {
  total: number;
  /** The test that is valid for this table, and its p-value. */
  method: TestMethod;
  pValue: number;
  /** Of `pValue`. Finite where that underflows to 0. */
  negLog10P: number;
  /** Pearson's or the Cochran-Mantel-Haenszel test, valid here or not. */
  chiSquared: ChiSquared | undefined;
  cramersV: number;
  /** Cramér's V, less what rests on a handful of patients. */
  score: number;
  trendR: number;
  /** The valid p-value of the test for a direction. It is 1 unless the table is 2 x 2 or was said to be ordered. */
  trendP: number;
  oddsRatio: OddsRatio | undefined;
  /** Where a cell is hidden: the odds ratio at its least favourable value. It is no estimate, and is never shown. */
  leastOddsRatio?: OddsRatio;
  /** Of a 2 x 2 table: the log of its last cell over that cell's expected count. */
  lnRatio: number | undefined;
  /** The least expected count, or for strata the least room that a cell has around it. */
  minExpected: number;
}

export interface ChiSquared {
  statistic: number;
  dof: number;
  p: number;
  negLog10P: number;
}

export interface TableTest extends Test {
  chiSquared: ChiSquared;
  fisherP: number | undefined;
}

export interface StratifiedTest extends Test {
  /** How many strata hold rows. */
  strata: number;
}

export function chiSquaredOf(statistic: number, dof: number): ChiSquared {
  const { p, negLog10P } = chiSquaredTail(statistic, dof);
  return { statistic, dof, p, negLog10P };
}

/** Tests one table. Its empty rows and columns play no part. Chi-square is Pearson's, with no continuity correction. */
export function testTable(given: Counts, isOrdered = true): TableTest | undefined {
  const whole = withMargins(given);
  if (!isInformative(whole)) return undefined;
  const table = withoutEmptyLines([whole])[0];
  const { counts, rows, columns, total } = table;
  const cells = expectationOf([table]);
  let statistic = 0;
  let minExpected = Infinity;
  for (let cell = 0; cell < cells.expected.length; cell++) {
    const expected = cells.expected[cell];
    statistic += (cells.observed[cell] - expected) ** 2 / expected;
    minExpected = Math.min(minExpected, expected);
  }
  const chiSquared = chiSquaredOf(statistic, (rows.length - 1) * (columns.length - 1));
  const fisher = isTwoByTwo(counts) ? fisherExact(counts) : undefined;
  const isWellFilled = approximationHolds(minExpected, chiSquared.p);
  let chosen: ChosenTest = { p: chiSquared.p, negLog10P: chiSquared.negLog10P, method: 'chi_squared' };
  if (!isWellFilled) chosen = fisher ? { ...fisher, method: 'fisher_exact' } : sparseTest([table], chiSquared.p);

  // An empty level between two others is still a step of the scale.
  const trend = linearTrend([whole]);
  let trendP = fisher ? chosen.p : 1;
  if (!fisher && isOrdered) trendP = isWellFilled ? approximateTrendP(trend) : sparseTrendP([whole], trend);
  return {
    total,
    method: chosen.method,
    pValue: chosen.p,
    negLog10P: chosen.negLog10P,
    chiSquared,
    cramersV: correctedCramersV(statistic, total, rows.length, columns.length),
    score: supportedScore(statistic, total, rows.length, columns.length, cells),
    trendR: trend.r,
    trendP,
    oddsRatio: fisher && sampleOddsRatio(counts),
    lnRatio: lnRatio([whole]),
    minExpected,
    fisherP: fisher?.p,
  };
}
