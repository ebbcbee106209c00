// How a feature is distributed in a cohort, and how far two cohorts differ in it.
import type { Count, ListedFeature } from '../../src/icees/answers.js';

export interface Distribution {
  feature: ListedFeature;
  /** By level. */
  counts: Count[];
  missing: Count;
}

export const hasHidden = ({ counts }: Distribution): boolean => counts.includes(null);

export const shownTotal = ({ counts }: Distribution): number =>
  counts.reduce((sum: number, count) => sum + (count ?? 0), 0);

/** The share of some levels among the counts that are shown. One level alone beside hidden ones would pass for 100%. */
export function shareOf(distribution: Distribution, levels: number[]): number | undefined {
  const counts = levels.map((level) => distribution.counts[level]);
  if (counts.includes(null)) return undefined;
  const part = (counts as number[]).reduce((sum, count) => sum + count, 0);
  const whole = shownTotal(distribution);
  if (whole === 0 || (part === whole && hasHidden(distribution))) return undefined;
  return part / whole;
}

function completeShares(distribution: Distribution): number[] | undefined {
  const whole = shownTotal(distribution);
  if (whole === 0 || hasHidden(distribution)) return undefined;
  return distribution.counts.map((count) => (count as number) / whole);
}

export interface Differences {
  /** Over all levels, so it has no sign. */
  overall: number;
  /** Of each level against the rest, the first cohort less the second. */
  byLevel: number[];
}

function differenceOfShares(first: number, second: number): number {
  if (first === second) return 0;
  return (first - second) / Math.sqrt((first * (1 - first) + second * (1 - second)) / 2);
}

/**
 * Yang and Dalton's difference: the Mahalanobis distance between two sets of shares, under the mean of their
 * multinomial covariances. That mean is the covariance of the mean shares less a quarter of the differences' outer
 * product, so by the Sherman-Morrison formula no matrix need be inverted.
 */
function mahalanobis(first: number[], second: number[]): number {
  if (first.every((share, level) => share === 0 || second[level] === 0)) return Infinity;
  let sum = 0;
  for (const [level, share] of first.entries()) {
    const mean = (share + second[level]) / 2;
    if (mean > 0) sum += (share - second[level]) ** 2 / mean;
  }
  return Math.sqrt(sum / (1 - sum / 4));
}

/** There are none where a count is hidden. They are infinite where the cohorts have no level in common. */
export function standardizedDifferences(first: Distribution, second: Distribution): Differences | undefined {
  const firstShares = completeShares(first);
  const secondShares = completeShares(second);
  if (!firstShares || !secondShares) return undefined;
  return {
    overall: mahalanobis(firstShares, secondShares),
    byLevel: firstShares.map((share, level) => differenceOfShares(share, secondShares[level])),
  };
}
