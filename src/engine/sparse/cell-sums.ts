// Sums over the strata what each target's p-value bound needs. Margins are counted by layer, but bins only pooled.

import type { Feature } from '../../dataset/feature.js';
import type { CellSums } from '../../stats/p-value-bounds.js';
import type { Pause, TargetSums } from '../tally.js';
import { ORDER_COUNTERS, strataOf } from './list-counts.js';
import { type BinCounts, type Pooled, prepareBin } from './patient-counts.js';
import { isWorthPassingWhole, maxAtOnce, SUM, SUMS_EACH, sumLists } from './sums-kernel.js';
import { distinctLists, eventsByList, listsOf, NO_LIST } from './target-lists.js';
import { listsVaryingWith } from './varying-strata.js';

const subtract = (whole: Int32Array, part?: Int32Array): Int32Array =>
  part ? whole.map((count, at) => count - part[at]) : whole;

async function pooledIn({ whole, part }: BinCounts, lists: Int32Array, pause: Pause): Promise<Pooled> {
  const all = await whole.pooled(lists, pause);
  const some = await part?.pooled(lists, pause);
  return {
    stratified: subtract(all.stratified, some?.stratified),
    unstratified: subtract(all.unstratified, some?.unstratified),
    sizes: subtract(all.sizes, some?.sizes),
  };
}

/** A bin's counts by layer for some prepared lists, with one slot of `stride` counters per list. */
function inSlots({ whole, part }: BinCounts, lists: ArrayLike<number>, stride: number): Int32Array {
  const slots = new Int32Array(lists.length * stride);
  for (let slot = 0; slot < lists.length; slot++) {
    const { counters, first } = whole.of(lists[slot]);
    slots.set(counters.counts.subarray(first, first + stride), slot * stride);
    const less = part?.of(lists[slot]);
    for (let at = 0; less && at < stride; at++) slots[slot * stride + at] -= less.counters.counts[less.first + at];
  }
  return slots;
}

const totalOf = (values: Int32Array): number => values.reduce((total, value) => total + value, 0);

type Sums = Record<keyof CellSums, Float64Array>;

function emptySums(length: number): Sums {
  const all = new Float64Array(7 * length);
  let parts = 0;
  const made = (): Float64Array => all.subarray(length * parts, length * ++parts);
  return {
    pooled: made(),
    observed: made(),
    expected: made(),
    variance: made(),
    min: made(),
    max: made(),
    total: made(),
  };
}

/** For each laboratory target, the list of the patients who were tested. */
function denominatorLists(targets: Int32Array, denominators: Int32Array): Int32Array {
  const tested: number[] = [];
  for (let at = 0; at < targets.length; at++)
    if (denominators[targets[at]] !== NO_LIST) tested.push(denominators[targets[at]]);
  return distinctLists(tested);
}

const ONE_SLOT = new Int32Array(1);

interface PooledBin extends Pooled {
  patients: BinCounts;
}

export class BinSums implements TargetSums {
  /** In the order that is quickest to sum. */
  private readonly events: ReturnType<typeof eventsByList>;
  readonly total: number;
  private readonly targets: ReturnType<typeof listsOf>;
  private readonly stride: number;
  private readonly strata: number;
  private readonly totals: Int32Array;

  private constructor(
    private readonly bin: PooledBin,
    private readonly all: BinCounts,
    features: readonly Feature[],
    layers: number,
    private readonly pause: Pause,
  ) {
    this.targets = listsOf(features);
    this.events = eventsByList(features);
    const [list] = this.targets.distinct;
    this.stride = layers + ORDER_COUNTERS;
    this.strata = strataOf(layers);
    const sizes = subtract(all.whole.of(list).counters.sizes, all.part?.of(list).counters.sizes);
    this.totals = sizes.subarray(0, this.strata);
    this.total = totalOf(this.totals);
  }

  /** `all` holds the patients of every bin, the one that is summed included. */
  static async count(
    patients: BinCounts,
    all: BinCounts,
    features: readonly Feature[],
    layers: number,
    pause: Pause,
  ): Promise<BinSums> {
    const { distinct } = listsOf(features);
    await prepareBin(all, distinct, pause);
    const bin = { ...(await pooledIn(patients, distinct, pause)), patients };
    return new BinSums(bin, all, features, layers, pause);
  }

