// Bounds the p-values of one axis against many events, from sums over the index. Few of tens of thousands can pass, and a
// bound costs far less than a table. A bound only ever rules a pair out: every p-value that is served comes from a test.

import { type CellSums, minCalibratedP } from '../../stats/p-value-bounds.js';
import { judgedP } from '../association.js';
import { type Axis, hasOverlaps, presentBins } from '../axis.js';
import type { CountedComparison } from '../counting/comparison.js';
import type { Bounds } from '../disclosure/policy.js';
import { SMALL_GROUP } from '../disclosure/released.js';

/** What is known of one pair's p-values without testing it. */
export interface PairBounds {
  minP: number;
  maxP: number;
  /** Of the calibrated p-value, where there is one. */
  minJudgedP: number;
}

/** Why a pair is no edge, where its sums are enough to tell. */
export type RuledOut = 'noTest' | 'unsupported' | 'insignificant';

export interface BoundOptions {
  /** A pair whose p-value is above this is ruled out. */
  maxRelevantP: number;
  /** A pair with fewer patients who have both is ruled out. */
  minBoth: number;
}

/** Is told of events by their indexes among a comparison's targets. */
export interface BoundsVisitor {
  /** Comes once, and first. The other two then replace it for some events. */
  ruleOutAll(reason: RuledOut): void;
  ruleOut(event: number, reason: RuledOut): void;
  keep(event: number, bounds: PairBounds): void;
}

/** Bounds are proved only for 2 x 2 tables. */
export function hasBounds(anchor: Axis): boolean {
  return anchor.bins.length === 2 && !hasOverlaps(anchor);
}

function boundsOf({ population, anchor, isAdjusted, crosstabs }: CountedComparison): Bounds | undefined {
  // If no row has a stratum, the sums are the crude ones, and say nothing of an adjusted test.
  const lacksStrata = isAdjusted && crosstabs.stratumLevels.length === 0;
  return hasBounds(anchor) && !lacksStrata ? population.policy.bounds(anchor, isAdjusted) : undefined;
}

/** Gives the function that bounds one of some tables. */
function bounder(bounds: Bounds, { systematicError }: CountedComparison, { maxRelevantP, minBoth }: BoundOptions) {
  return (sums: CellSums, at: number): PairBounds | RuledOut => {
    if (!bounds.mayHaveTest(sums, at)) return 'noTest';
    if (sums.pooled[at] < minBoth) return 'unsupported';
    const minP = bounds.minP(sums, at);
    if (minP > maxRelevantP) return 'insignificant';
    if (systematicError === 0) return { minP, maxP: 1, minJudgedP: minP };
    const minJudgedP = Math.max(minP, minCalibratedP(bounds.maxLogOddsRatio(sums, at), systematicError));
    return { minP, maxP: bounds.maxP(sums, at), minJudgedP };
  };
}

/** Bounds every event, and says whether it has done so. It does not where sums would tell nothing. */
export async function boundEvents(
  counted: CountedComparison,
  options: BoundOptions,
  visitor: BoundsVisitor,
): Promise<boolean> {
  const bounds = boundsOf(counted);
  const present = presentBins(counted.anchor);
  const sums = bounds && (await counted.crosstabs.sums(present[0] ?? 0));
  if (!bounds || !sums) return false;
  const minBoth = present.length === 1 ? options.minBoth : 0;

  // Most events share too few patients with the anchor to have a test, or to have the support. They need no sums.
  const { rest, withoutVariance } = sums.skipRare(bounds.minTestedCount || minBoth);
  const mayTestRare = bounds.minTestedCount === 0 && sums.total > SMALL_GROUP;
  visitor.ruleOutAll(mayTestRare ? 'unsupported' : 'noTest');
  for (const event of mayTestRare ? withoutVariance : []) visitor.ruleOut(event, 'noTest');

  const bound = bounder(bounds, counted, { ...options, minBoth });
  for await (const { targets, sums: piece } of sums.pieces(rest)) {
    for (let at = 0; at < targets.length; at++) {
      const found = bound(piece, at);
      if (typeof found === 'string') visitor.ruleOut(targets[at], found);
      else visitor.keep(targets[at], found);
    }
  }
  return true;
}

interface BoundedEvent {
  event: number;
  bound: number;
}

/** Lower bounds on the judged p-values of the events from an index on that could pass, whatever the noise. The anchor is an event. */
export async function supportedBounds(
  counted: CountedComparison,
  events: readonly Axis[],
  from: number,
  maxRelevantP: number,
): Promise<BoundedEvent[]> {
  const sums = await counted.crosstabs.sums(presentBins(counted.anchor)[0] ?? 0);
  if (!sums) return [];
  const minBoth = counted.plan.minimumSupport - counted.population.policy.maxNoise;
  const supported = sums.heldBy(minBoth, from);
  const isPaired = ({ event }: BoundedEvent): boolean => !counted.relatives.has(events[event].feature);
  const bounds = boundsOf(counted);
  if (!bounds) return Array.from(supported, (event) => ({ event, bound: 0 })).filter(isPaired);

  const bound = bounder(bounds, counted, { maxRelevantP, minBoth });
  const found: BoundedEvent[] = [];
  for await (const { targets, sums: piece } of sums.pieces(supported)) {
    for (let at = 0; at < targets.length; at++) {
      const pair = bound(piece, at);
      if (typeof pair === 'string' || pair.minJudgedP > maxRelevantP) continue;
      found.push({ event: targets[at], bound: pair.minJudgedP });
    }
  }
  return found.filter(isPaired);
}

/** An anchor with more bounds of 0 than this is likely to have an edge, and so to be tested in full anyway. */
const MAX_UNBOUNDED = 8;

/** Replaces a few bounds of 0 by their p-values, since one such bound would have the anchor's whole ranked family tested. */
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
