// Event data: each patient's lists, and each list's patients. Such a table has one row for each patient and no years,
// so every set of its rows starts at the first word.
import type { EventSource } from '../../dataset/events.js';
import type { Segment } from '../../dataset/storage/segments.js';
import type { TableShape } from '../../dataset/version.js';
import { MAX_HELPERS } from '../../runtime/cores.js';
import { countRows, type RowSet } from '../row-set.js';
import type { Pause } from '../tally.js';
import { sharedBytes } from '../wasm.js';
import { Blocks, type SharedBlocks } from './blocks.js';
import { CountHelpers } from './count-helpers.js';
import { type Chosen, type CountJob, countRest } from './count-job.js';
import { type Counters, joinCounters, ORDER_COUNTERS } from './list-counts.js';
import { type ListsPlan, planLists } from './list-memory.js';

/** About how many nanoseconds each step of a count takes. Only their ratios matter. */
const COST = { visit: 5, patient: 50, pooledFact: 1, walkedFact: 1.5, entry: 1, listInBlock: 100, counter: 3 };
/** A cheaper count is not shared with helper threads, since it would end before they woke. */
const MIN_COST_FOR_HELPERS = 400_000;
/** An index of fewer facts has no helpers. */
const MIN_FACTS_FOR_HELPERS = 1_500_000;

/** A population's rows, each with a layer: the index of its stratum, or an extra last layer if it is in none. */
export interface Layering {
  rows: RowSet;
  layerOf: Uint16Array;
  layers: number;
  /** The population's counts of every list, if they were made when the index was read. */
  margins?: Counters;
  /** Called with the extra bytes that the population's margins take, as they are counted. */
  onGrowth?(bytes: number): void;
}

type Lists = NonNullable<TableShape['lists']>;

function entriesOf(lists: Int32Array, sizes: readonly number[]): number {
  let entries = 0;
  for (let at = 0; at < lists.length; at++) entries += sizes[lists[at]];
  return entries;
}

export class SparseIndex {
  readonly sizes: readonly number[];
  readonly hasDays: boolean;
  readonly hasWashout: boolean;
  readonly factCount: number;
  readonly everyList: Int32Array;

  private readonly blocks: Blocks;
  private helpers?: CountHelpers;

  /** The memories may be shared with other threads. */
  constructor(
    { sizes, hasDays, hasWashout = false }: Lists,
    readonly rowCount: number,
    private readonly recordKeys: Uint8Array | undefined,
    readonly shared: SharedBlocks,
    threadSlot: number,
  ) {
    this.sizes = sizes;
    this.hasDays = hasDays;
    this.hasWashout = hasWashout;
    this.factCount = sizes.reduce((sum, size) => sum + size, 0);
    this.everyList = Int32Array.from(sizes.keys());
    this.blocks = new Blocks(shared, threadSlot);
  }

  /** An empty index, to be filled by `addSegment`. */
  static create(
    lists: Lists,
    rowCount: number,
    recordKeys: Uint8Array | undefined,
    threadSlots: number,
    limits?: Partial<ListsPlan>,
  ): SparseIndex {
    const plan = { ...planLists(lists.sizes.length, threadSlots + MAX_HELPERS), ...limits };
    return new SparseIndex(lists, rowCount, recordKeys, { plan, memories: [], blocks: [] }, 0);
  }

  addSegment(segment: Segment): void {
    this.blocks.addSegment(segment);
  }

  /** Once every segment is in, starts the helpers. */
  finish(): void {
    if (this.factCount > MIN_FACTS_FOR_HELPERS) this.helpers = new CountHelpers(this.blocks);
  }

  release(): void {
    this.helpers?.release();
  }

  /** Those of the rows that are on a list. */
  private onList({ words }: RowSet, list: number): RowSet {
    const kept = new Int32Array(words.length);
    for (const block of words.length > 0 ? this.shared.blocks : []) {
      const entries = this.blocks.memories[block.memory].words;
      const end = this.blocks.firstEntry(block, list + 1);
      for (let entry = this.blocks.firstEntry(block, list); entry < end; entry++) {
        const row = block.firstRow + (entries[entry] & 0xffff);
        kept[row >>> 5] |= words[row >>> 5] & (1 << (row & 31));
      }
    }
    return { firstWord: 0, words: kept };
  }

