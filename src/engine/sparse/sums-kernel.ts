// Runs sums.as.ts. Its counters must be in its memory: shared ones lie in such a memory already, and others are copied.
import { instantiate, layOut, PAGE_BYTES } from '../wasm.js';
import { OUTSIDE } from './list-counts.js';

/** The indexes of a list's sums, as the kernel writes them. */
export const SUM = { expected: 0, variance: 1, min: 2, max: 3 } as const;
export const SUMS_EACH = 4;

const MAX_LAYERS = OUTSIDE + 1;
/** The size of the large buffer, which is kept between questions. Short arrays use a small one, so as not to evict it. */
const KEPT_COUNTERS = 2 ** 23;
const SMALL_COUNTERS = 2 ** 17;
const MAX_LISTS = 2048;

export const maxAtOnce = (stride: number): number => Math.min(MAX_LISTS, Math.floor(SMALL_COUNTERS / stride));

/** What a thread needs in a memory, besides the counters. Untouched pages take no memory. */
const SCRATCH_SIZES = {
  masks: 4 * MAX_LAYERS,
  rows: 4 * MAX_LAYERS,
  totals: 4 * MAX_LAYERS,
  shares: 8 * MAX_LAYERS,
  spreads: 8 * MAX_LAYERS,
  slots: 4 * MAX_LISTS,
  sums: 8 * SUMS_EACH * MAX_LISTS,
};

const scratchStart = (threadSlot: number): number => PAGE_BYTES + threadSlot * layOut(SCRATCH_SIZES, 0).end;

/** Each thread's scratch, and then counters. */
export interface SumsMemory {
  memory: WebAssembly.Memory;
  threadSlots: number;
  counters: number;
}

export function sumsMemory(counters: number, threadSlots: number): SumsMemory {
  // The kernel reads up to three counters past the last.
  const pages = Math.ceil((scratchStart(threadSlots) + 4 * (counters + 3)) / PAGE_BYTES);
  return { memory: new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }), threadSlots, counters };
}

function kernelOver({ memory, threadSlots, counters }: SumsMemory, threadSlot: number) {
  const { at } = layOut(SCRATCH_SIZES, scratchStart(threadSlot));
  const { buffer } = memory;
  const integers = (part: keyof typeof at): Int32Array => new Int32Array(buffer, at[part], SCRATCH_SIZES[part] / 4);
  const doubles = (part: keyof typeof at): Float64Array => new Float64Array(buffer, at[part], SCRATCH_SIZES[part] / 8);
  return {
    ...instantiate<{ sumLists(...given: number[]): void }>('sparse/sums', memory),
    at,
    counters: new Int32Array(buffer, scratchStart(threadSlots), counters),
    masks: integers('masks'),
    rows: integers('rows'),
    totals: integers('totals'),
    slots: integers('slots'),
    shares: doubles('shares'),
    spreads: doubles('spreads'),
    sums: doubles('sums'),
  };
}

type Kernel = ReturnType<typeof kernelOver>;

const sharedKernels = new WeakMap<Int32Array, Kernel>();

/** The counters of a memory that threads share, which `sumLists` will read in place. */
export function sharedCounters(shared: SumsMemory, threadSlot: number): Int32Array {
  const kernel = kernelOver(shared, threadSlot);
  sharedKernels.set(kernel.counters, kernel);
  return kernel.counters;
}

/** This thread's own. Its counters are the small buffer and then the large one. */
let ownKernel: Kernel | undefined;
/** The array of counters that is now copied into the large buffer. */
let resident = new WeakSet<Int32Array>();

/** A kernel that can read some counters, and their address in its memory. */
function kernelFor(columns: Int32Array): { kernel: Kernel; address: number } {
  const shared = sharedKernels.get(columns);
  if (shared) return { kernel: shared, address: columns.byteOffset };
  ownKernel ??= kernelOver(sumsMemory(SMALL_COUNTERS + KEPT_COUNTERS, 1), 0);
  const isLarge = columns.length > SMALL_COUNTERS;
  const first = isLarge ? SMALL_COUNTERS : 0;
  if (!resident.has(columns)) ownKernel.counters.set(columns, first);
  if (isLarge) resident = new WeakSet([columns]);
  return { kernel: ownKernel, address: ownKernel.counters.byteOffset + 4 * first };
}

/** Whether to pass all of some counters to `sumLists`, and not a copy of just the `needed` ones. */
export function isWorthPassingWhole(columns: Int32Array, needed: number): boolean {
  if (sharedKernels.has(columns) || resident.has(columns)) return true;
  return columns.length <= Math.min(KEPT_COUNTERS, 8 * needed);
}

/**
 * The sums of some slots over the strata. Each stratum has `totals` patients, of whom `rows` are in the bin. `columns`
 * has `stride` counters per slot, and must never change. The result is valid until the next call.
 */
export function sumLists(
  columns: Int32Array,
  slots: Int32Array,
  stride: number,
  rows: Int32Array,
  totals: Int32Array,
): Float64Array {
  const { kernel, address } = kernelFor(columns);
  const { at } = kernel;
  const padded = 4 * Math.ceil(rows.length / 4);
  for (let stratum = 0; stratum < padded; stratum++) {
    const row = rows[stratum] ?? 0;
    const total = totals[stratum] ?? 0;
    kernel.masks[stratum] = stratum < rows.length ? -1 : 0;
    kernel.rows[stratum] = row;
    kernel.totals[stratum] = total;
    kernel.shares[stratum] = total > 0 ? row / total : 0;
    kernel.spreads[stratum] = total > 1 ? (row * (total - row)) / (total * total * (total - 1)) : 0;
  }

  kernel.slots.set(slots);
  const ofStrata = [at.masks, at.rows, at.totals, at.shares, at.spreads];
  kernel.sumLists(slots.length, stride, padded, at.slots, address, ...ofStrata, at.sums);
  return kernel.sums;
}
