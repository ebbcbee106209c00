// Counts masks against the levels of features, from bitmaps or from stripes, in runs short enough to pause between.
import type { Mask, RowSet } from '../row-set.js';
import type { Pause } from '../tally.js';
import type { BitmapMemory } from './bitmap-memory.js';
import { MAX_STRIPES, MAX_TARGETS, maxMasks } from './layout.js';
import { readsAll, STRIPE_COLUMNS, type Workload } from './stripes.js';

/** The max work in one run of the kernel, so that other requests wait only a few milliseconds. */
const MAX_RUN_WORDS = 24_000_000;
const MAX_RUN_STRIPE_ROWS = 2_000_000;
/** A count takes this many times as long with record keys. */
const KEYS_SLOWDOWN = 3;

/** A count in progress. A level's cells are at `row * masks.length + mask`. */
export interface Counting {
  within: RowSet;
  masks: readonly Mask[];
  counts: Int32Array;
  keys: Int32Array;
  pause: Pause;
}

/** A bitmap or a column to count, and its row of the result. */
export interface Target {
  source: number;
  row: number;
}

async function* batchesOf(
  memory: BitmapMemory,
  { within, masks, pause }: Counting,
): AsyncGenerator<[first: number, batch: Mask[]]> {
  const step = maxMasks(memory.shared.plan);
  for (let first = 0; first < masks.length; first += step) {
    const batch: Mask[] = [];
    for (const mask of masks.slice(first, first + step)) {
      await pause();
      batch.push(memory.loadMask(batch.length, mask, within));
    }
    yield [first, batch];
  }
}

/**
 * Returns the pause to await between the runs of a batch. Another request may overwrite the masks meanwhile, so it
 * reloads them. It then skips pauses for as long as the reload took, so that counting still makes progress.
 */
function pauseFor(memory: BitmapMemory, batch: readonly Mask[], { within, pause }: Counting): () => Promise<void> {
  let nextPauseAt = 0;
  return async () => {
    if (performance.now() < nextPauseAt) return;
    await pause();
    const start = performance.now();
    for (const [slot, mask] of batch.entries()) memory.loadMask(slot, mask, within);
    nextPauseAt = 2 * performance.now() - start;
  };
}

export async function countBitmaps(
  memory: BitmapMemory,
  targets: readonly Target[],
  counting: Counting,
): Promise<void> {
  const { within, masks, counts, keys } = counting;
  const wordsAtOnce = MAX_RUN_WORDS / (memory.shared.plan.hasKeys ? KEYS_SLOWDOWN : 1);
  const bitmaps = targets.map(({ source }) => source);
  for await (const [firstMask, batch] of batchesOf(memory, counting)) {
    const pause = pauseFor(memory, batch, counting);
    const step = Math.min(MAX_TARGETS, Math.ceil(wordsAtOnce / (batch.length * within.words.length)));
    for (let first = 0; first < targets.length; first += step) {
      await pause();
      const part = memory.count(within, batch, bitmaps.slice(first, first + step));
      for (let from = 0, target = first; from < part.counts.length; target++) {
        const to = targets[target].row * masks.length + firstMask;
        for (let mask = 0; mask < batch.length; mask++, from++) {
          counts[to + mask] = part.counts[from];
          keys[to + mask] = part.keys[from];
        }
      }
    }
  }
}

export const stripeOf = ({ source }: Target): number => Math.floor(source / STRIPE_COLUMNS);

/** `targets` has the columns to count, grouped by stripe. */
export async function countStripes(
  memory: BitmapMemory,
  targets: Map<number, Target[]>,
  workload: Workload,
  counting: Counting,
): Promise<void> {
  const { within, masks, counts, keys } = counting;
  const all = [...targets.keys()];
  for await (const [firstMask, batch] of batchesOf(memory, counting)) {
    const pause = pauseFor(memory, batch, counting);
    const visitsOfRow = Math.max(1, ((batch.length / masks.length) * workload.maskedRows) / workload.spannedRows);
    const rowsAtOnce = MAX_RUN_STRIPE_ROWS / visitsOfRow / (memory.shared.plan.hasKeys ? KEYS_SLOWDOWN : 1);
    for (let first = 0; first < all.length; first += MAX_STRIPES) {
      const stripes = all.slice(first, first + MAX_STRIPES);
      const width = stripes.length * STRIPE_COLUMNS;
      const sums = { counts: new Int32Array(batch.length * width), keys: new Uint8Array(batch.length * width) };
      // The kernel reads a mask two words at a time.
      const step = 2 * Math.ceil(rowsAtOnce / stripes.length / 64);
      for (let word = 0; word < within.words.length; word += step) {
        await pause();
        const words = Math.min(step, within.words.length - word);
        const part = { firstWord: within.firstWord + word, words, readsAll: readsAll(workload) };
        memory.addStripes(within, part, batch, stripes, sums);
      }
      for (const [index, stripe] of stripes.entries()) {
        for (const { source, row } of targets.get(stripe) as Target[]) {
          const column = index * STRIPE_COLUMNS + (source % STRIPE_COLUMNS);
          for (let mask = 0; mask < batch.length; mask++) {
            counts[row * masks.length + firstMask + mask] = sums.counts[mask * width + column];
            keys[row * masks.length + firstMask + mask] = sums.keys[mask * width + column];
          }
        }
      }
    }
  }
}
