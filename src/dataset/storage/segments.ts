// The stored form of event data: for each patient, their lists in order of first record. No date is kept, only order.
import { Fault } from '../../fault.js';
import { dayIndex, type PatientLists, TWO_BYTE_DAYS, UNKNOWN_DAY } from '../events.js';

/** A row's place in its segment fits in two bytes, and one segment's facts are few enough to sort in cache. */
export const SEGMENT_ROWS = 1 << 15;
/** A fact's place among its patient's fits in two bytes, with one value to spare. */
export const MOST_FACTS_OF_ONE = 0xfffe;

export type ListNumbers = Uint16Array | Uint32Array;

export function listNumberType(listCount: number): Uint16ArrayConstructor | Uint32ArrayConstructor {
  return listCount <= 1 << 16 ? Uint16Array : Uint32Array;
}

/** The facts of a run of patients. A fact is one patient's place on one list. */
export interface Segment {
  firstRow: number;
  /** How many facts each patient has, and how many of those have no date. */
  lengths: Uint16Array;
  undated: Uint16Array;
  /** Patient after patient: those with no date, then the rest by day. */
  lists: ListNumbers;
  /** A bit for each fact, set where it has the same day as the one before. */
  sameDay: Uint8Array;
  /** How many of each patient's dated facts fall in their washout. Absent where the version has no washout. */
  inWashout?: Uint16Array;
}

export function segmentStarts(rowCount: number): number[] {
  return Array.from({ length: Math.ceil(rowCount / SEGMENT_ROWS) }, (_, segment) => segment * SEGMENT_ROWS);
}

/** Turns counts into the place at which each one's run starts, and gives their sum. */
export function countsToStarts(counts: Uint32Array): number {
  let sum = 0;
  for (let at = 0; at < counts.length; at++) {
    const count = counts[at];
    counts[at] = sum;
    sum += count;
  }
  return sum;
}

/** Turns lists of patients into segments, by two counting sorts: by day, and then by patient. */
export function* segmentsOf(source: PatientLists, rowCount: number): Generator<Segment> {
  const all = source.sizes.map((_, position) => source.list(position));
  const cursors = new Uint32Array(all.length);
  const ends = new Uint32Array(all.length);
  const Lists = listNumberType(all.length);
  const { first: firstDay, last: lastDay } = source.dayRange ?? TWO_BYTE_DAYS;
  for (const firstRow of segmentStarts(rowCount)) {
    const rows = Math.min(SEGMENT_ROWS, rowCount - firstRow);
    const byDay = new Uint32Array(dayIndex(lastDay, firstDay) + 1);
    const byRow = new Uint32Array(rows);
    for (const [list, { rows: members, days }] of all.entries()) {
      let at = cursors[list];
      for (; at < members.length && members[at] < firstRow + rows; at++) {
        byDay[days ? dayIndex(days[at], firstDay) : 0]++;
        byRow[members[at] - firstRow]++;
      }
      ends[list] = at;
    }
    if (byRow.some((count) => count > MOST_FACTS_OF_ONE)) {
      throw new Fault('too_large', `a patient has more than ${MOST_FACTS_OF_ONE} concepts; check the patient ids`);
    }
    const lengths = Uint16Array.from(byRow);
    const facts = countsToStarts(byRow);
    countsToStarts(byDay);

    const sortedRows = new Uint16Array(facts);
    const sortedLists = new Lists(facts);
    for (const [list, { rows: members, days }] of all.entries()) {
      for (let at = cursors[list]; at < ends[list]; at++) {
        const to = byDay[days ? dayIndex(days[at], firstDay) : 0]++;
        sortedRows[to] = members[at] - firstRow;
        sortedLists[to] = list;
      }
    }
    cursors.set(ends);

    const lists = new Lists(facts);
    const sameDay = new Uint8Array(Math.ceil(facts / 8));
    const undated = new Uint16Array(rows);
    const lastDays = new Int32Array(rows);
    const washoutEnds = source.washoutEnds?.subarray(firstRow, firstRow + rows);
    const inWashout = new Uint16Array(rows);
    for (let index = 0, at = 0; index < byDay.length; index++) {
      const day = index === 0 ? UNKNOWN_DAY : firstDay + index - 1;
      for (const end = byDay[index]; at < end; at++) {
        const row = sortedRows[at];
        const to = byRow[row]++;
        lists[to] = sortedLists[at];
        if (day === UNKNOWN_DAY) undated[row]++;
        else if (lastDays[row] === day) sameDay[to >>> 3] |= 1 << (to & 7);
        if (washoutEnds && day !== UNKNOWN_DAY && day < washoutEnds[row]) inWashout[row]++;
        lastDays[row] = day;
      }
    }
    yield { firstRow, lengths, undated, lists, sameDay, inWashout: washoutEnds && inWashout };
  }
}
