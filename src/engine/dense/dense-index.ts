// The index of ordinary features: a bitmap for each level, and optionally a row-wise copy (see stripes.ts).
import type { Feature } from '../../dataset/feature.js';
import { type PlaneChunk, planeCount, wordCount } from '../../dataset/storage/planes.js';
import { groupBy } from '../../group-by.js';
import { Thread } from '../../runtime/thread.js';
import { alignedWords, countRows, type Mask, type RowSet } from '../row-set.js';
import type { Pause } from '../tally.js';
import { MEMORY_BYTES } from '../wasm.js';
import { BitmapMemory, type SharedMemory } from './bitmap-memory.js';
import { countBitmaps, countStripes, stripeOf, type Target } from './dense-count.js';
import { layoutOf } from './layout.js';
import { areStripesQuicker, planStripes, STRIPE_COLUMNS, type StripePlan } from './stripes.js';

/** Masks against the levels of features: how many rows they share, and the XOR of those rows' keys. */
export interface MaskCounts {
  counts: Int32Array;
  keys: Int32Array;
  /** A feature's cells are at `first + level * masks + mask`. */
  firstCells: Map<Feature, number>;
}

export interface SharedBitmaps {
  memories: SharedMemory[];
  /** For each feature, how many rows have a value. */
  valued: Int32Array;
  stripePlan?: StripePlan;
}

/** The bitmap in which every row is set. */
const EVERY_ROW = 0;

export interface IndexOptions {
  /** How many threads may count at once. */
  threadSlots: number;
  /** Whether there is enough memory for stripes, which are a second copy of the levels. */
  wantsStripes?: boolean;
  memoryBytes?: number;
}

export class DenseIndex {
  private readonly memories: BitmapMemory[];
  /** A feature's position, and the first of its levels' consecutive bitmaps. */
  private readonly locations = new Map<string, { position: number; first: number }>();
  private readonly rowCount: number;
  private readonly bitmapsEach: number;
  private readonly union: Int32Array;

  /** The memories may be shared with other threads. */
  constructor(
    private readonly features: readonly Feature[],
    readonly shared: SharedBitmaps,
    threadSlot: number,
  ) {
    let first = EVERY_ROW + 1;
    for (const [position, { name, levels }] of features.entries()) {
      this.locations.set(name, { position, first });
      first += levels.length;
    }
    const [{ plan }] = shared.memories;
    this.memories = shared.memories.map((memory) => new BitmapMemory(memory, threadSlot));
    this.rowCount = plan.rows;
    this.bitmapsEach = plan.bitmaps;
    this.union = new Int32Array(alignedWords(plan.rows));
  }

  /** An empty index, to be filled by `addChunk`. */
  static create(
    features: readonly Feature[],
    rows: number,
    recordKeys: Uint8Array | undefined,
    { threadSlots, wantsStripes, memoryBytes = MEMORY_BYTES }: IndexOptions,
  ): DenseIndex {
    const bitmaps = features.reduce((sum, { levels }) => sum + levels.length, 1);
    const plan = { rows, bitmaps: 0, stripes: 0, hasKeys: recordKeys !== undefined, threadSlots };
    const wanted = wantsStripes ? planStripes(features) : undefined;
    const fits = wanted && layoutOf({ ...plan, bitmaps, stripes: wanted.stripes }).end <= memoryBytes;
    const stripePlan = fits ? wanted : undefined;
    const bitmapsEach = Math.max(1, Math.floor((memoryBytes - layoutOf(plan).end) / (4 * alignedWords(rows))));
    const memories: SharedMemory[] = [];
    for (let left = bitmaps; left > 0; left -= bitmapsEach) {
      const memoryPlan = { ...plan, bitmaps: Math.min(left, bitmapsEach), stripes: stripePlan?.stripes ?? 0 };
      memories.push(BitmapMemory.create(memoryPlan, recordKeys).shared);
    }
    const index = new DenseIndex(features, { memories, valued: new Int32Array(features.length), stripePlan }, 0);
    index.bitmap(EVERY_ROW).fill(-1);
    return index;
  }