  heldBy(minPatients: number, from: number): Int32Array {
    const { targets, lists } = this.events;
    const { stratified, unstratified } = this.bin;
    const held: number[] = [];
    for (let at = 0; at < lists.length; at++) {
      const list = lists[at];
      if (stratified[list] + unstratified[list] >= minPatients && targets[at] >= from) held.push(targets[at]);
    }
    return new Int32Array(held);
  }

  skipRare(minPatients: number): { rest: Int32Array; withoutVariance: number[] } {
    const { all } = this;
    const { targets, lists, denominators } = this.events;
    const { stratified, unstratified, sizes } = this.bin;
    const byList = all.part ? undefined : all.whole.all?.counts;
    if (!byList || minPatients === 0) return { rest: targets, withoutVariance: [] };
    let varying: Int32Array | undefined;
    const rest: number[] = [];
    const withoutVariance: number[] = [];
    for (let at = 0; at < lists.length; at++) {
      const list = lists[at];
      // A laboratory result has margins of its own.
      if (stratified[list] + unstratified[list] >= minPatients || denominators[at] !== NO_LIST) {
        rest.push(targets[at]);
        continue;
      }
      varying ??= listsVaryingWith(byList, this.stride, sizes, this.totals);
      if (((varying[list >>> 5] >>> list) & 1) === 0) withoutVariance.push(targets[at]);
    }
    return { rest: new Int32Array(rest), withoutVariance };
  }

  /** Fills in the sums from `first` on, from the margins of those slots of `columns`. */
  private addMargins(
    sums: Sums,
    first: number,
    { columns, slots }: { columns: Int32Array; slots: Int32Array },
    rows: Int32Array,
    totals: Int32Array,
  ): void {
    const found = sumLists(columns, slots, this.stride, rows, totals);
    for (let at = first, from = 0; at < first + slots.length; at++, from += SUMS_EACH) {
      sums.expected[at] = found[from + SUM.expected];
      sums.variance[at] = found[from + SUM.variance];
      sums.min[at] = found[from + SUM.min];
      sums.max[at] = found[from + SUM.max];
    }
    sums.total.fill(totalOf(totals), first, first + slots.length);
  }

  /** The margins of some lists, and the slot of each. */
  private columnsOf(lists: Int32Array): { columns: Int32Array; slots: Int32Array } {
    const { all, stride } = this;
    const byList = all.part ? undefined : all.whole.all?.counts;
    if (byList && isWorthPassingWhole(byList, stride * this.targets.lists.length))
      return { columns: byList, slots: lists };
    return { columns: inSlots(all, lists, stride), slots: lists.map((_, slot) => slot) };
  }

  private sumPiece(targets: Int32Array, sums: Sums): void {
    const { all, stride, strata } = this;
    const { denominators } = this.targets;
    const { stratified, unstratified, sizes, patients } = this.bin;
    const lists = new Int32Array(targets.length);
    for (let at = 0; at < targets.length; at++) lists[at] = this.targets.lists[targets[at]];
    this.addMargins(sums, 0, this.columnsOf(lists), sizes.subarray(0, strata), this.totals);
    for (let at = 0; at < targets.length; at++) {
      sums.observed[at] = stratified[lists[at]];
      sums.pooled[at] = stratified[lists[at]] + unstratified[lists[at]];
      const among = denominators[targets[at]];
      if (among === NO_LIST) continue;
      // Only tested patients have a value, so the margins count only them.
      const tested = (some: BinCounts): Int32Array => inSlots(some, [among], stride).subarray(0, strata);
      const own = { columns: inSlots(all, [lists[at]], stride), slots: ONE_SLOT };
      this.addMargins(sums, at, own, tested(patients), tested(all));
    }
  }

  async *pieces(all: Int32Array): AsyncGenerator<{ targets: Int32Array; sums: CellSums }> {
    await prepareBin(this.bin.patients, denominatorLists(all, this.targets.denominators), this.pause);
    const step = maxAtOnce(this.stride);
    const sums = emptySums(Math.min(step, all.length));
    for (let first = 0; first < all.length; first += step) {
      const targets = all.subarray(first, first + step);
      this.sumPiece(targets, sums);
      yield { targets, sums };
      await this.pause();
    }
  }
}
