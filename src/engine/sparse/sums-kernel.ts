// Runs sums.as.ts. Counters are copied into its memory a piece at a time, so that they are read from the cache.
import { instantiate } from '../wasm.js';
import type { ListCounts } from './list-counts.js';
import { OUTSIDE } from './walks.js';

/** The places of a list's sums, as the kernel writes them. */
export const SUM = { observed: 0, expected: 1, variance: 2, least: 3, most: 4, column: 5 } as const;
export const SUMS_EACH = 6;

const PAGE_BYTES = 65_536;
const MOST_STRATA = OUTSIDE + 1;
/** At least one list's counters fit in a piece, with room to read four past its end. */
const PIECE_COUNTERS = MOST_STRATA + 8;
const PIECE_LISTS = 512;

function start() {
  const pages = 64;
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  let end = PAGE_BYTES;
  const reserve = (bytes: number): number => {
    end += bytes;
    return end - bytes;
  };
  const integers = (length: number): Int32Array => new Int32Array(memory.buffer, reserve(4 * length), length);
  const doubles = (length: number): Float64Array => new Float64Array(memory.buffer, reserve(8 * length), length);
  return {
    ...instantiate<{ sumLists(...given: number[]): void }>('sparse/sums', memory),
    bin: integers(PIECE_COUNTERS),
    all: integers(PIECE_COUNTERS),
    masks: integers(MOST_STRATA),
    rows: integers(MOST_STRATA),
    totals: integers(MOST_STRATA),
    shares: doubles(MOST_STRATA),
    spreads: doubles(MOST_STRATA),
    sums: doubles(SUMS_EACH * PIECE_LISTS),
  };
}

let kernel: ReturnType<typeof start> | undefined;

/** The sums of a run of lists, over strata of which `rows` are in the bin, out of `totals`. */
export function sumLists(
  counts: { bin: ListCounts; all: ListCounts },
  run: { firstSlot: number; slots: number },
  rows: Int32Array,
  totals: Int32Array,
): Float64Array {
  kernel ??= start();
  const padded = 4 * Math.ceil(rows.length / 4);
  for (let at = 0; at < padded; at++) {
    const row = rows[at] ?? 0;
    const total = totals[at] ?? 0;
    kernel.masks[at] = at < rows.length ? -1 : 0;
    kernel.rows[at] = row;
    kernel.totals[at] = total;
    kernel.shares[at] = total > 0 ? row / total : 0;
    kernel.spreads[at] = total > 1 ? (row * (total - row)) / (total * total * (total - 1)) : 0;
  }

  const { stride } = counts.all;
  const step = Math.max(1, Math.min(PIECE_LISTS, Math.floor(MOST_STRATA / stride)));
  const arrays = [kernel.bin, kernel.all, kernel.masks, kernel.rows, kernel.totals, kernel.shares, kernel.spreads];
  const addresses = [...arrays, kernel.sums].map(({ byteOffset }) => byteOffset);
  const sums = new Float64Array(SUMS_EACH * run.slots);
  for (let done = 0; done < run.slots; done += step) {
    const lists = Math.min(step, run.slots - done);
    const from = (run.firstSlot + done) * stride;
    kernel.bin.set(counts.bin.counts.subarray(from, from + lists * stride));
    kernel.all.set(counts.all.counts.subarray(from, from + lists * stride));
    kernel.sumLists(lists, stride, padded, ...addresses);
    sums.set(kernel.sums.subarray(0, SUMS_EACH * lists), SUMS_EACH * done);
  }
  return sums;
}
