// When each patient's washout ends: the first year of their observation, in which old diseases are first recorded.
import { UNKNOWN_DAY, WASHOUT_DAYS } from '../../../dataset/events.js';
import { fromDayNumber, toDayNumber } from './dates.js';
import type { EventSource } from './source.js';

/** By patient, the day of their first dated record of some codes, as in `DayNumbers`. */
function firstRecordDays({ log, patients }: EventSource, codes: readonly number[]): Int32Array {
  const firstDays = new Int32Array(patients.size);
  log.visit(codes, (owners, days, start, end) => {
    for (let at = start; at < end; at++) {
      const known = firstDays[owners[at]];
      if (days[at] !== UNKNOWN_DAY && (known === UNKNOWN_DAY || days[at] < known)) firstDays[owners[at]] = days[at];
    }
  });
  return firstDays;
}

/** By row, the first day after the washout. `patients` holds each row's position in the source. */
export function washoutEnds(
  source: EventSource,
  countedCodes: readonly number[],
  patients: Int32Array,
): Int32Array | undefined {
  if (!source.log.hasDays) return undefined;
  let startOf = source.observationStart;
  if (!startOf) {
    const firstDays = firstRecordDays(source, countedCodes);
    startOf = (patient) => fromDayNumber(firstDays[patient]);
  }
  return new Int32Array(patients.length).map((_, row) => toDayNumber(startOf(patients[row]) + WASHOUT_DAYS));
}
