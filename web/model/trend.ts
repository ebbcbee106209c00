// Whether an association may be called a trend. A test for trend is also significant for a rise and then a fall.
import type { Association, Effect, Test } from './association.js';
import { type Counts, transposed } from './cells.js';

const Z_95 = 1.96;
/** A trend must account for this much of the association. */
const LEAST_LINEAR_SHARE = 0.5;

/** How high the outcome is in one group, with the variance of that figure. */
interface Height {
  value: number;
  variance: number;
}

/** Each row's mean rank over the columns. The spread is pooled, since a small group's own may be 0. */
function meanRanks(counts: Counts): Height[] {
  const rows = counts.filter((row): row is number[] => !row.includes(null) && row.some(Boolean));
  const moment = (row: number[], power: number): number =>
    row.reduce((sum, count, rank) => sum + count * rank ** power, 0);
  const pooled = (power: number): number => rows.reduce((sum, row) => sum + moment(row, power), 0);
  const spread = pooled(2) / pooled(0) - (pooled(1) / pooled(0)) ** 2;
  return rows.map((row) => ({ value: moment(row, 1) / moment(row, 0), variance: spread / moment(row, 0) }));
}

function adjustedLogOdds({ levels, reference }: Effect): Height[] {
  return levels.flatMap((level) => {
    if (level === reference) return [{ value: 0, variance: 0 }];
    if (!level.adjusted) return [];
    const { ratio, high } = level.adjusted;
    return [{ value: Math.log(ratio), variance: (Math.log(high / ratio) / Z_95) ** 2 }];
  });
}

/** Whether a later group lies against the direction from an earlier one, by more than chance. */
function hasReversal(heights: Height[], direction: number): boolean {
  return heights.some((earlier, at) =>
    heights.slice(at + 1).some((later) => {
      const step = direction * (later.value - earlier.value);
      return step < -Z_95 * Math.sqrt(earlier.variance + later.variance);
    }),
  );
}

/** Compares the trend's part of chi-square with the whole, less the 1 that chance adds for each other degree of freedom. */
function isMostlyLinear({ statistic, dof, total, trendR }: Test): boolean {
  if (statistic === undefined || dof === undefined || trendR === undefined) return false;
  return total * trendR ** 2 >= LEAST_LINEAR_SHARE * (statistic - (dof - 1));
}

/** 1 for a steady rise, -1 for a steady fall, and 0 for any other shape. */
export function steadyDirection({ a, counts, test, direction, effect, isAdjusted }: Association): number {
  if (!test || direction === 0 || !isMostlyLinear(test)) return 0;
  if (isAdjusted) return effect && hasReversal(adjustedLogOdds(effect), direction) ? 0 : direction;
  const byExposure = effect?.exposure === a ? counts : transposed(counts);
  return hasReversal(meanRanks(byExposure), direction) ? 0 : direction;
}
