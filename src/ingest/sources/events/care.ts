// How much care each patient had: the number of days with a counted record.
import { UNKNOWN_DAY } from '../../../dataset/events.js';
import type { EventLog } from './event-log.js';

/** Each by the patient's position. */
export interface Care {
  /** 1 if any record of theirs is counted, dated or not. */
  hasRecord: Uint8Array;
  dayCounts: Uint16Array;
  /** By `dayNumber`. */
  lastDays: Uint16Array;
}

/** Patients are handled in groups small enough that a bit for each of their days stays in the processor's cache. */
const GROUP_BITS = 8;
const GROUP_MASK = (1 << GROUP_BITS) - 1;

export function emptyCare(patients: number): Care {
  return {
    hasRecord: new Uint8Array(patients),
    dayCounts: new Uint16Array(patients),
    lastDays: new Uint16Array(patients),
  };
}

/** Each record as its patient's place in their group and its day, in one word, sorted by group. */
function groupRecords(log: EventLog, codes: readonly number[], groups: number): [Uint32Array, Float64Array] {
  const starts = new Float64Array(groups + 1);
  log.visit(codes, (patients, _, start, end) => {
    for (let at = start; at < end; at++) starts[(patients[at] >>> GROUP_BITS) + 1]++;
  });
  for (let group = 1; group <= groups; group++) starts[group] += starts[group - 1];
  const records = new Uint32Array(starts[groups]);
  const next = Uint32Array.from(starts);
  log.visit(codes, (patients, days, start, end) => {
    for (let at = start; at < end; at++) {
      records[next[patients[at] >>> GROUP_BITS]++] = ((patients[at] & GROUP_MASK) << 16) | days[at];
    }
  });
  return [records, starts];
}

export function countCare(log: EventLog, codes: readonly number[], patients: number): Care {
  const care = emptyCare(patients);
  const groups = (patients >>> GROUP_BITS) + 1;
  const [records, starts] = groupRecords(log, codes, groups);
  const seen = new Int32Array(1 << (GROUP_BITS + 16 - 5));
  for (let group = 0; group < groups; group++) {
    const own = records.subarray(starts[group], starts[group + 1]);
    for (let at = 0; at < own.length; at++) {
      const record = own[at];
      if ((seen[record >>> 5] >>> record) & 1) continue;
      seen[record >>> 5] |= 1 << record;
      const patient = (group << GROUP_BITS) | (record >>> 16);
      const day = record & 0xffff;
      care.hasRecord[patient] = 1;
      if (day !== UNKNOWN_DAY) care.dayCounts[patient]++;
      if (day > care.lastDays[patient]) care.lastDays[patient] = day;
    }
    for (let at = 0; at < own.length; at++) seen[own[at] >>> 5] = 0;
  }
  return care;
}
