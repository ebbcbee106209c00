// Event data is sparse: a patient has some tens of tens of thousands of concepts. So it is kept as lists of patients.

/** Where a yes/no feature of event data is kept. The numbers are positions among its table's lists. */
export interface EventSource {
  /** The patients who have it. */
  list: number;
  /** The patients for whom it is known, such as those who had a test. Default: everyone. It includes `list`. */
  among?: number;
}

/**
 * Days are numbered from 1 January 1900, which is 1; those before it count down from -1. Two bytes hold a day up to
 * mid-2079. De-identified dates are often shifted further, and then take four.
 */
export type DayNumbers = Uint16Array | Int32Array;

export interface DayRange {
  first: number;
  last: number;
}

export const TWO_BYTE_DAYS: DayRange = { first: 1, last: 65_535 };

/** Some patients of a table that has one row for each. */
export interface PatientList {
  /** Their rows, rising, each once. */
  rows: Uint32Array;
  /** The day of each one's first counted record. Absent where the source has no dates. */
  days?: DayNumbers;
}

/** A table's lists, each made when it is asked for. */
export interface PatientLists {
  /** How many patients each list holds. */
  sizes: number[];
  hasDays: boolean;
  /** Holds every day of the lists. Default: `TWO_BYTE_DAYS`. */
  dayRange?: DayRange;
  /** By row, the first day after the patient's washout. Absent where the source has no dates. */
  washoutEnds?: DayNumbers;
  list(position: number): PatientList;
}

export const UNKNOWN_DAY = 0;

/** A chronic disease is first recorded when observation starts, so a first record this early need not be an onset. */
export const WASHOUT_DAYS = 365;

export const fitsTwoBytes = ({ first, last }: DayRange): boolean =>
  first >= TWO_BYTE_DAYS.first && last <= TWO_BYTE_DAYS.last;

export const dayNumbersFor = (range: DayRange, length: number): DayNumbers =>
  fitsTwoBytes(range) ? new Uint16Array(length) : new Int32Array(length);

/** A day's place in a table with one for each day of a range, after place 0 for `UNKNOWN_DAY`. */
export const dayIndex = (day: number, firstDay: number): number => (day === UNKNOWN_DAY ? 0 : day - firstDay + 1);

/** The id of a laboratory test's "high" or "low" feature. No vocabulary has it. */
export function resultId(test: string, result: string): string {
  return `${test}_${result}`;
}

export const isResultId = (id: string): boolean => /_(high|low)$/.test(id);
