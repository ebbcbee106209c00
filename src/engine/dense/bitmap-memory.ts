// One WebAssembly memory of the dense index: its bitmaps and stripes, and the kernel that counts over them.
import { packPlanes, wordCount } from '../../dataset/storage/planes.js';
import { HELPERS, mayUseHelpers } from '../../runtime/cores.js';
import { Thread } from '../../runtime/thread.js';
import { alignedWords, type Mask, type RowSet } from '../row-set.js';
import { PAGE_BYTES } from '../wasm.js';
import { JOB, type RunningKernel, startKernel } from './kernel.js';
import { KEY_BITS, type Layout, layoutOf, type MemoryPlan, stripeBytes } from './layout.js';
import { STRIPE_COLUMNS } from './stripes.js';

/** Bitmaps smaller than this get no helper threads: a pass over them is quicker than waking one. */
const THREADED_BYTES = 8 << 20;

const VECTOR_COLUMNS = 128;

export interface SharedMemory {
  plan: MemoryPlan;
  memory: WebAssembly.Memory;
}

/** A count and an XOR of record keys for each mask and stripe column, at `mask * columns + column`. */
export interface StripeSums {
  counts: Int32Array;
  keys: Uint8Array;
}

/** After `normalize`, two instances may share a memory and thread slot. Only the last writer's masks are intact. */
let lastWriter: symbol | undefined;

export class BitmapMemory {
  private readonly bitmapWords: number;
  private readonly running: RunningKernel;
  private readonly memory: WebAssembly.Memory;
  private readonly at: Layout;
  private readonly loadedMasks = new Map<number, Mask>();
  private readonly writerId = Symbol();

  constructor(
    readonly shared: SharedMemory,
    private readonly threadSlot: number,
  ) {
    this.memory = shared.memory;
    this.bitmapWords = alignedWords(shared.plan.rows);
    this.at = layoutOf(shared.plan, threadSlot);
    this.running = startKernel(this.memory, this.at.job, this.at.workspace);
  }

  static create(plan: MemoryPlan, recordKeys?: Uint8Array): BitmapMemory {
    const { end, bitmaps, job, helperWorkspaces: workspaces } = layoutOf(plan);
    const filledBytes = bitmaps + 4 * plan.bitmaps * alignedWords(plan.rows);
    const pages = Math.ceil(end / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    const made = new BitmapMemory({ plan, memory }, 0);
    if (recordKeys) made.writeKeys(recordKeys);
    // On two cores and 1.6 million rows, a helper takes a seventh off a one-hop and a sixth off an overlay.
    for (const workspace of filledBytes >= THREADED_BYTES ? workspaces.slice(0, HELPERS) : []) {
      new Thread('engine/dense/counting-thread.js', { data: { memory, filledBytes, job, workspace } });
    }
    return made;
  }

  private words(address: number, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, length);
  }

  private writeKeys(recordKeys: Uint8Array): void {
    if (this.shared.plan.stripes > 0) new Uint8Array(this.memory.buffer, this.at.rowKeys).set(recordKeys);
    const planes = packPlanes(recordKeys, KEY_BITS);
    const length = wordCount(recordKeys.length);
    const interleaved = this.words(this.at.keyPlanes, KEY_BITS * this.bitmapWords);
    for (let plane = 0; plane < KEY_BITS; plane++) {
      for (let word = 0; word < length; word++) {
        interleaved[(word >>> 2) * 4 * KEY_BITS + plane * 4 + (word & 3)] = planes[plane * length + word];
      }
    }
  }

  bitmap(number: number): Int32Array {
    return this.words(this.at.bitmaps + number * this.bitmapWords * 4, this.bitmapWords);
  }

  get hasStripes(): boolean {
    return Atomics.load(this.words(this.at.stripesReady, 1), 0) === 1;
  }

  /** `bitmaps` has the number of each column's bitmap, or -1 for none. No bitmap may change afterwards. */
  fillStripes(bitmaps: Int32Array): void {
    const { at, bitmapWords } = this;
    const addresses = bitmaps.map((bitmap) => (bitmap < 0 ? 0 : at.bitmaps + 4 * bitmap * bitmapWords));
    for (let first = 0; first < addresses.length; first += VECTOR_COLUMNS) {
      const stripe = at.stripes + Math.floor(first / STRIPE_COLUMNS) * stripeBytes(this.shared.plan.rows);
      this.words(at.sources, VECTOR_COLUMNS).set(addresses.subarray(first, first + VECTOR_COLUMNS));
      this.running.kernel.fillStripe(stripe + (first % STRIPE_COLUMNS) / 8, at.sources, 4 * bitmapWords);
    }
    Atomics.store(this.words(this.at.stripesReady, 1), 0, 1);
  }

