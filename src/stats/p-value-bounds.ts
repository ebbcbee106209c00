// Bounds on what `testTable` and `testStrata` give for a 2 x 2 table, from sums that an index has for many tables at
// once. Each has its proof beside it. Where nothing is proved the bound is 0, and the table must be tested.
// A step that only raises a p-value leaves the lower bounds valid. One that can lower it must lower them too.
import { approximationHolds } from './expectation.js';
import type { FlatTables } from './flat-tables.js';
import { logFactorial } from './log-factorial.js';

/** For each of some tables: one cell's count and margins, each summed over the strata. */
export interface CellSums {
  /** The count over all rows, those in no stratum included. */
  pooled: ArrayLike<number>;
  observed: ArrayLike<number>;
  /** The count's mean, variance and range, given the margins. */
  expected: ArrayLike<number>;
  variance: ArrayLike<number>;
  min: ArrayLike<number>;
  max: ArrayLike<number>;
  total: ArrayLike<number>;
}

/** The same sums for the first cell of one 2 x 2 table's strata. */
export function cellSumsOf({ cells }: FlatTables): Omit<CellSums, 'pooled'> {
  const sums = { observed: [0], expected: [0], variance: [0], min: [0], max: [0], total: [0] };
  for (let at = 0; at < cells.length; at += 4) {
    const a = cells[at];
    const b = cells[at + 1];
    const c = cells[at + 2];
    const d = cells[at + 3];
    const total = a + b + c + d;
    if (total === 0) continue;
    sums.observed[0] += a;
    sums.expected[0] += ((a + b) * (a + c)) / total;
    if (total > 1) sums.variance[0] += ((a + b) * (c + d) * (a + c) * (b + d)) / (total * total * (total - 1));
    sums.min[0] += Math.max(0, a - d);
    sums.max[0] += a + Math.min(b, c);
    sums.total[0] += total;
  }
  return sums;
}

/** Sums are added in another order than a test's, so every bound gives way by this share. */
const ROUNDING = 1e-6;

/** The chi-square tail is at most this many times `tailBound`. The gap is widest at 0, where it is 1.2534. */
const TAIL_GAP = 1.26;

/** Birnbaum's (1942) lower bound on the chi-square tail of one degree of freedom. */
function tailBound(statistic: number): number {
  const bound = Math.exp(-statistic / 2) / (Math.sqrt(statistic) + Math.sqrt(statistic + 4));
  return 2 * Math.sqrt(2 / Math.PI) * bound * (1 - ROUNDING);
}

const poisson = (count: number, mean: number): number =>
  Math.exp((count > 0 ? count * Math.log(mean) : 0) - mean - logFactorial(count));

/**
 * A lower bound on the exact test's p-value. `count` and `mean` are measured from one end of the cell's range.
 *
 * Given the margins, the count is a sum of independent trials (Vatutin and Mikhailov 1982), whose chances p sum to the
 * mean, and whose squares sum to the mean less the variance. Its mode is a whole number next to the mean (Darroch 1964),
 * so the two-sided p-value holds all of the tail that lies beyond the count.
 */
function exactTestBound(count: number, mean: number, variance: number): number {
  const squares = Math.max(0, mean - variance) + ROUNDING * (1 + mean);
  if (count < mean) {
    // A trial succeeds as often as a Poisson count of mean -log(1 - p) is not 0. No p exceeds the root of `squares`, so
    // those means sum to at most `most`, and the count is no larger than a Poisson count of that mean.
    if (squares >= 1) return 0;
    const most = mean + squares / (2 * (1 - Math.sqrt(squares)));
    return poisson(count, most);
  }
  // A trial succeeds at least as often as a Poisson count of mean p is 1. So the tail is at least exp(-mean) times the
  // summed products of every `count` of the chances, and Moon and Moser's (1962) inequality bounds that sum.
  const share = squares / (mean * mean);
  let bound = poisson(count, mean);
  for (let earlier = 1; earlier < count && bound > 0; earlier++) bound *= Math.max(0, 1 - earlier * share);
  return bound;
}

/** The statistic of Pearson's test, or of Mantel and Haenszel's, with the count moved away from its mean. */
function chiSquared(sums: Omit<CellSums, 'pooled'>, at: number, isAdjusted: boolean, moved: number): number {
  const excess = Math.abs(sums.observed[at] - sums.expected[at]) + moved;
  const total = sums.total[at];
  return ((excess * excess) / sums.variance[at]) * (isAdjusted ? 1 : total / (total - 1));
}

/** Whether chi-square is the test for every p-value from `lowest` to `TAIL_GAP` times that. */
function isSurelyChiSquared(room: number, lowest: number): boolean {
  return approximationHolds(room, lowest) && approximationHolds(room, TAIL_GAP * lowest);
}

const roomOf = ({ expected, min, max }: Omit<CellSums, 'pooled'>, at: number): number =>
  Math.min(expected[at] - min[at], max[at] - expected[at]);

/**
 * A lower bound on the p-value of a table that has variance. With `moved`, it is the bound of a table whose count is so
 * much further from its mean.
 */
export function minPValue(sums: Omit<CellSums, 'pooled'>, at: number, isAdjusted: boolean, moved = 0): number {
  const room = roomOf(sums, at);
  const ofChiSquared = tailBound(chiSquared(sums, at, isAdjusted, moved));
  if (isSurelyChiSquared(room, ofChiSquared)) return ofChiSquared;

  const isNearMin = room === sums.expected[at] - sums.min[at];
  const observed = isNearMin ? sums.observed[at] - sums.min[at] : sums.max[at] - sums.observed[at];
  const boundAt = (count: number): number => exactTestBound(count, room, sums.variance[at]) * (1 - ROUNDING);
  const ofExactTest =
    moved === 0 ? boundAt(observed) : Math.min(boundAt(observed + moved), boundAt(Math.max(0, observed - moved)));
  return approximationHolds(room, 1) ? Math.min(ofChiSquared, ofExactTest) : ofExactTest;
}

/** An upper bound on the p-value. It is 1 unless the test is sure to be chi-square. */
export function maxPValue(sums: CellSums, at: number, isAdjusted: boolean): number {
  const lowest = tailBound(chiSquared(sums, at, isAdjusted, 0));
  return isSurelyChiSquared(roomOf(sums, at), lowest) ? TAIL_GAP * lowest : 1;
}

/**
 * An upper bound on the size of the log odds ratio, after `moved` patients are added to or taken from any cells.
 *
 * The ratio is R / S, where R sums a d / N over the strata and S sums b c / N. R - S is the count less its mean. R + S is
 * at least the variance, since (a + b)(c + d)(a + c)(b + d) <= N (N - 1)(a d + b c) for any counts. One patient changes
 * either by at most 1.
 */
export function maxLogOddsRatio(sums: Omit<CellSums, 'pooled'>, at: number, moved = 0): number {
  const difference = Math.abs(sums.observed[at] - sums.expected[at]) + moved;
  const sum = sums.variance[at] * (1 - ROUNDING) - moved;
  return difference < sum ? Math.log((sum + difference) / (sum - difference)) + ROUNDING : Infinity;
}

/** A lower bound on a calibrated p-value, which a standard error can only raise. */
export function minCalibratedP(maxLog: number, systematicError: number): number {
  return tailBound((maxLog / systematicError) ** 2);
}
