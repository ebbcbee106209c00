import { type Counters, type KeyCounters, ORDER_COUNTERS } from './walks.js';

/** Some rows counted against lists, layer by layer. */
export class ListCounts implements Counters {
  readonly stride: number;
  readonly counts: Int32Array;
  readonly sizes: Int32Array;
  readonly keyed?: KeyCounters;
  /** Whether the counters of order were filled. */
  hasOrder = false;

  /** `slots` gives the place of each list that is counted. Without it all `listCount` are, each at its own number. */
  constructor(
    readonly layerOf: Uint16Array,
    readonly layers: number,
    private readonly listCount: number,
    readonly slots?: Map<number, number>,
    recordKeys?: Uint8Array,
  ) {
    this.stride = layers + ORDER_COUNTERS;
    this.counts = new Int32Array((slots?.size ?? listCount) * this.stride);
    this.sizes = new Int32Array(layers);
    if (recordKeys)
      this.keyed = { recordKeys, keys: new Uint8Array(this.counts.length), sizeKeys: new Uint8Array(layers) };
  }

  slot(list: number): number {
    return this.slots ? (this.slots.get(list) as number) : list;
  }

  /** Where a list's counters start. */
  first(list: number): number {
    return this.slot(list) * this.stride;
  }

  /** The counts of those of these rows that are not in a part of them. Both must hold the same lists. */
  less(part: ListCounts): ListCounts {
    const rest = new ListCounts(this.layerOf, this.layers, this.listCount, this.slots, this.keyed?.recordKeys);
    for (let at = 0; at < rest.counts.length; at++) rest.counts[at] = this.counts[at] - part.counts[at];
    for (let at = 0; at < this.layers; at++) rest.sizes[at] = this.sizes[at] - part.sizes[at];
    if (!rest.keyed || !this.keyed || !part.keyed) return rest;
    for (let at = 0; at < rest.counts.length; at++) rest.keyed.keys[at] = this.keyed.keys[at] ^ part.keyed.keys[at];
    for (let at = 0; at < this.layers; at++)
      rest.keyed.sizeKeys[at] = this.keyed.sizeKeys[at] ^ part.keyed.sizeKeys[at];
    return rest;
  }
}
