// Each person's age at the end of their observation. The dates of de-identified data are often shifted, by another
// amount for each person, so one person's dates may say nothing of another's.
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { knownIds } from '../events/batches/batch.js';
import { DAY_MS, dayOf, NO_DATE, type Period, untilDeath, yearsBetween } from '../events/dates.js';
import type { KeyIndex } from '../events/key-index.js';
import type { EventSource } from '../events/source.js';
import { lastObserved, lastOpened, type ObservationPeriods } from './observation-periods.js';
import type { Scope } from './records.js';
import { dateColumns, type OmopTables, readIfSound, required } from './tables.js';

export const DEATH_COLUMNS = [...required('person_id'), ...dateColumns('death_date')];

/** Nobody is observed for this long with no record at all. */
const MAX_SILENT_DAYS = 40 * 365;
/** Fewer dates in the future than this are slips of typing, or planned visits. */
const MIN_SHIFTED_SHARE = 0.05;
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
 * By person, when observation ends, or `NO_DATE`. A period that is still open has no end, or one such as 2099-12-31. It
 * ends at death, or else on the data's last day. But a shifted date lies in the future too, and shifted data has no one
 * last day. There an end is real unless it lies far beyond the person's own last date, which then stands in for it.
 */
function periodEnds(
  periods: ObservationPeriods,
  period: Period | undefined,
  lastDays: Int32Array,
  deaths: Int32Array,
  note: ReadContext['noteCorrection'],
): Int32Array {
  const today = Math.floor(Date.now() / DAY_MS);
  const lastOwnDays = lastDays.map((day, person) => Math.max(day, lastOpened(periods, person, period)));
  const inFuture = lastOwnDays.filter((day) => day > today).length;
  const isShifted = inFuture > MIN_SHIFTED_SHARE * lastDays.length;
  const latestDay = lastDays.reduce((latest, day) => (day > latest && day <= today ? day : latest), NO_DATE);
  let endsLater = 0;
  let longAgo = 0;
  const ends = lastOwnDays.map((lastOwnDay, person) => {
    const end = lastObserved(periods, person, period);
    if (end <= today) return end;
    endsLater++;
    const hasOwnCalendar = isShifted || lastOwnDay > today;
    if (hasOwnCalendar && end < NO_END && end - lastOwnDay <= MAX_SILENT_DAYS) return end;
    if (deaths[person] !== NO_DATE) return end;
    // Dates may have been shifted into the past, too.
    const isLongAgo = lastDays[person] !== NO_DATE && latestDay - lastOwnDay > MAX_SILENT_DAYS;
    if (isLongAgo) longAgo++;
    return hasOwnCalendar || isLongAgo ? lastOwnDay : Math.max(lastOwnDay, latestDay);
  });
  if ((inFuture > 0 && endsLater > 0) || longAgo > 0) {
    note(`Age follows each patient's own dates, and not anyone's last record, where observation ends after today`);
  }
  return ends;
}

export async function readAges(
  tables: OmopTables,
  births: readonly number[],
  { people, periods, period }: Scope,
  context: ReadContext,
): Promise<EventSource['ages']> {
  const read = (): Promise<Int32Array> => readDeaths(tables, people);
  const listed = tables.has('death') ? await readIfSound(tables, 'death', context, read) : undefined;
  const deaths = listed ?? new Int32Array(people.size).fill(NO_DATE);
  return (lastDays) => {
    const ends = periods ? periodEnds(periods, period, lastDays, deaths, context.noteCorrection) : lastDays;
    const diedBefore = ends.filter((end, person) => untilDeath(end, deaths[person]) !== end && end !== NO_DATE).length;
    if (diedBefore > 0) context.noteCorrection(`Age ends at death, for ${plural(diedBefore, 'patient')}`);
    return (person) => yearsBetween(births[person], untilDeath(ends[person], deaths[person]));
  };
}
