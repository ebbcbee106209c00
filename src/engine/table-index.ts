import type { Feature } from '../dataset/feature.js';
import { type PlaneChunk, planeCount, type RowIdentities, wordCount } from '../dataset/planes.js';
import type { TableShape } from '../dataset/version.js';
import { BitmapMemory, MOST_MASKS, MOST_TARGETS } from './bitmap-memory.js';
import { Patients } from './patients.js';
import { type RowSet, rowRun } from './row-set.js';

/** For each target and mask, at `target * masks + mask`: how many rows they share, and the XOR of those rows' keys. */
export interface Tally {
  counts: Int32Array;
  keys: Int32Array;
}

/** Rows that are built when needed, so that a thousand strata are never in memory at once. */
export type Mask = () => RowSet;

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
    if (year === undefined) return rowRun(0, this.shape.rowCount);
    let first = 0;
    for (const run of this.shape.years) {
      if (run.year === year) return rowRun(first, first + run.rows);
      first += run.rows;
    }
    return rowRun(0, 0);
  }

  /** Those of the rows that have one of the levels. */
  withLevels(rows: RowSet, feature: Feature, levels: readonly number[]): RowSet {
    const words = new Int32Array(rows.words.length);
    for (const level of levels) {
      addShared(words, rows.words, this.memory.bitmap(this.firstBitmap(feature) + level).subarray(rows.firstWord));
    }
    return { firstWord: rows.firstWord, words };
  }

  /** Counts masks that span the same words against bitmaps. `pause` is awaited between runs of the kernel. */
  async tally(masks: readonly Mask[], targets: readonly number[], pause: () => unknown): Promise<Tally> {
    const counts = new Int32Array(masks.length * targets.length);
    const keys = new Int32Array(counts.length);
    for (let firstMask = 0; firstMask < masks.length; firstMask += MOST_MASKS) {
      const batch: RowSet[] = [];
      for (const mask of masks.slice(firstMask, firstMask + MOST_MASKS)) {
        await pause();
        batch.push(mask());
      }
      const step = Math.min(MOST_TARGETS, Math.ceil(this.wordsAtOnce / (batch.length * batch[0].words.length)));
      for (let firstTarget = 0; firstTarget < targets.length; firstTarget += step) {
        await pause();
        const part = this.memory.count(batch, targets.slice(firstTarget, firstTarget + step));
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

function addShared(words: Int32Array, first: Int32Array, second: Int32Array): void {
  for (let at = 0; at < words.length; at++) words[at] |= first[at] & second[at];
}
