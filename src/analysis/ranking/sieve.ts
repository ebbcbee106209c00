// Spares an export the tests of a concept that can have no edge. It reads true counts, so it may decide what is worth
// testing and nothing else.
import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import type { TestPlan } from '../association.js';
import { levelAxis } from '../axis.js';
import { Crosstabs } from '../counting/crosstabs.js';
import { type Criteria, reachOf } from '../criteria.js';
import { MOST_NOISE } from '../disclosure.js';
import type { Population } from '../population.js';
import { boundTwoByTwo } from './bounds.js';
import { firstLookAt, sumsCanBound } from './screen.js';
import { Bounds, State } from './screening.js';

/** The last holds all that are smaller. */
const BINS = 128;
const BINS_A_HALVING = 2;

const upperEdge = (bin: number): number => 2 ** (-bin / BINS_A_HALVING);

/** How many p-values lie in each of some bins, which shrink by a constant factor from 1. */
export type Histogram = Float64Array;

export const emptyHistogram = (): Histogram => new Float64Array(BINS);

/** No larger p-value passes the correction of a family of `size`, given lower bounds on those that can be served. */
export function largestPassing(bounds: Histogram, criteria: Criteria, size: number): number {
  let within = bounds.reduce((sum, count) => sum + count, 0);
  for (let bin = 0; bin < BINS - 1; within -= bounds[bin++]) {
    const reach = reachOf(criteria, within, size);
    if (reach > upperEdge(bin + 1)) return Math.min(reach, upperEdge(bin));
  }
  return upperEdge(BINS - 1);
}

/** For each place, how many of the features from there on are no events. */
const ordinaryFrom = oncePerObject((features: readonly Feature[]) => {
  const counts = new Int32Array(features.length + 1);
  for (let at = features.length - 1; at >= 0; at--) counts[at] = counts[at + 1] + Number(!features[at].events);
  return counts;
});

/** Bounds the p-values of pairs that could have enough support, whatever the noise. */
export class Sieve {
  private readonly plan: TestPlan;
  private readonly reach: number;
  /** Each pair is bounded into its one place in turn. */
  private readonly bounds = new Bounds(1);

  constructor(
    private readonly population: Population,
    adjustFor: Feature[],
    criteria: Criteria,
    private readonly features: readonly Feature[],
  ) {
    this.plan = { adjustFor, minimumSupport: criteria.minimumSupport };
    this.reach = reachOf(criteria);
  }

  /** Adds an anchor's bounds against the features from `start` on to a histogram, and gives the least: Infinity if none. */
  async bound(anchor: Feature, start: number, histogram: Histogram): Promise<number> {
    const { population, plan, features, bounds, reach } = this;
    let least = Infinity;
    const add = (p: number, pairs: number): void => {
      if (pairs === 0 || p > reach) return;
      histogram[Math.min(BINS - 1, Math.floor(-BINS_A_HALVING * Math.log2(p)))] += pairs;
      least = Math.min(least, p);
    };
    if (plan.adjustFor.includes(anchor)) return least;
    // Only two events have a bound. Any other pair might have any p-value.
    add(0, anchor.events ? ordinaryFrom(features)[start] : features.length - start);
    if (!anchor.events) return least;

    const bins = [0, 1].map((level) => ({ feature: anchor, levels: [level] }));
    const [crosstabs] = await Crosstabs.open(population, [{ bins, targets: features }], plan.adjustFor);
    const found = await crosstabs.sums([1]);
    if (!found) return least;
    const supported = found.heldBy(plan.minimumSupport - (population.rule === 'exact' ? 0 : MOST_NOISE), start);
    if (!sumsCanBound(population, crosstabs, plan)) {
      add(0, supported.length);
      return least;
    }
    const look = firstLookAt(levelAxis(anchor), population, plan, reach, bounds);
    const relatives = new Set(population.table.relatives(anchor));
    for await (const { targets, sums } of found.pieces(supported)) {
      for (let at = 0; at < targets.length; at++) {
        boundTwoByTwo(sums[0], at, 0, look);
        const mayPass = bounds.states[0] > State.hidden && bounds.pValues[0] <= reach;
        if (mayPass && !relatives.has(features[targets[at]])) add(Math.min(1, bounds.pValues[0]), 1);
      }
    }
    return least;
  }
}
