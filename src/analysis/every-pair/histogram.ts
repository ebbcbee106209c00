// Spares an export the tests of a concept that can have no edge. It reads true counts, so it may decide what is worth
// testing and nothing else.
import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import { boundTwoByTwo, FAR_TAIL } from '../../stats/p-value-bounds.js';
import type { TestPlan } from '../association.js';
import { type Axis, levelAxis } from '../axis.js';
import { CountedComparison } from '../counting/comparison.js';
import { TRUE_COUNTS } from '../counting/indexed-table.js';
import { MAX_NOISE } from '../disclosure/noise.js';
import { Bounds, State } from '../edges/candidates.js';
import { type Criteria, reachOf } from '../edges/criteria.js';
import { firstLookAt, sumsCanBound } from '../edges/screen.js';
import type { Population } from '../population.js';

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

/** For each place, how many of the axes from there on are not events. */
const ordinaryFrom = oncePerObject((axes: readonly Axis[]) => {
  const counts = new Int32Array(axes.length + 1);
  for (let at = axes.length - 1; at >= 0; at--) counts[at] = counts[at + 1] + Number(!axes[at].feature.events);
  return counts;
});

/** An anchor with more loose bounds than this is likely to have an edge, and so to be tested in full anyway. */
const MAX_SETTLED = 8;

/** Bounds the p-values of pairs that could have enough support, whatever the noise. */
export class Sieve {
  private readonly plan: TestPlan;
  private readonly targets: Axis[];
  private readonly reach: number;
  /** Each pair is bounded into its one place in turn. */
  private readonly bounds = new Bounds(1);

  constructor(
    private readonly population: Population,
    adjustFor: Feature[],
    criteria: Criteria,
    features: readonly Feature[],
  ) {
    this.plan = { adjustFor, minimumSupport: criteria.minimumSupport };
    this.targets = features.map(levelAxis);
    this.reach = reachOf(criteria);
  }

  /** The bounds that are in reach, of an event's supported pairs with later events. */
  private async boundEvents(anchor: Axis, start: number): Promise<number[]> {
    const { population, plan, targets, bounds, reach } = this;
    const [counted] = await CountedComparison.open(population, [{ anchor, targets }], plan);
    const found = await counted[TRUE_COUNTS].sums([1]);
    if (!found) return [];
    const supported = found.heldBy(plan.minimumSupport - (population.rule === 'exact' ? 0 : MAX_NOISE), start);
    if (!sumsCanBound(population, counted[TRUE_COUNTS], plan)) return new Array(supported.length).fill(0);

    const look = firstLookAt(anchor, population, plan, reach, bounds);
    const pValues: number[] = [];
    const loose = new Map<number, Axis>();
    for await (const piece of found.pieces(supported)) {
      for (let at = 0; at < piece.targets.length; at++) {
        boundTwoByTwo(piece.sums[0], at, 0, look);
        if (bounds.states[0] <= State.hidden || bounds.pValues[0] > reach) continue;
        const target = targets[piece.targets[at]];
        if (counted.relatives.has(target.feature)) continue;
        if (bounds.states[0] === State.bounded && bounds.pValues[0] < FAR_TAIL / 10) loose.set(pValues.length, target);
        pValues.push(bounds.pValues[0]);
      }
    }
    if (loose.size > MAX_SETTLED) return pValues;
    // A few exact tests cost less than the anchor's whole family, which a bound that is far too small would bring on.
    await counted.prepare([...loose.values()]);
    for (const [at, target] of loose) pValues[at] = counted.describe(target).test?.pValue ?? 1;
    return pValues;
  }

  /** Adds an anchor's bounds against the features from `start` on to a histogram, and gives the least: Infinity if none. */
  async bound(anchor: Feature, start: number, histogram: Histogram): Promise<number> {
    if (this.plan.adjustFor.includes(anchor)) return Infinity;
    // Only two events have a bound. Any other pair might have any p-value.
    const unbounded = anchor.events ? ordinaryFrom(this.targets)[start] : this.targets.length - start;
    histogram[BINS - 1] += unbounded;
    let least = unbounded > 0 ? 0 : Infinity;
    for (const p of anchor.events ? await this.boundEvents(levelAxis(anchor), start) : []) {
      histogram[Math.min(BINS - 1, Math.floor(-BINS_A_HALVING * Math.log2(p)))]++;
      least = Math.min(least, p);
    }
    return least;
  }
}
