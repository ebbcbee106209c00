// OMOP's `observation_period`: when each person's records count.
import { knownIds } from '../events/batches/batch.js';
import { LAST_DATE, NO_DATE, type Period } from '../events/dates.js';
import type { KeyIndex } from '../events/key-index.js';
import { REASON, type RecordTally } from '../events/source.js';
import { type OmopTables, required } from './tables.js';

/** Each person's periods, as a linked list. A link is a period's position plus one, or 0 at the end. */
export interface ObservationPeriods {
  /** By person. */
  heads: Int32Array;
  links: Int32Array;
  firsts: Int32Array;
  lasts: Int32Array;
}

export const PERIOD_COLUMNS = required('person_id', 'observation_period_start_date', 'observation_period_end_date');

/** Only those that overlap `period` decide who is a patient, but any may hold a record that is left out for its date. */
export async function readPeriods(
  tables: OmopTables,
  people: KeyIndex,
  period: Period | undefined,
  tally: RecordTally,
): Promise<ObservationPeriods> {
  const heads = new Int32Array(people.size);
  const links: number[] = [];
  const firsts: number[] = [];
  const lasts: number[] = [];
  const add = (person: number, first: number, last: number): void => {
    if (person < 0) tally.leaveOut(REASON.unknownPatient);
    else if (first === NO_DATE || last < first) tally.leaveOut(REASON.noSpan);
    else {
      if (!overlaps(first, last, period)) tally.leaveOut(REASON.outsidePeriod);
      firsts.push(first);
      lasts.push(last);
      heads[person] = links.push(heads[person]);
    }
  };
  const keys = knownIds(people);
  for await (const batch of tables.batches('observation_period', PERIOD_COLUMNS)) {
    const persons = batch.keys(0, keys);
    const starts = batch.days(1);
    const ends = batch.days(2);
    tally.records += batch.rows;
    for (let row = 0; row < batch.rows; row++)
      add(persons[row], starts[row], ends[row] === NO_DATE ? LAST_DATE : ends[row]);
  }
  return { heads, links: new Int32Array(links), firsts: new Int32Array(firsts), lasts: new Int32Array(lasts) };
}

function overlaps(first: number, last: number, period: Period | undefined): boolean {
  return !period || (first <= period.last && last >= period.first);
}

export function isObservedOn(
  { heads, links, firsts, lasts }: ObservationPeriods,
  person: number,
  day: number,
): boolean {
  for (let at = heads[person] - 1; at >= 0; at = links[at] - 1) {
    if (firsts[at] <= day && day <= lasts[at]) return true;
  }
  return false;
}

/** The first day within `period` on which a person was observed. */
export function firstObserved(
  { heads, links, firsts, lasts }: ObservationPeriods,
  person: number,
  period?: Period,
): number {
  let first = LAST_DATE;
  for (let at = heads[person] - 1; at >= 0; at = links[at] - 1) {
    if (overlaps(firsts[at], lasts[at], period)) first = Math.min(first, firsts[at]);
  }
  return Math.max(first, period?.first ?? NO_DATE);
}

/** The last day within `period` on which a person was observed, or `NO_DATE`. */
export function lastObserved(
  { heads, links, firsts, lasts }: ObservationPeriods,
  person: number,
  period?: Period,
): number {
  let last = NO_DATE;
  for (let at = heads[person] - 1; at >= 0; at = links[at] - 1) {
    if (overlaps(firsts[at], lasts[at], period)) last = Math.max(last, lasts[at]);
  }
  return Math.min(last, period?.last ?? LAST_DATE);
}

/** The day on which a person's last observation period within `period` began. */
export function lastOpened(
  { heads, links, firsts, lasts }: ObservationPeriods,
  person: number,
  period?: Period,
): number {
  let opened = period?.first ?? NO_DATE;
  for (let at = heads[person] - 1; at >= 0; at = links[at] - 1) {
    if (overlaps(firsts[at], lasts[at], period)) opened = Math.max(opened, firsts[at]);
  }
  return opened;
}
