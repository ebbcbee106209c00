import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { packPlanes, wordCount } from '../../dataset/planes.js';
import { Fault } from '../../fault.js';
import { packagePath } from '../../package.js';
import { alignedWords, type Mask, type RowSet } from '../row-set.js';
import { JOB, type Kernel, startKernel } from './kernel.js';

/** The most masks, and the most targets, in one run of the kernel. */
export const MOST_MASKS = 24;
export const MOST_TARGETS = 1024;

const KEY_BITS = 8;
const PAGE_BYTES = 65_536;
const MOST_PAGES = 65_535;
/** Below this size a pass takes less time than waking a thread. */
const THREADED_BYTES = 8 << 20;
const MOST_HELPERS = 3;

/** One table's bitmaps in WebAssembly memory, with the kernel and the threads that count over them. */
export class BitmapMemory {
  readonly bitmapWords: number;
  private readonly kernel: Kernel;
  private readonly job: Int32Array;
  private readonly memory: WebAssembly.Memory;
  /** Byte addresses. */
  private readonly at: Record<'targets' | 'counts' | 'keys' | 'masks' | 'keyPlanes' | 'bitmaps', number>;
  private readonly placed = new Map<number, Mask>();

  constructor(rows: number, bitmapCount: number, recordKeys?: Uint8Array) {
    this.bitmapWords = alignedWords(rows);
    const stride = this.bitmapWords * 4;
    let end = PAGE_BYTES;
    const reserve = (bytes: number): number => {
      end += bytes;
      return end - bytes;
    };
    this.at = {
      targets: reserve(MOST_TARGETS * 4),
      counts: reserve(MOST_TARGETS * MOST_MASKS * 4),
      keys: reserve(MOST_TARGETS * MOST_MASKS * 4),
      masks: reserve(MOST_MASKS * stride),
      keyPlanes: recordKeys ? reserve(KEY_BITS * stride) : 0,
      bitmaps: reserve(bitmapCount * stride),
    };
    const pages = Math.ceil(end / PAGE_BYTES);
    if (pages > MOST_PAGES) {
      const size = `${rows} rows by ${bitmapCount} levels need ${(end / 2 ** 30).toFixed(1)} GiB`;
      throw new Fault('too_large', `${size}, and a table's index can hold 4; split it into several datasets`);
    }
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    ({ kernel: this.kernel, job: this.job } = startKernel(this.memory));
    if (recordKeys) this.placeKeys(recordKeys);
    const helperCount = end < THREADED_BYTES ? 0 : Math.min(availableParallelism() - 1, MOST_HELPERS);
    for (let started = 0; started < helperCount; started++) {
      const script = packagePath('dist/src/engine/dense/counting-thread.js');
      const helper = new Worker(script, { workerData: this.memory, execArgv: [] });
      // A helper that cannot start draws no ticket, and this thread then does them all.
      helper.on('error', () => {}).unref();
    }
  }

  private words(address: number, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, length);
  }

  private placeKeys(recordKeys: Uint8Array): void {
    const planes = packPlanes(recordKeys, KEY_BITS);
    const length = wordCount(recordKeys.length);
    const woven = this.words(this.at.keyPlanes, KEY_BITS * this.bitmapWords);
    for (let plane = 0; plane < KEY_BITS; plane++) {
      for (let word = 0; word < length; word++) {
        woven[(word >>> 2) * 4 * KEY_BITS + plane * 4 + (word & 3)] = planes[plane * length + word];
      }
    }
  }

  bitmap(number: number): Int32Array {
    return this.words(this.at.bitmaps + number * this.bitmapWords * 4, this.bitmapWords);
  }

  /** Builds a mask, a part of `within`, in a slot. Gives the quickest way to build it again, should another take the slot. */
  place(slot: number, mask: Mask, within: RowSet): Mask {
    if (this.placed.get(slot) === mask) return mask;
    const room = this.words(this.at.masks + (slot * this.bitmapWords + within.firstWord) * 4, within.words.length);
    // Emptied first, in case the building fails halfway.
    this.placed.delete(slot);
    const rows = mask(room);
    if (rows.words !== room) room.set(rows.words);
    const again = rows.words === room ? mask : (): RowSet => rows;
    this.placed.set(slot, again);
    return again;
  }

  /** Counts each mask against each target bitmap, at `target * masks.length + mask`. It holds until the next call. */
  count(within: RowSet, masks: readonly Mask[], targets: readonly number[]): { counts: Int32Array; keys: Int32Array } {
    const { job, kernel, at } = this;
    const stride = this.bitmapWords * 4;
    const [fromByte, bytes] = [within.firstWord * 4, within.words.length * 4];
    for (const [slot, mask] of masks.entries()) this.place(slot, mask, within);
    this.words(at.targets, targets.length).set(targets.map((target) => at.bitmaps + target * stride));
    const counts = this.words(at.counts, targets.length * masks.length).fill(0);
    const keys = this.words(at.keys, counts.length).fill(0);
    for (const field of ['masks', 'targets', 'counts', 'keyPlanes', 'keys'] as const) job[JOB[field]] = at[field];
    job[JOB.maskCount] = masks.length;
    job[JOB.targetCount] = targets.length;
    job[JOB.fromByte] = fromByte;
    job[JOB.toByte] = fromByte + bytes;
    job[JOB.stride] = stride;

    const tickets =
      Math.ceil(bytes / kernel.BLOCK_BYTES.value) * Math.ceil(targets.length / kernel.GROUP_TARGETS.value);
    Atomics.store(job, JOB.ticketsOpen, tickets);
    Atomics.store(job, JOB.ticketsLeft, tickets);
    if (tickets > 1) Atomics.notify(job, JOB.ticketsLeft);
    kernel.work();
    // At most a ticket's worth of waiting, which is shorter than a sleep.
    while (Atomics.load(job, JOB.ticketsOpen) > 0);
    return { counts, keys };
  }

  /** Lets the helper threads end, since they keep the memory alive. Counting still works without them. */
  release(): void {
    // Asked rather than terminated: a thread stopped while it holds a ticket would leave its job open for ever.
    Atomics.store(this.job, JOB.released, 1);
    Atomics.notify(this.job, JOB.ticketsLeft);
  }
}
