// How much care each patient had: the number of days with a counted record.

import { dayIndex } from '../../../dataset/events.js';
import { fromDayNumber, NO_DATE } from './dates.js';
import type { EventLog } from './event-log.js';

/** Each by the patient's position. */
export interface Care {
  /** 1 if any record of theirs is counted, dated or not. */
  hasRecord: Uint8Array;
  dayCounts: Uint16Array;
  /** Days since 1970, or `NO_DATE`. */
  lastDays: Int32Array;
}

/** Patients are handled in groups small enough that a bit for each of their days stays in the processor's cache. */
const GROUP_BITS = 8;
const GROUP_MASK = (1 << GROUP_BITS) - 1;

export function emptyCare(patients: number): Care {
  return {
    hasRecord: new Uint8Array(patients),
    dayCounts: new Uint16Array(patients),
    lastDays: new Int32Array(patients).fill(NO_DATE),
  };
}

/** Each record as its `dayIndex` and its patient's place in their group, in one word, sorted by group. */
function groupRecords(log: EventLog, codes: readonly number[], groups: number): [Uint32Array, Float64Array] {
  const starts = new Float64Array(groups + 1);
  log.visit(codes, (patients, _, start, end) => {
    for (let at = start; at < end; at++) starts[(patients[at] >>> GROUP_BITS) + 1]++;
  });
  for (let group = 1; group <= groups; group++) starts[group] += starts[group - 1];
  const records = new Uint32Array(starts[groups]);
  const firstDay = log.dayRange.first;
  const next = Uint32Array.from(starts);
  log.visit(codes, (patients, days, start, end) => {
    for (let at = start; at < end; at++) {
      const word = (dayIndex(days[at], firstDay) << GROUP_BITS) | (patients[at] & GROUP_MASK);
      records[next[patients[at] >>> GROUP_BITS]++] = word;
    }
  });
  return [records, starts];
}

export function countCare(log: EventLog, codes: readonly number[], patients: number): Care {
  const care = emptyCare(patients);
  const groups = (patients >>> GROUP_BITS) + 1;
  const [records, starts] = groupRecords(log, codes, groups);
  const { first, last } = log.dayRange;
  const seen = new Int32Array((dayIndex(last, first) + 1) << (GROUP_BITS - 5));
  for (let group = 0; group < groups; group++) {
    const own = records.subarray(starts[group], starts[group + 1]);
    for (let at = 0; at < own.length; at++) {
      const record = own[at];
      if ((seen[record >>> 5] >>> record) & 1) continue;
      seen[record >>> 5] |= 1 << record;
      const patient = (group << GROUP_BITS) | (record & GROUP_MASK);
      const index = record >>> GROUP_BITS;
      care.hasRecord[patient] = 1;
      if (index === 0) continue;
      care.dayCounts[patient]++;
      care.lastDays[patient] = Math.max(care.lastDays[patient], fromDayNumber(first + index - 1));
    }
    for (let at = 0; at < own.length; at++) seen[own[at] >>> 5] = 0;
  }
  return care;
}
