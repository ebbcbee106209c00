import type { Feature } from '../dataset/feature.js';
import { type PlaneChunk, planeCount, type RowIdentities, wordCount } from '../dataset/planes.js';
import type { TableShape } from '../dataset/version.js';
import { BitmapMemory, MOST_MASKS, MOST_TARGETS } from './bitmap-memory.js';
import { Patients } from './patients.js';
import { type Mask, type RowSet, rowRun } from './row-set.js';

/** For each target and mask, at `target * masks + mask`: how many rows they share, and the XOR of those rows' keys. */
export interface Tally {
  counts: Int32Array;
  keys: Int32Array;
}

/** How many pairs of words one run of the kernel may take, so that it holds up other requests for about 2 ms. */
const WORDS_AT_ONCE = 24_000_000;

/** An immutable index of one table: a bitmap for each level of each feature. */
export class TableIndex {
  readonly patients: Patients;
  /** The bitmap in which every row is set. */
  readonly everyRow = 0;
  private readonly memory: BitmapMemory;
  private readonly firstBitmaps = new Map<string, number>();
  private readonly wordsAtOnce: number;
  private readonly years = new Map<number | null | undefined, RowSet>();
  private readonly union: Int32Array;

  constructor(
    private readonly shape: TableShape,
    identities: RowIdentities,
  ) {
    let bitmaps = 1;
    for (const feature of shape.features) {
      this.firstBitmaps.set(feature.name, bitmaps);
      bitmaps += feature.levels.length;
    }
    this.memory = new BitmapMemory(shape.rowCount, bitmaps, identities.recordKeys);
    this.memory.bitmap(this.everyRow).fill(-1);
    this.patients = new Patients(identities.patients, shape.patientCount);
    this.wordsAtOnce = identities.recordKeys ? WORDS_AT_ONCE / 3 : WORDS_AT_ONCE;
    this.union = new Int32Array(this.memory.bitmapWords);
    let end = 0;
    for (const { year, rows } of shape.years) {
      this.years.set(year, rowRun(end, end + rows));
      end += rows;
    }
    this.years.set(undefined, rowRun(0, shape.rowCount));
  }

  /** A feature's levels have consecutive bitmaps from this one on. */
  firstBitmap(feature: Feature): number {
    return this.firstBitmaps.get(feature.name) as number;
  }

  /** Turns stored planes into level bitmaps: a row has a level where each plane agrees with that level's code. */
  addChunk({ feature: position, firstRow, rows, planes }: PlaneChunk): void {
    const feature = this.shape.features[position];
    const length = wordCount(rows);
    const source = new Int32Array(planes.buffer, planes.byteOffset, planes.length);
    for (let code = 1; code <= feature.levels.length; code++) {
      const bitmap = this.memory.bitmap(this.firstBitmap(feature) + code - 1);
      const words = bitmap.subarray(firstRow / 32, firstRow / 32 + length).fill(-1);
      for (let plane = 0; plane < planeCount(feature.levels.length); plane++) {
        keepWhere(words, source.subarray(plane * length), (code >> plane) & 1 ? 0 : -1);
      }
    }
  }

  /** The rows of a year, or of all years. */
  rowsOfYear(year?: number): RowSet {
    return this.years.get(year) ?? rowRun(0, 0);
  }

  /** Those of the rows that have one of the levels. `room` may be the rows' own words. */
  withLevels(
    rows: RowSet,
    feature: Feature,
    levels: readonly number[],
    room: Int32Array = new Int32Array(rows.words.length),
  ): RowSet {
    const { firstWord, words } = rows;
    const bitmapOf = (level: number): Int32Array =>
      this.memory.bitmap(this.firstBitmap(feature) + level).subarray(firstWord);
    const union = levels.length === 1 ? bitmapOf(levels[0]) : this.union.subarray(0, words.length).fill(0);
    if (levels.length > 1) for (const level of levels) addAll(union, bitmapOf(level));
    keepShared(room, words, union);
    return { firstWord, words: room };
  }

  /** Counts masks, each a part of `within`, against bitmaps. `pause` is awaited between runs of the kernel. */
  async tally(
    within: RowSet,
    masks: readonly Mask[],
    targets: readonly number[],
    pause: () => unknown,
  ): Promise<Tally> {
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
    return { counts, keys };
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
