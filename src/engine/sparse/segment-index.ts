import { countsToStarts, type ListNumbers, listNumberType, type Segment } from '../../dataset/segments.js';
import { sharedBytes } from '../helpers.js';

/** In place of where a fact's day starts: it has no date. */
export const NO_DAY = 0xffff;
/** An entry is a row, then where that fact's day starts and ends among the row's facts. */
export const ENTRY = 3;

/** The facts of one segment, both ways round: each patient's lists, and each list's patients. */
export interface SegmentIndex {
  firstRow: number;
  /** A row's facts are `lists[rowStarts[row]]` up to the next row's. The first `undated[row]` have no date. */
  rowStarts: Uint32Array;
  undated: Uint16Array;
  lists: ListNumbers;
  /** A list's entries are from `listStarts[list]` up to the next list's, by rising row. */
  listStarts: Uint32Array;
  entries: Uint16Array;
}

/** All of it lies in shared memory, so that other threads can count over it. */
export function indexSegment(segment: Segment, listCount: number): SegmentIndex {
  const { firstRow, lengths, sameDay } = segment;
  const facts = segment.lists.length;
  const Lists = listNumberType(listCount);
  const rowStarts = new Uint32Array(sharedBytes(4 * (lengths.length + 1)));
  const undated = new Uint16Array(sharedBytes(2 * lengths.length));
  const lists = new Lists(sharedBytes(Lists.BYTES_PER_ELEMENT * facts));
  const listStarts = new Uint32Array(sharedBytes(4 * (listCount + 1)));
  const entries = new Uint16Array(sharedBytes(2 * ENTRY * facts));
  rowStarts.set(lengths);
  countsToStarts(rowStarts);
  undated.set(segment.undated);
  lists.set(segment.lists);
  for (let fact = 0; fact < facts; fact++) listStarts[lists[fact]]++;
  countsToStarts(listStarts);

  const next = listStarts.slice();
  for (let row = 0; row < lengths.length; row++) {
    const first = rowStarts[row];
    const length = lengths[row];
    let start = NO_DAY;
    let end = undated[row];
    for (let place = 0; place < length; place++) {
      if (place === end) {
        start = end++;
        while (end < length && (sameDay[(first + end) >>> 3] >>> ((first + end) & 7)) & 1) end++;
      }
      const entry = ENTRY * next[lists[first + place]]++;
      entries[entry] = row;
      entries[entry + 1] = start;
      entries[entry + 2] = end;
    }
  }
  return { firstRow, rowStarts, undated, lists, listStarts, entries };
}