  private bitmap(number: number): Int32Array {
    return this.memories[Math.floor(number / this.bitmapsEach)].bitmap(number % this.bitmapsEach);
  }

  private locate({ name }: Feature): { position: number; first: number } {
    return this.locations.get(name) as { position: number; first: number };
  }

  /** Whether every row has a value, so that one level's count follows from the others'. */
  isComplete(feature: Feature): boolean {
    return !feature.events && this.shared.valued[this.locate(feature).position] === this.rowCount;
  }

  /** Turns stored planes into level bitmaps. A level's code is one more than its position, and 0 is no value. */
  addChunk({ feature: position, firstRow, rows, planes }: PlaneChunk): void {
    const feature = this.features[position];
    const length = wordCount(rows);
    const source = new Int32Array(planes.buffer, planes.byteOffset, planes.length);
    const byPlane = Array.from({ length: planeCount(feature.levels.length) }, (_, plane) =>
      source.subarray(plane * length),
    );
    // Computed in a private buffer and then copied, since shared memory is slower to fill.
    const words = this.union.subarray(0, length);
    matchCode(words, byPlane, 0);
    this.shared.valued[position] += 32 * length - countRows({ firstWord: 0, words });
    for (const level of feature.levels.keys()) {
      matchCode(words, byPlane, level + 1);
      this.bitmap(this.locate(feature).first + level).set(words, firstRow / 32);
    }
  }

  /** Gives a level to a run of rows. */
  setLevel(feature: Feature, level: number, rows: RowSet): void {
    const { position, first } = this.locate(feature);
    this.bitmap(first + level).set(rows.words, rows.firstWord);
    this.shared.valued[position] += countRows(rows);
  }

  get hasStripes(): boolean {
    return this.memories[0].hasStripes;
  }

  /** Once every chunk is in, starts to fill the stripes, if there are any. Counting need not wait for that. */
  finish(): void {
    const { stripePlan } = this.shared;
    if (!stripePlan) return;
    const bitmaps = new Int32Array(stripePlan.stripes * STRIPE_COLUMNS).fill(-1);
    for (const [position, feature] of this.features.entries()) {
      const firstColumn = stripePlan.firstColumns[position];
      for (const level of feature.levels.keys()) bitmaps[firstColumn + level] = this.locate(feature).first + level;
    }
    new Thread('engine/dense/stripe-thread.js', { data: { shared: this.shared.memories[0], bitmaps } });
  }

  /** The rows that have any of the levels, starting at `firstWord`. Valid until the next call. */
  private unionOf({ firstWord, words }: RowSet, feature: Feature, levels: readonly number[]): Int32Array {
    const bitmapOf = (level: number): Int32Array => this.bitmap(this.locate(feature).first + level).subarray(firstWord);
    if (levels.length === 1) return bitmapOf(levels[0]);
    const union = this.union.subarray(0, words.length).fill(0);
    for (const level of levels) addAll(union, bitmapOf(level));
    return union;
  }

  withLevels(rows: RowSet, feature: Feature, levels: readonly number[], scratch: Int32Array): RowSet {
    keepWhere(scratch, rows.words, this.unionOf(rows, feature, levels), 0);
    return { firstWord: rows.firstWord, words: scratch };
  }

  withoutValue(rows: RowSet, feature: Feature, scratch: Int32Array = new Int32Array(rows.words.length)): RowSet {
    keepWhere(scratch, rows.words, this.unionOf(rows, feature, [...feature.levels.keys()]), -1);
    return { firstWord: rows.firstWord, words: scratch };
  }

  /** The number of rows, and the XOR of their record keys. */
  measure(rows: RowSet): { count: number; key: number } {
    const { counts, keys } = this.memories[0].count(rows, [() => rows], [EVERY_ROW]);
    return { count: counts[0], key: keys[0] };
  }

