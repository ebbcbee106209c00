// Lists the patients of one block for the kernel. Each gets a visit of two words: row and day, then layer and record
// key. Each function returns the number of visits in the array.
import { NO_DAY } from './blocks.js';
import { type Counters, OUTSIDE } from './list-counts.js';

/** Visits a list's entries. The loop never branches on a layer, so the processor can load many at once. */
export function visitEntries(visits: Int32Array, entries: Int32Array, layers: Uint16Array): number {
  const { length } = entries;
  for (let at = 0; at < length; at++) {
    const entry = entries[at];
    visits[2 * at] = entry;
    visits[2 * at + 1] = layers[entry & 0xffff];
  }
  return length;
}

/** `chosen` has a bit for each row of the table. */
export function visitRows(visits: Int32Array, chosen: Int32Array, firstRow: number, layers: Uint16Array): number {
  let count = 0;
  for (let row = 0; row < layers.length; row++) {
    visits[2 * count] = row | (NO_DAY << 16);
    visits[2 * count + 1] = layers[row];
    count += (chosen[(firstRow + row) >>> 5] >>> ((firstRow + row) & 31)) & 1;
  }
  return count;
}

/** Drops those who are outside the population, gives the rest their keys, and adds them to the sizes. */
export function keepCounted(
  visits: Int32Array,
  listed: number,
  { sizes, sizeKeys }: Counters,
  keys?: Uint8Array,
): number {
  let count = 0;
  for (let at = 0; at < listed; at++) {
    const layer = visits[2 * at + 1];
    if (layer === OUTSIDE) continue;
    const entry = visits[2 * at];
    const key = keys ? keys[entry & 0xffff] : 0;
    sizes[layer]++;
    if (keys) sizeKeys[layer] ^= key;
    visits[2 * count] = entry;
    visits[2 * count + 1] = layer | (key << 16);
    count++;
  }
  return count;
}
