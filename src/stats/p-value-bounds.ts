// Lower bounds on the p-values of `testTable` and `testStrata`, from sums that an index gives for many tables at once.
// A step that only raises a p-value leaves them valid. One that can lower it must lower them too.
import { chiSquaredTail } from './chi-squared-tail.js';
import { approximationHolds } from './expectation.js';

/** For each of some tables: one cell's count and margins, each summed over the strata. */
export interface CellSums {
  /** The count over all rows, those in no stratum included. */
  pooled: Float64Array;
  observed: Float64Array;
  /** The count's mean, variance and range, given the margins. */
  expected: Float64Array;
  variance: Float64Array;
  min: Float64Array;
  max: Float64Array;
  row: Float64Array;
  column: Float64Array;
  total: Float64Array;
}

/** In place of a bound: the table surely has no test. */
export const NO_TEST = -1;

/** Takes the sums of one row of a 2 x 2 table, or of every row of a table that has more rows and two columns. */
export type PValueBound = (rows: readonly CellSums[], table: number) => number;

export interface Assumptions {
  isAdjusted: boolean;
  /** How far noise may have moved the count that is tested from the true one. Such a test may lose rows too. */
  noise: number;
  /** A table of no more rows than this is not tested. */
  smallTotal: number;
  /** A p-value above this cannot matter, so any such table may be given a bound of 1. */
  maxRelevantP: number;
}

/** An exact test can fall below both approximations, though on one table not by this factor. */
const SLACK = 4;
/** Below this p-value, the bound of an adjusted sparse table is lowered further. */
export const FAR_TAIL = 1e-4;

/**
 * Sums cannot show that a small stratum is full while the rest of the count came from strata that expect almost none.
 * An exact p-value is then far smaller than the sums suggest, so the smaller a bound is, the more it is lowered.
 */
const allowingForStrata = (bound: number): number => bound * Math.min(1, bound / FAR_TAIL);

/** Birnbaum's (1942) lower bound on the chi-square tail of one degree of freedom. It is within a fifth of it. */
function tailBound(statistic: number): number {
  return (2 * Math.sqrt(2 / Math.PI) * Math.exp(-statistic / 2)) / (Math.sqrt(statistic) + Math.sqrt(statistic + 4));
}

function cellDeviance(observed: number, expected: number): number {
  if (expected <= 1e-12) return 0;
  const change = (observed - expected) / expected;
  // For a small change this is slightly more than the deviance, and needs no logarithm.
  if (Math.abs(change) < 0.01) return expected * change * change * (1 + Math.abs(change));
  return 2 * (expected - observed + (observed > 0 ? observed * Math.log(observed / expected) : 0));
}

/**
 * The likelihood-ratio statistic of one row's two cells, or of all four. It is scaled to the variance within strata,
 * which is less than in the pooled table. The count is moved away from its mean by the noise.
 */
function deviance(sums: CellSums, at: number, cells: 2 | 4, noise: number): number {
  const mean = sums.expected[at];
  const excess = sums.observed[at] - mean + (sums.observed[at] >= mean ? noise : -noise);
  const rowRest = sums.row[at] - mean;
  const columnRest = sums.column[at] - mean;
  const neither = sums.total[at] - sums.row[at] - columnRest;
  const own = cellDeviance(mean + excess, mean) + cellDeviance(rowRest - excess, rowRest);
  const others =
    cells === 2 ? 0 : cellDeviance(columnRest - excess, columnRest) + cellDeviance(neither + excess, neither);
  const pooledVariance = 1 / (1 / mean + 1 / rowRest + 1 / columnRest + 1 / neither);
  // The strata's margins may limit the count to a narrower range than the pooled table's do.
  const below = mean - sums.min[at];
  const above = sums.max[at] - mean;
  const withinRange = cellDeviance(below + excess, below) + cellDeviance(above - excess, above);
  return Math.max(withinRange, (own + others) * Math.max(1, pooledVariance / sums.variance[at]));
}

/** The deviance is at most about twice the chi-square statistic, so a smaller statistic than this cannot matter. */
function minRelevantStatistic(maxRelevantP: number): number {
  let statistic = 4;
  while (statistic > 0.01 && tailBound(2 * statistic) / SLACK <= maxRelevantP) statistic *= 0.9;
  return statistic > 0.01 ? statistic : 0;
}

function boundTwoByTwo(sums: CellSums, at: number, { isAdjusted, noise }: Assumptions, minStatistic: number): number {
  const variance = sums.variance[at];
  // Noise can put a patient in a stratum, and hidden cells weaken a test, but neither makes one out of no variation.
  if (variance === 0) return NO_TEST;
  const total = sums.total[at];
  const mean = sums.expected[at];
  const excess = Math.abs(sums.observed[at] - mean) + noise;
  const statistic = ((excess * excess) / variance) * (isAdjusted ? 1 : total / (total - 1));
  if (statistic < minStatistic) return 1;

  const room = Math.min(mean - sums.min[at], sums.max[at] - mean);
  const ofChiSquared = tailBound(statistic);
  const isChiSquared = approximationHolds(room, ofChiSquared) && approximationHolds(room, 1.25 * ofChiSquared);
  if (noise === 0 && isChiSquared) return ofChiSquared;
  const ofOneTable = tailBound(deviance(sums, at, 4, noise)) / SLACK;
  const ofExactTest = isAdjusted ? allowingForStrata(ofOneTable) : ofOneTable;
  // Chi-square's bound is far too small for a sparse table, so it counts only where that may yet be the test.
  return approximationHolds(room + noise, 1) ? Math.min(ofChiSquared, ofExactTest) : ofExactTest;
}

function boundLarger(rows: readonly CellSums[], at: number, { isAdjusted, noise }: Assumptions): number {
  const varying = rows.filter(({ variance }) => variance[at] > 0);
  if (varying.length === 0) return NO_TEST;
  let likelihoodRatio = 0;
  let pearson = 0;
  for (const sums of varying) {
    likelihoodRatio += deviance(sums, at, 2, noise);
    if (sums.expected[at] + noise < 5) continue;
    const share = 1 - sums.row[at] / sums.total[at];
    pearson += (share * (Math.abs(sums.observed[at] - sums.expected[at]) + noise) ** 2) / sums.variance[at];
  }
  // Suppression may remove rows, so assume one degree of freedom.
  const dof = noise === 0 ? Math.max(1, varying.length - 1) : 1;
  // Both statistics only approach the one that the test uses, so they are raised by a tenth.
  const ofOneTable = chiSquaredTail(1.1 * Math.max(likelihoodRatio, pearson), dof).p / SLACK;
  return isAdjusted ? allowingForStrata(ofOneTable) : ofOneTable;
}

export function pValueBound(assumptions: Assumptions): PValueBound {
  const minStatistic = minRelevantStatistic(assumptions.maxRelevantP);
  return (rows, at) => {
    if (rows[0].total[at] <= assumptions.smallTotal) return NO_TEST;
    return rows.length === 1
      ? boundTwoByTwo(rows[0], at, assumptions, minStatistic)
      : boundLarger(rows, at, assumptions);
  };
}
