// Bounds on the tests of counts that carry noise. In a small stratum, a few patients of noise can change a p-value by
// any factor, so no useful bound on it can be proved. The bound is made a condition of the test instead: noise may
// weaken a finding, but a test that is far stronger than the true counts allow is an artefact, and is not given.

import { isYesNoFeature } from '../../dataset/levels/presence.js';
import { FlatTables } from '../../stats/flat-tables.js';
import { type CellSums, cellSumsOf, maxLogOddsRatio, minPValue } from '../../stats/p-value-bounds.js';
import { isTwoByTwo } from '../../stats/table.js';
import type { Test } from '../../stats/table-test.js';
import type { Axis } from '../axis.js';
import { MAX_HIDDEN, MAX_NOISE } from './noise.js';
import type { Bounds, Pair } from './policy.js';
import { isTestable, SMALL_GROUP } from './released.js';

/** A log odds ratio is rounded to hundredths. */
const LOG_ROUNDING = 0.005;

/** Undefined where the true counts have no test. */
function lowestP(sums: Omit<CellSums, 'pooled'>, at: number, isAdjusted: boolean): number | undefined {
  if (!isTestable(sums, at)) return undefined;
  // The noise of a cell and that of its margins may both move it from its mean. The power allows for a rounded p-value.
  return minPValue(sums, at, isAdjusted, 2 * MAX_NOISE) ** 1.01 / 2;
}

/** It is proved for true strata that noise has moved. It is finite only where every cell has over 24 patients, so that none is hidden. */
const largestLogOddsRatio = (sums: Omit<CellSums, 'pooled'>, at: number): number =>
  maxLogOddsRatio(sums, at, 4 * MAX_NOISE) + LOG_ROUNDING;

/** The test that is cited for a pair, unless it breaks a bound by which pairs with an event are ruled out. */
export function withinBound<Result extends Test>(test: Result | undefined, pair: Pair): Result | undefined {
  const { a, b, counts, table, isAdjusted } = pair;
  if (!test || !isTwoByTwo(counts) || !(a.feature.events || b.feature.events)) return test;
  const sums = cellSumsOf(isAdjusted ? table.strata() : FlatTables.of([table.pooled()]));
  const lowest = lowestP(sums, 0, isAdjusted);
  if (lowest === undefined || test.pValue < lowest) return undefined;
  // The proof does not cover a whole table that stands in for its strata, so this bound is a condition too.
  return Math.abs(test.oddsRatio?.log ?? 0) > largestLogOddsRatio(sums, 0) ? undefined : test;
}

export function noisyBounds(anchor: Axis, isAdjusted: boolean): Bounds {
  // Two yes/no features have no test where the count of both is hidden.
  const minTestedCount = isYesNoFeature(anchor.feature) ? SMALL_GROUP + 1 : 0;
  return {
    minTestedCount,
    mayHaveTest: (sums, at) => sums.pooled[at] >= minTestedCount && isTestable(sums, at),
    // A hair lower than `withinBound`'s, whose sums are added in another order.
    minP: (sums, at) => 0.999 * (lowestP(sums, at, isAdjusted) as number),
    maxP: () => 1,
    maxLogOddsRatio: largestLogOddsRatio,
  };
}

/** Rules out no pair that may have a hidden cell, since only its test can say whether it counts as untested. */
export function testingHiddenCells(bounds: Bounds): Bounds {
  // Each of the four cells holds at least the count's distance from one end of its range.
  const mayHide = ({ observed, min, max }: CellSums, at: number): boolean =>
    Math.min(observed[at] - min[at], max[at] - observed[at]) <= MAX_HIDDEN;
  return { ...bounds, minP: (sums, at) => (mayHide(sums, at) ? 0 : bounds.minP(sums, at)) };
}
