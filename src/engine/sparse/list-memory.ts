// One WebAssembly memory of the sparse index: scratch for each thread that counts, and then blocks of facts.
import { MOST_FACTS_OF_ONE, SEGMENT_ROWS } from '../../dataset/storage/segments.js';
import { instantiate, layOut, MEMORY_BYTES, PAGE_BYTES } from '../wasm.js';

/** What all the memories of one index have in common. */
export interface ListsPlan {
  listCount: number;
  /** How many threads may count at once. */
  threadSlots: number;
  /** The most counters in one pass, facts in one block, and bytes in one memory. */
  counters: number;
  blockFacts: number;
  memoryBytes: number;
}

/** With more thread slots than this each gets less scratch, so that most of a memory is left for facts. */
const MAX_FULL_SIZE_SLOTS = 24;
const MAX_PAGES = 65_536;

export function planLists(listCount: number, threadSlots: number): ListsPlan {
  const share = Math.min(1, MAX_FULL_SIZE_SLOTS / threadSlots);
  return {
    listCount,
    threadSlots,
    counters: Math.floor(share * 2 ** 22),
    blockFacts: Math.floor(share * 3e6),
    memoryBytes: MEMORY_BYTES,
  };
}

interface ListsKernel {
  useBlock(...addresses: number[]): void;
  useScratch(...addresses: number[]): void;
  transpose(): void;
  clear(length: number, hasKeys: boolean): void;
  openSlots(slots: number, layers: number): void;
  carry(length: number): void;
  pool(visited: number, strata: number): void;
  walk(visited: number, layers: number): void;
  scan(visited: number, layers: number, slots: number): void;
  pairs(visited: number, strata: number, slots: number): void;
}

/**
 * The size of each part of a thread slot's scratch, in the order of `useScratch`'s arguments. Untouched pages take no
 * memory. `pairs` reuses `byRow` for other data.
 */
function scratchSizes({ listCount, counters, blockFacts }: ListsPlan) {
  return {
    /** A block's visits (see visits.ts); then, by row, whether it is visited and its visit. */
    visits: 8 * SEGMENT_ROWS,
    isVisited: SEGMENT_ROWS,
    byRow: 8 * SEGMENT_ROWS,
    /** Each slot's list, and where each list's slot starts. */
    slotLists: 4 * listCount,
    slotOffsets: 4 * listCount,
    /** The entries that `scan` or `pairs` has picked out. */
    gathered: 4 * (Math.max(blockFacts, MOST_FACTS_OF_ONE) + 1),
    /** Each counter's low byte, its XOR of record keys, and the rest of its count. */
    bytes: counters,
    keys: counters,
    counts: 4 * Math.max(counters + 4, 2 * listCount),
  };
}

function scratchStart(plan: ListsPlan, threadSlot: number): number {
  return PAGE_BYTES + threadSlot * layOut(scratchSizes(plan), 0).end;
}

/** A memory as one thread sees it. */
export class ListMemory {
  readonly kernel: ListsKernel;
  readonly scratch: ReturnType<typeof scratchSizes>;
  readonly visits: Int32Array;
  /** Where the next block may start. */
  end: number;
  private view?: Int32Array;

  constructor(
    readonly memory: WebAssembly.Memory,
    plan: ListsPlan,
    threadSlot: number,
  ) {
    this.kernel = instantiate('sparse/lists', memory);
    this.scratch = layOut(scratchSizes(plan), scratchStart(plan, threadSlot)).at;
    this.visits = new Int32Array(memory.buffer, this.scratch.visits, 2 * SEGMENT_ROWS);
    this.end = scratchStart(plan, plan.threadSlots);
    this.kernel.useScratch(...Object.values(this.scratch), plan.listCount);
  }

  static create(plan: ListsPlan): ListMemory {
    const initial = Math.ceil(scratchStart(plan, plan.threadSlots) / PAGE_BYTES);
    return new ListMemory(new WebAssembly.Memory({ initial, maximum: MAX_PAGES, shared: true }), plan, 0);
  }

  /** The whole memory. A word's index is its byte address divided by four. */
  get words(): Int32Array {
    this.view ??= new Int32Array(this.memory.buffer);
    return this.view;
  }

  growTo(end: number): void {
    this.memory.grow(Math.ceil(end / PAGE_BYTES) - this.memory.buffer.byteLength / PAGE_BYTES);
    this.end = end;
    this.view = undefined;
  }
}
