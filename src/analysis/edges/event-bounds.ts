// Bounds the p-values of one axis against many events, from sums over the index. Few of tens of thousands can pass, and a
// bound costs far less than a table. A bound only ever rules a pair out: every p-value that is served comes from a test.
import { FAR_TAIL, NO_TEST } from '../../stats/p-value-bounds.js';
import { type Axis, hasOverlaps, presentBins } from '../axis.js';
import type { CountedComparison } from '../counting/comparison.js';

export interface BoundOptions {
  maxRelevantP: number;
  /** Visit only the events from an index on that at least so many of the anchor's patients have. */
  only?: { from: number; minBoth: number };
}

/**
 * `event` is the index among the comparison's targets. `bound` is `NO_TEST` where the pair surely has none, and 0 where
 * nothing is known. `both` is the true number of patients who have both, where the sums tell it.
 */
export type BoundVisitor = (event: number, bound: number, both: number) => void;

/** Says whether it has visited the events. It does not if the anchor's bins allow no test, or no sums are needed. */
export async function boundEvents(
  { population, anchor, isAdjusted, crosstabs }: CountedComparison,
  { maxRelevantP, only }: BoundOptions,
  visit: BoundVisitor,
): Promise<boolean> {
  if (anchor.bins.length < 2 || hasOverlaps(anchor)) return false;
  // If no row has a stratum, the sums are the crude ones, and say nothing of an adjusted test.
  const lacksStrata = isAdjusted && crosstabs.stratumLevels.length === 0;
  const bound = lacksStrata ? undefined : population.policy.bound?.({ anchor, isAdjusted, maxRelevantP });
  if (!bound && !only) return false;

  const present = presentBins(anchor);
  const isTwoBins = anchor.bins.length === 2;
  const sums = await crosstabs.sums(isTwoBins ? [present[0] ?? 0] : [...anchor.bins.keys()]);
  if (!sums) return false;
  const events = only ? sums.heldBy(only.minBoth, only.from) : sums.events;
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

/** An anchor with more loose bounds than this is likely to have an edge, and so to be tested in full anyway. */
const MAX_LOOSE_BOUNDS = 8;

/** The relevant bounds of the events from an index on that could have enough support, whatever the noise. */
export async function supportedBounds(
  counted: CountedComparison,
  events: readonly Axis[],
  from: number,
  maxRelevantP: number,
): Promise<{ event: number; bound: number }[]> {
  const minBoth = counted.plan.minimumSupport - counted.population.policy.maxNoise;
  const found: { event: number; bound: number }[] = [];
  await boundEvents(counted, { maxRelevantP, only: { from, minBoth } }, (event, bound) => {
    if (bound === NO_TEST || bound > maxRelevantP || counted.relatives.has(events[event].feature)) return;
    found.push({ event, bound });
  });
  // A bound that is far too small would have the anchor's whole family tested. Testing a few such pairs instead takes a
  // fifth off a release of 5 million patients.
  const loose = found.filter(({ bound }) => bound < FAR_TAIL / 10);
  if (loose.length > MAX_LOOSE_BOUNDS) return found;
  await counted.prepare(loose.map(({ event }) => events[event]));
  for (const one of loose) one.bound = counted.associate(events[one.event]).test?.pValue ?? 1;
  return found;
}
