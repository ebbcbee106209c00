// Tests of informative 2 x 2 strata.
import { chiSquaredTail, type Tail } from './chi-squared-tail.js';
import { exactStratified } from './exact-stratified.js';
import { approximationHolds, expectationOf } from './expectation.js';
import { fisherExact } from './fisher-exact.js';
import type { Stratum } from './table.js';

/** Mantel and Haenszel's statistic, with no continuity correction. */
export function mantelHaenszel(strata: readonly Stratum[]): number {
  let excess = 0;
  let variance = 0;
  for (const { counts, rows, columns, total } of strata) {
    excess += counts[0][0] - (rows[0] * columns[0]) / total;
    variance += (rows[0] * rows[1] * (columns[0] * columns[1])) / (total * total * (total - 1));
  }
  return excess ** 2 / variance;
}

export function exactTwoByTwo(strata: readonly Stratum[]): Tail {
  return strata.length === 1 ? fisherExact(strata[0].counts) : exactStratified(strata);
}

export function validTwoByTwo(strata: readonly Stratum[]): Tail {
  const approximate = chiSquaredTail(mantelHaenszel(strata), 1);
  return approximationHolds(expectationOf(strata).room, approximate.p) ? approximate : exactTwoByTwo(strata);
}
