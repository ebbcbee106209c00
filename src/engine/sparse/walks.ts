// The inner loops of the sparse index. Each adds one segment's facts to counters.
import { ENTRY, NO_DAY, type SegmentIndex } from './segment-index.js';

/** The layer of a row that is not counted. */
export const OUTSIDE = 0xffff;

/** After a list's layers come three counters: its facts with no order, those before the anchor's day, and those on it. */
export const ORDER_COUNTERS = 3;

/** A list's counters lie side by side, so that those of the common lists stay in the processor's cache. */
export interface Counters {
  /** Each row's layer: its stratum, or one more for rows in none. */
  layerOf: Uint16Array;
  layers: number;
  /** At `list * (layers + ORDER_COUNTERS) + layer`. */
  counts: Int32Array;
  /** How many rows of each layer were counted. */
  sizes: Int32Array;
}

/**
 * A walk counts in bytes, and carries into `counts` when one overflows. It waits mostly for its counters, and bytes
 * stay in the processor's cache, which makes it about three times as fast.
 */
export interface WalkCounters extends Counters {
  /** In the same places as the counts, to which `addBytes` must add them at the end. */
  bytes: Uint8Array;
}

/** The XOR of record keys, in the same places as the counts and the sizes. */
export interface KeyCounters {
  recordKeys: Uint8Array;
  keys: Uint8Array;
  sizeKeys: Uint8Array;
}

const BATCH = 32;
const LINE = 32;
/** Written so that the reads which fetch memory ahead are not optimized away. */
export const touched = new Int32Array(1);

/** Adds one to a counter of each list that some facts are on. */
function addFacts(
  lists: SegmentIndex['lists'],
  from: number,
  to: number,
  stride: number,
  counter: number,
  bytes: Uint8Array,
  counts: Int32Array,
): void {
  for (let fact = from; fact < to; fact++) {
    const at = (Math.imul(lists[fact], stride) + counter) | 0;
    const count = bytes[at] + 1;
    bytes[at] = count;
    if (count === 256) counts[at] += 256;
  }
}

export function addBytes({ bytes, counts }: WalkCounters): void {
  for (let at = 0; at < counts.length; at++) counts[at] = (counts[at] + bytes[at]) | 0;
}

/** Counts all the facts of the patients on a list, and whether each came before that list's, with it or after. */
export function walkList(segment: SegmentIndex, list: number, counters: WalkCounters): void {
  const { layerOf, layers, bytes, counts, sizes } = counters;
  const { firstRow, rowStarts, undated, lists, listStarts, entries } = segment;
  const stride = layers + ORDER_COUNTERS;
  const last = ENTRY * listStarts[list + 1];
  let ahead = 0;
  for (let batch = ENTRY * listStarts[list]; batch < last; batch += ENTRY * BATCH) {
    const end = Math.min(batch + ENTRY * BATCH, last);
    // The patients are far apart in memory. Reading a batch's starts first lets the processor wait for all at once.
    for (let entry = batch; entry < end; entry += ENTRY) {
      const row = entries[entry];
      const from = rowStarts[row];
      const to = rowStarts[row + 1] - 1;
      ahead ^= lists[from] ^ lists[Math.min(from + LINE, to)] ^ lists[Math.min(from + 2 * LINE, to)] ^ lists[to];
      ahead ^= layerOf[firstRow + row] ^ undated[row];
    }
    for (let entry = batch; entry < end; entry += ENTRY) {
      const row = entries[entry];
      const layer = layerOf[firstRow + row];
      if (layer === OUTSIDE) continue;
      sizes[layer]++;
      const from = rowStarts[row] | 0;
      const to = rowStarts[row + 1] | 0;
      const isDated = entries[entry + 1] !== NO_DAY;
      const datedFrom = isDated ? from + undated[row] : to;
      const dayFrom = isDated ? from + entries[entry + 1] : to;
      const dayTo = isDated ? from + entries[entry + 2] : to;
      addFacts(lists, from, to, stride, layer, bytes, counts);
      addFacts(lists, from, datedFrom, stride, layers, bytes, counts);
      addFacts(lists, datedFrom, dayFrom, stride, layers + 1, bytes, counts);
      addFacts(lists, dayFrom, dayTo, stride, layers + 2, bytes, counts);
    }
  }
  touched[0] = ahead;
}

const holds = (words: Int32Array, row: number): boolean => ((words[row >>> 5] >>> (row & 31)) & 1) === 1;

/** Counts all the facts of some rows, which are a bit for each row of the table. */
export function walkRows(segment: SegmentIndex, words: Int32Array, counters: WalkCounters): void {
  const { layerOf, layers, bytes, counts, sizes } = counters;
  const { firstRow, rowStarts, lists } = segment;
  const stride = layers + ORDER_COUNTERS;
  for (let row = 0; row + 1 < rowStarts.length; row++) {
    if (!holds(words, firstRow + row)) continue;
    const layer = layerOf[firstRow + row];
    sizes[layer]++;
    addFacts(lists, rowStarts[row] | 0, rowStarts[row + 1] | 0, stride, layer, bytes, counts);
  }
}

export function walkKeys(segment: SegmentIndex, words: Int32Array, counters: Counters, keyed: KeyCounters): void {
  const { firstRow, rowStarts, lists } = segment;
  const { recordKeys, keys, sizeKeys } = keyed;
  const stride = counters.layers + ORDER_COUNTERS;
  for (let row = 0; row + 1 < rowStarts.length; row++) {
    if (!holds(words, firstRow + row)) continue;
    const layer = counters.layerOf[firstRow + row];
    const key = recordKeys[firstRow + row];
    sizeKeys[layer] ^= key;
    const to = rowStarts[row + 1] | 0;
    for (let fact = rowStarts[row] | 0; fact < to; fact++) keys[(Math.imul(lists[fact], stride) + layer) | 0] ^= key;
  }
}

/** Counts the patients of one list who are among some rows, into the counters of a slot. */
export function scanList(
  { firstRow, listStarts, entries }: SegmentIndex,
  list: number,
  slot: number,
  words: Int32Array,
  { layerOf, layers, counts }: Counters,
  keyed?: KeyCounters,
): void {
  const first = slot * (layers + ORDER_COUNTERS);
  const last = ENTRY * listStarts[list + 1];
  for (let entry = ENTRY * listStarts[list]; entry < last; entry += ENTRY) {
    const row = firstRow + entries[entry];
    if (!holds(words, row)) continue;
    counts[first + layerOf[row]]++;
    if (keyed) keyed.keys[first + layerOf[row]] ^= keyed.recordKeys[row];
  }
}

/** Visits the rows that are on both of two lists with a date, and says which came first: -1 the first, 1 the second. */
export function mergeLists(
  { firstRow, listStarts, entries }: SegmentIndex,
  first: number,
  second: number,
  visit: (row: number, order: number) => void,
): void {
  let a = ENTRY * listStarts[first];
  let b = ENTRY * listStarts[second];
  const aEnd = ENTRY * listStarts[first + 1];
  const bEnd = ENTRY * listStarts[second + 1];
  while (a < aEnd && b < bEnd) {
    const gap = entries[a] - entries[b];
    if (gap === 0 && entries[a + 1] !== NO_DAY && entries[b + 1] !== NO_DAY) {
      visit(firstRow + entries[a], Math.sign(entries[a + 1] - entries[b + 1]));
    }
    if (gap <= 0) a += ENTRY;
    if (gap >= 0) b += ENTRY;
  }
}
