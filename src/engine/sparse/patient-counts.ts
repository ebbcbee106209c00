// Counts a set of patients against lists, lazily: counting by layer is slow, and few lists need it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pause } from '../tally.js';
import type { Chosen } from './count-job.js';
import { type Counters, type ListCounts, ORDER_COUNTERS, strataOf } from './list-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';

/** The max counters in one count. Each takes four bytes. */
const MAX_COUNTERS = 32_000_000;

export const fitsCounters = (lists: number, layers: number): boolean =>
  lists * (layers + ORDER_COUNTERS) <= MAX_COUNTERS;

/** The approximate bytes of a list's map entry. */
const ENTRY_BYTES = 100;

/** How often a request that waits for another's count checks its own deadline. */
const WAIT_MS = 5;

const bytesOf = ({ counts, keys }: Counters): number => counts.byteLength + (keys?.byteLength ?? 0);

/** By list, how many of some patients are on it: those who are in a stratum, and the others. */
export interface Pooled {
  stratified: Int32Array;
  unstratified: Int32Array;
  /** How many patients each layer has. */
  sizes: Int32Array;
}

export class PatientCounts {
  /** The counts against every list, with list `n` in slot `n`. Set once counting them all is worthwhile. */
  all?: Counters;
  private readonly byList = new Map<number, ListCounts>();
  private readonly stride: number;
  private costSoFar = 0;
  private bytes = 0;
  private isCountingAll = false;

  constructor(
    private readonly index: SparseIndex,
    private readonly layering: Layering,
    private readonly chosen: Chosen,
    private readonly options: {
      /** Told of each change in the memory that the counts take. */
      onGrowth?(bytes: number): void;
      /** Gives pooled counts that were made elsewhere, if it has them. */
      knownPooled?(lists: Int32Array): Pooled | undefined;
    } = {},
  ) {
    this.stride = layering.layers + ORDER_COUNTERS;
  }

  /** Stores counters that have one slot for each of `lists`. */
  private keep(lists: Int32Array, counters: Counters): void {
    for (const [slot, list] of lists.entries()) this.byList.set(list, { counters, first: slot * this.stride });
  }

  /** The counts of a list, which must have been prepared. */
  of(list: number): ListCounts {
    const found = this.all ? { counters: this.all, first: list * this.stride } : this.byList.get(list);
    if (!found) throw new RangeError(`list ${list} has not been counted`);
    return found;
  }

  private missing(lists: Int32Array): Int32Array {
    if (this.all) return lists.subarray(0, 0);
    return this.byList.size === 0 ? lists : lists.filter((list) => !this.byList.has(list));
  }

  /** Counts distinct lists by layer. Switches to all lists once partial counts have cost twice as much as that. */
  async prepare(lists: Int32Array, pause: Pause): Promise<void> {
    const { index, layering, chosen } = this;
    const missing = this.missing(lists);
    if (missing.length === 0) return;
    const patients = index.patientsOf(chosen);
    const costOf = (counted: Int32Array): number => index.quickerWay(patients, counted, layering.layers).cost;
    this.costSoFar += costOf(missing);
    const isMost = 2 * missing.length > index.sizes.length;
    if (fitsCounters(index.sizes.length, layering.layers) && (isMost || this.costSoFar > 2 * costOf(index.everyList)))
      return this.prepareAll(pause);
    const counters = await index.count(layering, chosen, missing, pause);
    if (this.all) return;
    this.keep(missing, counters);
    this.resize(this.bytes + bytesOf(counters) + ENTRY_BYTES * missing.length);
  }

  /** Concurrent requests wait for the first one's count. If it is cancelled, the next one counts instead. */
  private async prepareAll(pause: Pause): Promise<void> {
    while (this.isCountingAll) {
      await sleep(WAIT_MS);
      await pause();
    }
    if (this.all) return;
    this.isCountingAll = true;
    try {
      this.all = await this.index.count(this.layering, this.chosen, this.index.everyList, pause);
    } finally {
      this.isCountingAll = false;
    }
    this.byList.clear();
    this.resize(bytesOf(this.all));
  }

  private resize(bytes: number): void {
    this.options.onGrowth?.(bytes - this.bytes);
    this.bytes = bytes;
  }

  /** The counts summed over the strata. Only the entries of `lists`, which must be distinct, are sure to be right. */
  async pooled(lists: Int32Array, pause: Pause): Promise<Pooled> {
    const known = this.options.knownPooled?.(lists);
    if (known) return known;
    const { index, layering, chosen } = this;
    const { layers } = layering;
    const { length } = index.sizes;
    const missing = this.missing(lists);
    const patients = index.patientsOf(chosen);
    if (missing.length > 0 && index.poolCost(patients) < index.quickerWay(patients, missing, layers).cost) {
      const { counts, sizes } = await index.pool(layering, chosen, pause);
      return { stratified: counts.subarray(0, length), unstratified: counts.subarray(length), sizes };
    }

    await this.prepare(lists, pause);
    const { sizes } = this.of(lists[0]).counters;
    const pooled = { stratified: new Int32Array(length), unstratified: new Int32Array(length), sizes };
    const strata = strataOf(layers);
    for (const list of lists) {
      const { counters, first } = this.of(list);
      for (let layer = 0; layer < strata; layer++) pooled.stratified[list] += counters.counts[first + layer];
      if (layers > strata) pooled.unstratified[list] = counters.counts[first + strata];
    }
    return pooled;
  }
}

/** The patients of `whole`, less those of `part`. */
export interface BinCounts {
  whole: PatientCounts;
  part?: PatientCounts;
}

export async function prepareBin({ whole, part }: BinCounts, lists: Int32Array, pause: Pause): Promise<void> {
  await whole.prepare(lists, pause);
  await part?.prepare(lists, pause);
}
