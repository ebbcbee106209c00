// Counts every pair of a few hundred lists at once, as an overlay needs. It reads those lists once, where a walk from
// each would read all the facts of its patients.
import type { Pause } from '../tally.js';
import type { ListCounts } from './list-counts.js';
import { ENTRY, NO_DAY, type SegmentIndex } from './segment-index.js';
import { OUTSIDE } from './walks.js';

/** A segment's facts on the group's lists, by row. A fact is its slot in the upper half, and its day's place below. */
function gather({ rowStarts, listStarts, entries }: SegmentIndex, lists: readonly number[]) {
  const ends = new Int32Array(rowStarts.length);
  for (const list of lists) {
    const last = ENTRY * listStarts[list + 1];
    for (let entry = ENTRY * listStarts[list]; entry < last; entry += ENTRY) ends[entries[entry] + 1]++;
  }
  for (let row = 1; row < ends.length; row++) ends[row] += ends[row - 1];
  const facts = new Int32Array(ends[ends.length - 1]);
  // Each row's start moves on as it is filled, until it is the row's end.
  for (let slot = 0; slot < lists.length; slot++) {
    const last = ENTRY * listStarts[lists[slot] + 1];
    for (let entry = ENTRY * listStarts[lists[slot]]; entry < last; entry += ENTRY) {
      facts[ends[entries[entry]]++] = (slot << 16) | entries[entry + 1];
    }
  }
  return { ends, facts };
}

/** Each pair is counted once, under its earlier slot. A list is paired with itself too, which counts its patients. */
function countPairs(segment: SegmentIndex, lists: readonly number[], found: readonly ListCounts[]): void {
  const { ends, facts } = gather(segment, lists);
  const [{ layerOf, layers, stride, keyed }] = found;
  for (let row = 0, start = 0; row + 1 < ends.length; start = ends[row++]) {
    const end = ends[row];
    const layer = layerOf[segment.firstRow + row];
    if (layer === OUTSIDE) continue;
    const key = keyed?.recordKeys[segment.firstRow + row] ?? 0;
    for (let first = start; first < end; first++) {
      const counted = found[facts[first] >>> 16];
      const { counts } = counted;
      const keys = counted.keyed?.keys;
      const day = facts[first] & NO_DAY;
      for (let second = first; second < end; second++) {
        const at = Math.imul(facts[second] >>> 16, stride);
        const otherDay = facts[second] & NO_DAY;
        counts[at + layer]++;
        if (keys) keys[at + layer] ^= key;
        if (day === NO_DAY || otherDay === NO_DAY) counts[at + layers]++;
        // By the sign bit, since a branch on which came first would often be mispredicted.
        else counts[at + layers + 1 + Number(otherDay === day)] += (otherDay - day - 1) >>> 31;
      }
    }
  }
}

/** Gives a list the pairs that were counted under earlier lists, and its own size. */
function mirror(found: readonly ListCounts[], slot: number): void {
  const { counts, sizes, keyed, layers, stride } = found[slot];
  const own = slot * stride;
  for (let earlier = 0; earlier < slot; earlier++) {
    const pair = found[earlier].counts.subarray(own, own + stride);
    const both = pair.subarray(0, layers).reduce((sum, count) => sum + count, 0);
    const [unordered, before, sameDay] = pair.subarray(layers);
    counts.set(pair, earlier * stride);
    counts[earlier * stride + layers + 1] = both - unordered - before - sameDay;
    keyed?.keys.set(found[earlier].keyed?.keys.subarray(own, own + layers) ?? [], earlier * stride);
  }
  sizes.set(counts.subarray(own, own + layers));
  keyed?.sizeKeys.set(keyed.keys.subarray(own, own + layers));
  found[slot].hasOrder = true;
}

/** Fills `found`, which has empty counts for each of the lists in turn. */
export async function countGroup(
  segments: readonly SegmentIndex[],
  lists: readonly number[],
  found: readonly ListCounts[],
  pause: Pause,
): Promise<void> {
  for (const segment of segments) {
    await pause();
    countPairs(segment, lists, found);
  }
  for (const slot of found.keys()) {
    await pause();
    mirror(found, slot);
  }
}