  /** Counts masks (subsets of `within`) against each level of the features. `maskedRows` estimates their total size. */
  async count(
    within: RowSet,
    { masks, maskedRows }: { masks: readonly Mask[]; maskedRows: number },
    features: readonly Feature[],
    pause: Pause,
  ): Promise<MaskCounts> {
    const firstCells = new Map<Feature, number>();
    const bitmaps: Target[] = [];
    const columns: Target[] = [];
    const derived: Feature[] = [];
    const firstColumns = this.hasStripes ? this.shared.stripePlan?.firstColumns : undefined;
    // The first row of the result is for the masks' own sizes, from which a level can be derived.
    let row = 1;
    for (const feature of new Set(features)) {
      firstCells.set(feature, row * masks.length);
      const isDerived = features.length > 1 && this.isComplete(feature);
      if (isDerived) derived.push(feature);
      const { first, position } = this.locate(feature);
      for (let level = 0; level < feature.levels.length; level++, row++) {
        if (level > 0 || !isDerived) bitmaps.push({ source: first + level, row });
        if (firstColumns) columns.push({ source: firstColumns[position] + level, row });
      }
    }
    if (derived.length > 0) bitmaps.push({ source: EVERY_ROW, row: 0 });

    const found = { counts: new Int32Array(row * masks.length), keys: new Int32Array(row * masks.length), firstCells };
    const counting = { within, masks, counts: found.counts, keys: found.keys, pause };
    const stripes = groupBy(columns, stripeOf);
    const workload = { masks: masks.length, maskedRows, spannedRows: 32 * within.words.length };
    if (firstColumns && areStripesQuicker(stripes.size, bitmaps.length, workload)) {
      await countStripes(this.memories[0], stripes, workload, counting);
      return found;
    }
    for (const [memory, targets] of groupBy(bitmaps, ({ source }) => Math.floor(source / this.bitmapsEach))) {
      for (const target of targets) target.source %= this.bitmapsEach;
      await countBitmaps(this.memories[memory], targets, counting);
    }
    for (const feature of derived)
      deriveFirstLevel(found, firstCells.get(feature) as number, feature.levels.length, masks.length);
    return found;
  }

  release(): void {
    for (const memory of this.memories) memory.release();
  }
}

/** Where every row has a value, the first level has the rows of a mask that no other level has. */
function deriveFirstLevel({ counts, keys }: MaskCounts, first: number, levels: number, masks: number): void {
  for (let mask = 0; mask < masks; mask++) {
    counts[first + mask] = counts[mask];
    keys[first + mask] = keys[mask];
    for (let level = 1; level < levels; level++) {
      counts[first + mask] -= counts[first + level * masks + mask];
      keys[first + mask] ^= keys[first + level * masks + mask];
    }
  }
}

/** Sets the bit of each row whose planes spell `code`. Most features have at most three planes, read in one pass. */
function matchCode(words: Int32Array, planes: readonly Int32Array[], code: number): void {
  const flipOf = (plane: number): number => ((code >> plane) & 1 ? 0 : -1);
  if (planes.length === 0) {
    words.fill(-1);
    return;
  }
  const second = Math.min(1, planes.length - 1);
  const third = Math.min(2, planes.length - 1);
  keepWhereAll(words, planes[0], flipOf(0), planes[second], flipOf(second), planes[third], flipOf(third));
  for (let plane = 3; plane < planes.length; plane++) keepWhere(words, words, planes[plane], flipOf(plane));
}

function keepWhereAll(
  into: Int32Array,
  a: Int32Array,
  flipA: number,
  b: Int32Array,
  flipB: number,
  c: Int32Array,
  flipC: number,
): void {
  for (let at = 0; at < into.length; at++) into[at] = (a[at] ^ flipA) & (b[at] ^ flipB) & (c[at] ^ flipC);
}

/** Keeps the bits of `words` that are set in `plane`; or with a `flip` of -1, those that are not. */
function keepWhere(into: Int32Array, words: Int32Array, plane: Int32Array, flip: number): void {
  for (let at = 0; at < into.length; at++) into[at] = words[at] & (plane[at] ^ flip);
}

function addAll(words: Int32Array, more: Int32Array): void {
  for (let at = 0; at < words.length; at++) words[at] |= more[at];
}
