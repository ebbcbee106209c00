// Bounds the p-values of one axis against many events, from sums over the index. Few of tens of thousands can pass, and a
// bound costs far less than a table. A bound only ever rules a pair out: it is never served, and never corrected.
import { coverage, presentBins } from '../axis.js';
import type { CountedComparison } from '../counting/comparison.js';

export interface BoundOptions {
  maxRelevantP: number;
  /** Pass over the events that fewer of the anchor's patients have. */
  minBoth?: number;
  /** And those that fail this. */
  isWanted?(event: number): boolean;
}

/**
 * `event` is the index among the comparison's targets. `bound` is `NO_TEST` where the pair surely has none, and 0 where
 * nothing is known. `both` is the true number of patients who have both, where the sums tell it.
 */
export type BoundVisitor = (event: number, bound: number, both: number) => void;

/** Says whether it has visited the events. It does not if the anchor's bins allow no test, or no sums are needed. */
export async function boundEvents(
  { population, anchor, isAdjusted, crosstabs }: CountedComparison,
  { maxRelevantP, minBoth, isWanted }: BoundOptions,
  visit: BoundVisitor,
): Promise<boolean> {
  if (anchor.bins.length < 2 || coverage(anchor).overlaps.length > 0) return false;
  // If no row has a stratum, the sums are the crude ones, and say nothing of an adjusted test.
  const lacksStrata = isAdjusted && crosstabs.stratumLevels.length === 0;
  const bound = lacksStrata ? undefined : population.policy.bound?.({ anchor, isAdjusted, maxRelevantP });
  if (!bound && minBoth === undefined) return false;

  const present = presentBins(anchor);
  const isTwoBins = anchor.bins.length === 2;
  const sums = await crosstabs.sums(isTwoBins ? [present[0] ?? 0] : [...anchor.bins.keys()]);
  if (!sums) return false;
  const held = minBoth === undefined ? sums.events : sums.heldBy(minBoth);
  const events = isWanted ? held.filter(isWanted) : held;
  if (!bound) {
    for (const event of events) visit(event, 0, Number.NaN);
    return true;
  }
  const knowsBoth = isTwoBins && present.length === 1;
  for await (const { targets, sums: bins } of sums.pieces(events)) {
    for (let at = 0; at < targets.length; at++) {
      visit(targets[at], bound(bins, at), knowsBoth ? bins[0].pooled[at] : Number.NaN);
    }
  }
  return true;
}
