// Bounds the p-values of one axis against many events, from sums over the index. Few of tens of thousands can pass, and a
// bound costs far less than a table. A bound only ever rules a pair out: every p-value that is served comes from a test.

import { minCalibratedP } from '../../stats/p-value-bounds.js';
import { judgedP } from '../association.js';
import { type Axis, hasOverlaps, presentBins } from '../axis.js';
import type { CountedComparison } from '../counting/comparison.js';
import { SMALL_GROUP } from '../disclosure/released.js';

/** What is known of one pair without testing it. */
export interface PairBounds {
  mayHaveTest: boolean;
  /** Whether true counts show that too few patients have both. */
  lacksSupport: boolean;
  minP: number;
  maxP: number;
  /** Of the calibrated p-value, where there is one. */
  minJudgedP: number;
}

export interface BoundOptions {
  /** A pair whose p-value is above this is ruled out, so nothing more is worked out for it. */
  maxRelevantP: number;
  /** A pair with fewer patients who have both lacks support. */
  minBoth: number;
  /** Whether such a pair's p-value is still needed, to rank the others. */
  boundsUnsupported: boolean;
  /** Visit only the events from this index on that do not lack support. */
  from?: number;
}

/** Bounds are proved only for 2 x 2 tables. */
export function hasBounds(anchor: Axis): boolean {
  return anchor.bins.length === 2 && !hasOverlaps(anchor);
}

/**
 * Visits each event, by its index among the comparison's targets, and says whether it has done so. It does not where
 * sums would tell nothing. The bounds are valid only during the visit.
 */
export async function boundEvents(
  { population: { policy }, anchor, isAdjusted, systematicError, crosstabs }: CountedComparison,
  { maxRelevantP, minBoth, boundsUnsupported, from }: BoundOptions,
  visit: (event: number, bounds: PairBounds) => void,
): Promise<boolean> {
  // If no row has a stratum, the sums are the crude ones, and say nothing of an adjusted test.
  const lacksStrata = isAdjusted && crosstabs.stratumLevels.length === 0;
  const bounds = hasBounds(anchor) && !lacksStrata ? policy.bounds(anchor, isAdjusted) : undefined;
  if (!bounds && from === undefined) return false;

  const present = presentBins(anchor);
  const sums = await crosstabs.sums(present[0] ?? 0);
  if (!sums) return false;
  const pair: PairBounds = { mayHaveTest: true, lacksSupport: false, minP: 0, maxP: 1, minJudgedP: 0 };
  if (!bounds) {
    for (const event of sums.heldBy(minBoth, from as number)) visit(event, pair);
    return true;
  }

  // Most events share too few patients with the anchor to have a test, or to have the support. They need no sums.
  const minSupported = present.length === 1 && !boundsUnsupported ? minBoth : 0;
  const visitRare = (event: number, hasVariance: boolean): void => {
    pair.mayHaveTest = bounds.minTestedCount === 0 && hasVariance && sums.total > SMALL_GROUP;
    pair.lacksSupport = true;
    visit(event, pair);
  };
  const events =
    from === undefined ? sums.skipRare(bounds.minTestedCount || minSupported, visitRare) : sums.heldBy(minBoth, from);
  for await (const { targets, sums: piece } of sums.pieces(events)) {
    for (let at = 0; at < targets.length; at++) {
      pair.mayHaveTest = bounds.mayHaveTest(piece, at);
      pair.lacksSupport = present.length === 1 && piece.pooled[at] < minBoth;
      const isNeeded = pair.mayHaveTest && (boundsUnsupported || !pair.lacksSupport);
      pair.minP = isNeeded ? bounds.minP(piece, at) : 0;
      pair.maxP = 1;
      pair.minJudgedP = pair.minP;
      if (isNeeded && systematicError > 0 && pair.minP <= maxRelevantP) {
        pair.maxP = bounds.maxP(piece, at);
        pair.minJudgedP = Math.max(pair.minP, minCalibratedP(bounds.maxLogOddsRatio(piece, at), systematicError));
      }
      visit(targets[at], pair);
    }
  }
  return true;
}

interface BoundedEvent {
  event: number;
  bound: number;
}

/** Lower bounds on the judged p-values of the events from an index on that could pass, whatever the noise. */
export async function supportedBounds(
  counted: CountedComparison,
  events: readonly Axis[],
  from: number,
  maxRelevantP: number,
): Promise<BoundedEvent[]> {
  const minBoth = counted.plan.minimumSupport - counted.population.policy.maxNoise;
  const found: BoundedEvent[] = [];
  await boundEvents(counted, { maxRelevantP, minBoth, boundsUnsupported: false, from }, (event, pair) => {
    if (!pair.mayHaveTest || pair.minJudgedP > maxRelevantP || counted.relatives.has(events[event].feature)) return;
    found.push({ event, bound: pair.minJudgedP });
  });
  return found;
}

/** An anchor with more bounds of 0 than this is likely to have an edge, and so to be tested in full anyway. */
const MAX_UNBOUNDED = 8;

/** One bound of 0 would have the anchor's whole ranked family tested. Testing a few such pairs instead is quicker. */
export async function testUnbounded(
  counted: CountedComparison,
  events: readonly Axis[],
  found: BoundedEvent[],
): Promise<void> {
  const unbounded = found.filter(({ bound }) => bound === 0);
  if (unbounded.length > MAX_UNBOUNDED) return;
  await counted.prepare(unbounded.map(({ event }) => events[event]));
  for (const one of unbounded) one.bound = judgedP(counted.associate(events[one.event]));
}
