// One count over the blocks. Threads may share it: each draws blocks from a counter, and adds into counts of its own.
import type { Pause } from '../tally.js';
import type { Block, Blocks } from './blocks.js';
import { addCounters, type Counters, ORDER_COUNTERS, strataOf } from './list-counts.js';
import type { ListMemory } from './list-memory.js';
import { keepCounted, visitEntries, visitRows } from './visits.js';

/** The patients to count: the number of a list, or a bitmap of rows. */
export type Chosen = number | Int32Array;

export interface CountJob {
  /** The kernel's function. */
  method: 'pool' | 'walk' | 'scan' | 'pairs';
  chosen: Chosen;
  layerOf: Uint16Array;
  layers: number;
  recordKeys?: Uint8Array;
  /** The list of each slot (a slot is one list's counters). `pool` has no slots. */
  lists: Int32Array;
  /** The next block that nobody has taken. */
  next: Int32Array;
}

/** What one thread has counted, and in how many blocks. */
export interface Share extends Counters {
  blocks: number;
}

function countersOf({ method, lists, layers }: CountJob, listCount: number): number {
  if (method === 'pool') return 2 * listCount;
  if (method === 'pairs') return 2 * lists.length ** 2;
  return lists.length * (layers + ORDER_COUNTERS);
}

/** The count whose counters are in this thread's scratch. They stay through a pause, unless another count claims it. */
let scratchOwner: ThreadCount | undefined;

/** One thread's part of a job. */
class ThreadCount {
  readonly found: Share;
  private readonly length: number;
  private readonly hasKeys: boolean;
  private readonly hasSlots: boolean;
  private isEmpty = true;
  private held?: ListMemory;

  constructor(
    private readonly blocks: Blocks,
    private readonly job: CountJob,
  ) {
    const { method, layers, recordKeys } = job;
    this.hasSlots = method === 'walk' || method === 'scan';
    this.length = countersOf(job, blocks.shared.plan.listCount);
    this.hasKeys = recordKeys !== undefined && this.hasSlots;
    this.found = {
      counts: new Int32Array(this.length),
      keys: this.hasKeys ? new Uint8Array(this.length) : undefined,
      blocks: 0,
      sizes: new Int32Array(layers),
      sizeKeys: new Uint8Array(layers),
    };
  }

  private claim(memory: ListMemory): void {
    if (this.held === memory) return;
    scratchOwner?.collect();
    scratchOwner = this;
    this.held = memory;
    const { lists, layers } = this.job;
    memory.words.set(lists, memory.scratch.slotLists >>> 2);
    memory.kernel.clear(this.length, this.hasKeys);
    if (this.hasSlots) memory.kernel.openSlots(lists.length, layers);
  }

  /** Moves the counters from the scratch into `found`, and releases the scratch. */
  collect(): void {
    if (!this.held) return;
    const { kernel, scratch, memory } = this.held;
    if (this.hasSlots) kernel.carry(this.length);
    const counts = new Int32Array(memory.buffer, scratch.counts, this.length);
    const keys = this.hasKeys ? new Uint8Array(memory.buffer, scratch.keys, this.length) : undefined;
    // Most counts are collected once, and copying is many times quicker than adding.
    if (this.isEmpty) this.found.counts.set(counts);
    addCounters(this.found, { counts: this.isEmpty ? undefined : counts, keys });
    this.isEmpty = false;
    this.release();
  }

  release(): void {
    if (scratchOwner === this) scratchOwner = undefined;
    this.held = undefined;
  }

  /** Writes a visit (see visits.ts) for each chosen patient of a block who is in the population. Returns how many. */
  private visit(block: Block, { words, visits }: ListMemory): number {
    const { chosen, layerOf, recordKeys } = this.job;
    const { firstRow, rows } = block;
    const layers = layerOf.subarray(firstRow, firstRow + rows);
    const listed =
      typeof chosen === 'number'
        ? visitEntries(
            visits,
            words.subarray(this.blocks.firstEntry(block, chosen), this.blocks.firstEntry(block, chosen + 1)),
            layers,
          )
        : visitRows(visits, chosen, firstRow, layers);
    return keepCounted(visits, listed, this.found, recordKeys?.subarray(firstRow, firstRow + rows));
  }

  count(block: Block): void {
    const { method, layers, lists } = this.job;
    this.found.blocks++;
    const memory = this.blocks.open(block);
    const visited = this.visit(block, memory);
    if (visited === 0) return;
    this.claim(memory);
    if (method === 'pool') memory.kernel.pool(visited, strataOf(layers));
    else if (method === 'walk') memory.kernel.walk(visited, layers);
    else if (method === 'scan') memory.kernel.scan(visited, layers, lists.length);
    else memory.kernel.pairs(visited, strataOf(layers), lists.length);
  }
}

/** Counts every block that no other thread takes. */
export async function countRest(blocks: Blocks, job: CountJob, pause: Pause): Promise<Share> {
  const all = blocks.shared.blocks;
  const count = new ThreadCount(blocks, job);
  try {
    for (let at = Atomics.add(job.next, 0, 1); at < all.length; at = Atomics.add(job.next, 0, 1)) {
      count.count(all[at]);
      const paused = pause();
      if (paused) await paused;
    }
    count.collect();
    return count.found;
  } finally {
    // Mark every block as taken, so that the helpers stop too if the request was cancelled.
    Atomics.store(job.next, 0, all.length);
    count.release();
  }
}
