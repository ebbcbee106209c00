// The counters of the sparse index. Each counted list has a slot: a counter per layer, then the order counters.
/** The layer of a row that is not counted. */
export const OUTSIDE = 0xffff;

/**
 * A list's facts before, on and after the day of the anchor, which is the event whose patients are counted. The first
 * three counters are for patients whose earlier fact is in their washout, and those from `AFTER_WASHOUT` for the rest.
 */
export const ORDER_COUNTERS = 6;
export const AFTER_WASHOUT = 3;

/** The number of strata. The last layer holds the rows in no stratum; a lone layer counts as one stratum. */
export const strataOf = (layers: number): number => Math.max(1, layers - 1);

export interface Counters {
  /** At `slot * (layers + ORDER_COUNTERS) + layer`, except from `pool` and `pairs`, which have their own layouts. */
  counts: Int32Array;
  /** The XOR of the record keys of the same rows. */
  keys?: Uint8Array;
  /** By layer, the number of rows that were counted, and the XOR of their keys. */
  sizes: Int32Array;
  sizeKeys: Uint8Array;
}

function addTo(into: Int32Array, more?: Int32Array): void {
  for (let at = 0; more && at < more.length; at++) into[at] = (into[at] + more[at]) | 0;
}

function xorTo(into?: Uint8Array, more?: Uint8Array): void {
  for (let at = 0; into && more && at < more.length; at++) into[at] ^= more[at];
}

/** Adds the counters of other rows. */
export function addCounters(into: Counters, more: Partial<Counters>): void {
  addTo(into.counts, more.counts);
  addTo(into.sizes, more.sizes);
  xorTo(into.keys, more.keys);
  xorTo(into.sizeKeys, more.sizeKeys);
}

/** Concatenates the counters of the same rows against successive runs of lists. */
export function joinCounters(runs: readonly Counters[]): Counters {
  if (runs.length === 1) return runs[0];
  const length = runs.reduce((sum, { counts }) => sum + counts.length, 0);
  const joined = { ...runs[0], counts: new Int32Array(length), keys: runs[0].keys && new Uint8Array(length) };
  let end = 0;
  for (const { counts, keys = [] } of runs) {
    joined.counts.set(counts, end);
    joined.keys?.set(keys, end);
    end += counts.length;
  }
  return joined;
}

/** Some rows counted against one list, layer by layer: its counters start at `first`. */
export interface ListCounts {
  counters: Counters;
  first: number;
}