  withLevels(rows: RowSet, { list, among }: EventSource, levels: readonly number[]): RowSet {
    const present = this.onList(rows, list).words;
    const known = among === undefined ? rows.words : this.onList(rows, among).words;
    const takesAbsent = levels.includes(0) ? -1 : 0;
    const takesPresent = levels.includes(1) ? -1 : 0;
    for (let at = 0; at < present.length; at++) {
      present[at] = (present[at] & takesPresent) | (known[at] & ~present[at] & takesAbsent);
    }
    return { firstWord: 0, words: present };
  }

  patientsOf(chosen: Chosen): number {
    return typeof chosen === 'number' ? this.sizes[chosen] : countRows({ firstWord: 0, words: chosen });
  }

  /** What it costs to count so many patients against every list, with no layers. */
  poolCost(patients: number): number {
    return patients * (COST.patient + (COST.pooledFact * this.factCount) / this.rowCount);
  }

  /** The quicker way to count patients against lists by layer: `walk` reads their facts, `scan` reads the lists. */
  quickerWay(patients: number, lists: Int32Array, layers: number): { method: 'walk' | 'scan'; cost: number } {
    const counting = COST.counter * lists.length * (layers + ORDER_COUNTERS);
    const walk = patients * (COST.patient + (COST.walkedFact * this.factCount) / this.rowCount);
    const opening = COST.visit * patients + COST.listInBlock * lists.length * this.shared.blocks.length;
    const scan = opening < walk ? opening + COST.entry * entriesOf(lists, this.sizes) : Infinity;
    return { method: scan < walk ? 'scan' : 'walk', cost: counting + Math.min(scan, walk) };
  }

  private run(
    { layerOf, layers }: Layering,
    work: Pick<CountJob, 'method' | 'chosen' | 'lists'>,
    cost: number,
    pause: Pause,
  ): Promise<Counters> {
    const helpers = cost > MIN_COST_FOR_HELPERS ? this.helpers : undefined;
    const next = helpers ? new Int32Array(sharedBytes(4)) : new Int32Array(1);
    const job = { ...work, layerOf, layers, recordKeys: this.recordKeys, next };
    return helpers ? helpers.count(job, pause) : countRest(this.blocks, job, pause);
  }

  /** Counts some patients on every list: first those who are in a stratum, and then the others. */
  pool(layering: Layering, chosen: Chosen, pause: Pause): Promise<Counters> {
    const cost = this.poolCost(this.patientsOf(chosen));
    return this.run(layering, { method: 'pool', chosen, lists: new Int32Array(0) }, cost, pause);
  }

  /** Counts some patients against some lists by layer, in as many passes as the counters need. */
  async count(layering: Layering, chosen: Chosen, all: Int32Array, pause: Pause): Promise<Counters> {
    const patients = this.patientsOf(chosen);
    const step = Math.floor(this.shared.plan.counters / (layering.layers + ORDER_COUNTERS));
    const passes: Counters[] = [];
    for (let first = 0; first < all.length; first += step) {
      const lists = all.slice(first, first + step);
      const { method, cost } = this.quickerWay(patients, lists, layering.layers);
      passes.push(await this.run(layering, { method, chosen, lists }, cost, pause));
    }
    return joinCounters(passes);
  }

  /** Counts every pair of some lists, as pairs.as.ts describes. Undefined if they are too many for one pass. */
  async countPairs(layering: Layering, lists: Int32Array, pause: Pause): Promise<Counters | undefined> {
    if (2 * lists.length ** 2 > this.shared.plan.counters) return undefined;
    return this.run(layering, { method: 'pairs', chosen: layering.rows.words, lists }, Infinity, pause);
  }
}
