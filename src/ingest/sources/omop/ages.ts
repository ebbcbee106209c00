// Each person's age at the end of their observation. It rests on their own dates alone, since those of de-identified
// data are often shifted, by another amount for each person.
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { knownIds } from '../events/batches/batch.js';
import { DAY_MS, dayOf, NO_DATE, untilDeath, yearsBetween } from '../events/dates.js';
import type { KeyIndex } from '../events/key-index.js';
import type { EventSource } from '../events/source.js';
import { lastObserved, lastOpened } from './observation-periods.js';
import type { Scope } from './records.js';
import { dateColumns, type OmopTables, readIfSound, required } from './tables.js';

export const DEATH_COLUMNS = [...required('person_id'), ...dateColumns('death_date')];

/** Nobody is observed for this long with no record at all. */
const MAX_SILENT_DAYS = 40 * 365;
const NO_END = dayOf(9999, 1, 1);

/** By person, the earliest date of death, or `NO_DATE`. */
async function readDeaths(tables: OmopTables, people: KeyIndex): Promise<Int32Array> {
  const deaths = new Int32Array(people.size).fill(NO_DATE);
  const keys = knownIds(people);
  for await (const batch of tables.batches('death', DEATH_COLUMNS)) {
    const persons = batch.keys(0, keys);
    const days = batch.daysOr(1, 2);
    for (let row = 0; row < batch.rows; row++) {
      if (persons[row] >= 0) deaths[persons[row]] = untilDeath(deaths[persons[row]], days[row]);
    }
  }
  return deaths;
}

/**
 * A period that is still open has no end, or one such as 2099-12-31. But a shifted date lies in the future too. So an
 * end is taken as real if the data has records in the future, and the person has a date of their own not long before it.
 */
function isOpen(end: number, lastOwnDay: number, latestDay: number, today: number): boolean {
  if (end <= today) return false;
  return end >= NO_END || latestDay <= today || end - lastOwnDay > MAX_SILENT_DAYS;
}

export async function readAges(
  tables: OmopTables,
  births: readonly number[],
  { people, periods, period }: Scope,
  context: ReadContext,
): Promise<EventSource['ageOf']> {
  const read = (): Promise<Int32Array> => readDeaths(tables, people);
  const deaths = tables.has('death') ? await readIfSound('death', context, read) : undefined;
  const today = Math.floor(Date.now() / DAY_MS);
  const ends = births.map((_, person) => (periods ? lastObserved(periods, person, period) : NO_DATE));

  const diedBefore = deaths?.filter((death, person) => death !== NO_DATE && (!periods || death < ends[person])).length;
  if (diedBefore) context.noteCorrection(`Age ends at death, for ${plural(diedBefore, 'patient')}`);
  const endsLater = ends.filter((end) => end > today).length;
  if (endsLater > 0) {
    const patients = `${plural(endsLater, 'patient')} whose observation ends after today`;
    context.noteCorrection(`Age follows each patient's own dates, and not anyone's last record, for ${patients}`);
  }
  return (person, lastDay, latestDay) => {
    let end = periods ? ends[person] : lastDay;
    if (periods && end !== NO_DATE) {
      const lastOwnDay = Math.max(lastDay, lastOpened(periods, person, period));
      if (isOpen(end, lastOwnDay, latestDay, today)) end = lastOwnDay;
    }
    return yearsBetween(births[person], untilDeath(end, deaths?.[person] ?? NO_DATE));
  };
}
