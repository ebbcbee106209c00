import type { Feature } from '../../dataset/feature.js';
import { type PlaneChunk, planeCount, wordCount } from '../../dataset/planes.js';
import type { Mask, RowSet } from '../row-set.js';
import type { Pause } from '../tally.js';
import { BitmapMemory, MOST_MASKS, MOST_TARGETS } from './bitmap-memory.js';

/** Masks against the levels of features: how many rows they share, and the XOR of those rows' keys. */
export interface MaskCounts {
  counts: Int32Array;
  keys: Int32Array;
  /** A feature's cells are at `first + level * masks + mask`. */
  firstCells: Map<Feature, number>;
}

/** How many pairs of words one run of the kernel may take, so that it holds up other requests for about 2 ms. */
const WORDS_AT_ONCE = 24_000_000;
/** The bitmap in which every row is set. */
const EVERY_ROW = 0;

/** A bitmap for each level of each feature. */
export class DenseIndex {
  private readonly memory: BitmapMemory;
  /** A feature's levels have consecutive bitmaps from this one on. */
  private readonly firstBitmaps = new Map<string, number>();
  private readonly wordsAtOnce: number;
  private readonly union: Int32Array;

  constructor(
    private readonly features: readonly Feature[],
    rowCount: number,
    recordKeys?: Uint8Array,
  ) {
    let bitmaps = 1;
    for (const feature of features) {
      this.firstBitmaps.set(feature.name, bitmaps);
      bitmaps += feature.levels.length;
    }
    this.memory = new BitmapMemory(rowCount, bitmaps, recordKeys);
    this.memory.bitmap(EVERY_ROW).fill(-1);
    this.wordsAtOnce = recordKeys ? WORDS_AT_ONCE / 3 : WORDS_AT_ONCE;
    this.union = new Int32Array(this.memory.bitmapWords);
  }

  private bitmapNumber(feature: Feature, level: number): number {
    return (this.firstBitmaps.get(feature.name) as number) + level;
  }

  /** Turns stored planes into level bitmaps: a row has a level where each plane agrees with that level's code. */
  addChunk({ feature: position, firstRow, rows, planes }: PlaneChunk): void {
    const feature = this.features[position];
    const length = wordCount(rows);
    const source = new Int32Array(planes.buffer, planes.byteOffset, planes.length);
    for (let code = 1; code <= feature.levels.length; code++) {
      const bitmap = this.memory.bitmap(this.bitmapNumber(feature, code - 1));
      const words = bitmap.subarray(firstRow / 32, firstRow / 32 + length).fill(-1);
      for (let plane = 0; plane < planeCount(feature.levels.length); plane++) {
        keepWhere(words, source.subarray(plane * length), (code >> plane) & 1 ? 0 : -1);
      }
    }
  }

  /** Gives a level to a run of rows. */
  setLevel(feature: Feature, level: number, { firstWord, words }: RowSet): void {
    this.memory.bitmap(this.bitmapNumber(feature, level)).set(words, firstWord);
  }

  withLevels({ firstWord, words }: RowSet, feature: Feature, levels: readonly number[], room: Int32Array): RowSet {
    const bitmapOf = (level: number): Int32Array =>
      this.memory.bitmap(this.bitmapNumber(feature, level)).subarray(firstWord);
    const union = levels.length === 1 ? bitmapOf(levels[0]) : this.union.subarray(0, words.length).fill(0);
    if (levels.length > 1) for (const level of levels) addAll(union, bitmapOf(level));
    keepShared(room, words, union);
    return { firstWord, words: room };
  }

  /** How many the rows are, and the XOR of their keys. */
  measure(rows: RowSet): { count: number; key: number } {
    const { counts, keys } = this.memory.count(rows, [() => rows], [EVERY_ROW]);
    return { count: counts[0], key: keys[0] };
  }

  /** Counts masks, each a part of `within`, against every level of some features. */
  async count(within: RowSet, masks: readonly Mask[], features: readonly Feature[], pause: Pause): Promise<MaskCounts> {
    const firstCells = new Map<Feature, number>();
    const targets: number[] = [];
    for (const feature of features) {
      if (firstCells.has(feature)) continue;
      firstCells.set(feature, targets.length * masks.length);
      for (const level of feature.levels.keys()) targets.push(this.bitmapNumber(feature, level));
    }
    const counts = new Int32Array(masks.length * targets.length);
    const keys = new Int32Array(counts.length);
    for (let firstMask = 0; firstMask < masks.length; firstMask += MOST_MASKS) {
      const batch: Mask[] = [];
      for (const mask of masks.slice(firstMask, firstMask + MOST_MASKS)) {
        await pause();
        batch.push(this.memory.place(batch.length, mask, within));
      }
      const step = Math.min(MOST_TARGETS, Math.ceil(this.wordsAtOnce / (batch.length * within.words.length)));
      for (let firstTarget = 0; firstTarget < targets.length; firstTarget += step) {
        await pause();
        const part = this.memory.count(within, batch, targets.slice(firstTarget, firstTarget + step));
        for (let from = 0, target = firstTarget; from < part.counts.length; target++) {
          for (let mask = 0; mask < batch.length; mask++, from++) {
            counts[target * masks.length + firstMask + mask] = part.counts[from];
            keys[target * masks.length + firstMask + mask] = part.keys[from];
          }
        }
      }
    }
    return { counts, keys, firstCells };
  }

  release(): void {
    this.memory.release();
  }
}

function keepWhere(words: Int32Array, plane: Int32Array, flip: number): void {
  for (let at = 0; at < words.length; at++) words[at] &= plane[at] ^ flip;
}

function addAll(words: Int32Array, more: Int32Array): void {
  for (let at = 0; at < words.length; at++) words[at] |= more[at];
}

function keepShared(words: Int32Array, first: Int32Array, second: Int32Array): void {
  for (let at = 0; at < words.length; at++) words[at] = first[at] & second[at];
}
