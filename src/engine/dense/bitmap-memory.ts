import { packPlanes, wordCount } from '../../dataset/planes.js';
import { mayUseHelpers, startHelpers } from '../helpers.js';
import { alignedWords, type Mask, type RowSet } from '../row-set.js';
import { PAGE_BYTES } from '../wasm.js';
import { JOB, type RunningKernel, startKernel } from './kernel.js';

/** The most targets in one run of the kernel. */
export const MOST_TARGETS = 1024;
const MOST_MASKS = 24;
/** What all lanes' masks together may take of one memory. */
const MOST_MASK_BYTES = 2 ** 29;

const KEY_BITS = 8;
/** Below this size a pass takes less time than waking a thread. */
const THREADED_BYTES = 8 << 20;

/** What one memory holds. It is all that another thread needs, with the memory, to count over it. */
export interface MemoryPlan {
  rows: number;
  bitmaps: number;
  hasKeys: boolean;
  /** How many threads may count at once, each with room of its own for masks and results. */
  lanes: number;
}

export interface SharedMemory {
  plan: MemoryPlan;
  memory: WebAssembly.Memory;
}

/** Byte addresses, for one lane. */
type Layout = Record<'targets' | 'counts' | 'keys' | 'masks' | 'keyPlanes' | 'bitmaps' | 'end', number>;

/** The most masks in one run of the kernel. */
export function mostMasks({ rows, lanes }: Pick<MemoryPlan, 'rows' | 'lanes'>): number {
  return Math.max(1, Math.min(MOST_MASKS, Math.floor(MOST_MASK_BYTES / (lanes * 4 * alignedWords(rows)))));
}

export function layoutOf(plan: MemoryPlan, lane = 0): Layout {
  const stride = 4 * alignedWords(plan.rows);
  let end = PAGE_BYTES;
  const reserve = (bytes: number): number => {
    end += bytes;
    return end - bytes;
  };
  const reserveEach = (bytes: number): number => reserve(plan.lanes * bytes) + lane * bytes;
  return {
    keyPlanes: plan.hasKeys ? reserve(KEY_BITS * stride) : 0,
    bitmaps: reserve(plan.bitmaps * stride),
    targets: reserveEach(MOST_TARGETS * 4),
    counts: reserveEach(MOST_TARGETS * MOST_MASKS * 4),
    keys: reserveEach(MOST_TARGETS * MOST_MASKS * 4),
    masks: reserveEach(mostMasks(plan) * stride),
    end,
  };
}

/** After `normalize`, a thread can have two of these over one memory and lane. Only the last to place a mask trusts its slots. */
let lastPlacer: symbol | undefined;

/** Bitmaps in one WebAssembly memory, which holds at most 4 GiB, with the kernel that counts over them. */
export class BitmapMemory {
  private readonly bitmapWords: number;
  private readonly running: RunningKernel;
  private readonly memory: WebAssembly.Memory;
  private readonly at: Layout;
  private readonly placed = new Map<number, Mask>();
  private readonly placer = Symbol();

  constructor(
    readonly shared: SharedMemory,
    private readonly lane: number,
  ) {
    this.memory = shared.memory;
    this.bitmapWords = alignedWords(shared.plan.rows);
    this.at = layoutOf(shared.plan, lane);
    this.running = startKernel(this.memory, lane);
  }

  static create(plan: MemoryPlan, recordKeys?: Uint8Array): BitmapMemory {
    const { end, targets } = layoutOf(plan);
    const pages = Math.ceil(end / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    const made = new BitmapMemory({ plan, memory }, 0);
    if (recordKeys) made.placeKeys(recordKeys);
    if (targets >= THREADED_BYTES) startHelpers('dense/counting-thread.js', { memory, filledBytes: targets });
    return made;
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
    if (lastPlacer !== this.placer) this.placed.clear();
    lastPlacer = this.placer;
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
    const { at } = this;
    const { job, kernel, work } = this.running;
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
    if (tickets > 1 && mayUseHelpers()) Atomics.notify(job, JOB.ticketsLeft);
    work();
    // At most a ticket's worth of waiting, which is shorter than a sleep.
    while (Atomics.load(job, JOB.ticketsOpen) > 0);
    return { counts, keys };
  }

  /** Lets the helper threads end, since they keep the memory alive. Counting still works without them. */
  release(): void {
    // Asked rather than terminated: a thread stopped while it holds a ticket would leave its job open for ever.
    if (this.lane > 0) return;
    Atomics.store(this.running.job, JOB.released, 1);
    Atomics.notify(this.running.job, JOB.ticketsLeft);
  }
}
