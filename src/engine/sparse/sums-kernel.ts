// Runs sums.as.ts, in a memory of this thread's own.
import { instantiate, layOut, PAGE_BYTES } from '../wasm.js';
import { OUTSIDE } from './list-counts.js';

/** The indexes of a list's sums, as the kernel writes them. */
export const SUM = { expected: 0, variance: 1, min: 2, max: 3 } as const;
export const SUMS_EACH = 4;

const MAX_LAYERS = OUTSIDE + 1;
/** The size of the `large` buffer, which is kept between questions. Short arrays use `small`, so as not to evict it. */
export const KEPT_COUNTERS = 2 ** 23;
const SMALL_COUNTERS = 2 ** 17;
const MAX_LISTS = 2048;

export const maxAtOnce = (stride: number): number => Math.min(MAX_LISTS, Math.floor(SMALL_COUNTERS / stride));

function start() {
  // The kernel reads up to three counters past the last.
  const sizes = {
    large: 4 * (KEPT_COUNTERS + 3),
    small: 4 * (SMALL_COUNTERS + 3),
    masks: 4 * MAX_LAYERS,
    rows: 4 * MAX_LAYERS,
    totals: 4 * MAX_LAYERS,
    shares: 8 * MAX_LAYERS,
    spreads: 8 * MAX_LAYERS,
    slots: 4 * MAX_LISTS,
    sums: 8 * SUMS_EACH * MAX_LISTS,
  };
  const { at, end } = layOut(sizes, PAGE_BYTES);
  const pages = Math.ceil(end / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  const integers = (part: keyof typeof at): Int32Array => new Int32Array(memory.buffer, at[part], sizes[part] / 4);
  const doubles = (part: keyof typeof at): Float64Array => new Float64Array(memory.buffer, at[part], sizes[part] / 8);
  return {
    ...instantiate<{ sumLists(...given: number[]): void }>('sparse/sums', memory),
    at,
    large: integers('large'),
    small: integers('small'),
    masks: integers('masks'),
    rows: integers('rows'),
    totals: integers('totals'),
    slots: integers('slots'),
    shares: doubles('shares'),
    spreads: doubles('spreads'),
    sums: doubles('sums'),
  };
}

let kernel: ReturnType<typeof start> | undefined;
/** The array of counters that is now copied into the `large` buffer. */
let resident = new WeakSet<Int32Array>();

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
  kernel ??= start();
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

  const buffer = columns.length <= SMALL_COUNTERS ? 'small' : 'large';
  if (!resident.has(columns)) {
    kernel[buffer].set(columns);
    if (buffer === 'large') resident = new WeakSet([columns]);
  }
  kernel.slots.set(slots);
  const ofStrata = [at.masks, at.rows, at.totals, at.shares, at.spreads];
  kernel.sumLists(slots.length, stride, padded, at.slots, at[buffer], ...ofStrata, at.sums);
  return kernel.sums;
}