  /** Writes a mask (a subset of `within`) to a slot. Returns the quickest way to rebuild it if it is overwritten. */
  loadMask(slot: number, mask: Mask, within: RowSet): Mask {
    if (lastWriter !== this.writerId) this.loadedMasks.clear();
    lastWriter = this.writerId;
    if (this.loadedMasks.get(slot) === mask) return mask;
    const scratch = this.words(this.at.masks + (slot * this.bitmapWords + within.firstWord) * 4, within.words.length);
    // Forget the slot's old mask first, in case building the new one fails halfway.
    this.loadedMasks.delete(slot);
    const rows = mask(scratch);
    if (rows.words !== scratch) scratch.set(rows.words);
    const rebuild = rows.words === scratch ? mask : (): RowSet => rows;
    this.loadedMasks.set(slot, rebuild);
    return rebuild;
  }

  /** Runs the kernel over some words of the masks. The targets are addresses: of bitmaps, or of stripes. */
  private run(masks: number, targets: number[], firstWord: number, words: number, byStripes: boolean): void {
    const { at } = this;
    const { job, kernel, work } = this.running;
    this.words(at.targets, targets.length).set(targets);
    for (const field of ['masks', 'targets', 'counts', 'keyPlanes', 'keys', 'rowKeys'] as const)
      job[JOB[field]] = at[field];
    job[JOB.maskCount] = masks;
    job[JOB.targetCount] = targets.length;
    job[JOB.fromByte] = 4 * firstWord;
    job[JOB.toByte] = 4 * (firstWord + words);
    job[JOB.stride] = 4 * this.bitmapWords;
    job[JOB.zeroRow] = 32 * this.bitmapWords;
    job[JOB.byStripes] = Number(byStripes);

    const tickets = byStripes
      ? Math.ceil((4 * words) / kernel.TICKET_BYTES.value)
      : Math.ceil((4 * words) / kernel.BLOCK_BYTES.value) * Math.ceil(targets.length / kernel.GROUP_TARGETS.value);
    Atomics.store(job, JOB.ticketsOpen, tickets);
    Atomics.store(job, JOB.ticketsLeft, tickets);
    if (tickets > 1 && mayUseHelpers()) Atomics.notify(job, JOB.ticketsLeft);
    work();
    // Busy-wait: a helper has at most one ticket to finish, which is quicker than a sleep.
    while (Atomics.load(job, JOB.ticketsOpen) > 0);
  }

  /** Counts each mask against each target bitmap, at `target * masks.length + mask`. Valid until the next call. */
  count(within: RowSet, masks: readonly Mask[], targets: readonly number[]): { counts: Int32Array; keys: Int32Array } {
    const { at } = this;
    for (const [slot, mask] of masks.entries()) this.loadMask(slot, mask, within);
    const counts = this.words(at.counts, targets.length * masks.length).fill(0);
    const keys = this.words(at.keys, counts.length).fill(0);
    const addresses = targets.map((target) => at.bitmaps + 4 * target * this.bitmapWords);
    this.run(masks.length, addresses, within.firstWord, within.words.length, false);
    return { counts, keys };
  }

  /** Adds to `into` the masks' sums in some stripes, over the range of words of `within` that `part` gives. */
  addStripes(
    within: RowSet,
    part: { firstWord: number; words: number; readsAll: boolean },
    masks: readonly Mask[],
    stripes: readonly number[],
    into: StripeSums,
  ): void {
    const { at, shared } = this;
    const { kernel } = this.running;
    for (const [slot, mask] of masks.entries()) this.loadMask(slot, mask, within);
    const vectors = into.counts.length / VECTOR_COLUMNS;
    const vectorWords = kernel.VECTOR_SUMS_BYTES.value / 4;
    const workspaces = [at.workspace, ...(this.threadSlot === 0 ? at.helperWorkspaces.slice(0, HELPERS) : [])];
    const sums = workspaces.map((workspace) =>
      this.words(workspace + kernel.SUMS.value, vectors * vectorWords).fill(0),
    );
    const addresses = stripes.map((stripe) => at.stripes + stripe * stripeBytes(shared.plan.rows));
    this.running.job[JOB.readsAll] = Number(part.readsAll);
    this.run(masks.length, addresses, part.firstWord, part.words, true);

    const keyWords = new Int32Array(into.keys.buffer);
    for (const found of sums) {
      for (let vector = 0, from = 0, to = 0; vector < vectors; vector++) {
        for (let column = 0; column < VECTOR_COLUMNS; column++) into.counts[to++] += found[from++];
        for (let word = (to - VECTOR_COLUMNS) / 4; word < to / 4; word++) keyWords[word] ^= found[from++];
      }
    }
  }

  /** Lets the helper threads end, since they keep the memory alive. Counting still works without them. */
  release(): void {
    // Signal them rather than terminate them: a job would never finish if a thread died holding its ticket.
    if (this.threadSlot > 0) return;
    Atomics.store(this.running.job, JOB.released, 1);
    Atomics.notify(this.running.job, JOB.ticketsLeft);
  }
}
