// Event data is sparse: a patient has some tens of tens of thousands of concepts. So it is kept as lists of patients.

/** Where a yes/no feature of event data is kept. The numbers are positions among its table's lists. */
export interface EventSource {
  /** The patients who have it. */
  list: number;
  /** The patients for whom it is known, such as those who had a test. Default: everyone. It includes `list`. */
  among?: number;
}

/** Some patients of a table that has one row for each. */
export interface PatientList {
  /** Their rows, rising, each once. */
  rows: Uint32Array;
  /** The day of each one's first counted record, by `dayNumber`. Absent where the source has no dates. */
  days?: Uint16Array;
}

/** A table's lists, each made when it is asked for. */
export interface PatientLists {
  /** How many patients each list holds. */
  sizes: number[];
  hasDays: boolean;
  /** By row, the first day after the patient's washout, by `dayNumber`. Absent where the source has no dates. */
  washoutEnds?: Uint16Array;
  list(position: number): PatientList;
}

export const UNKNOWN_DAY = 0;

/** A chronic disease is first recorded when observation starts, so a first record this early need not be an onset. */
export const WASHOUT_DAYS = 365;

const DAY_MS = 86_400_000;
const DAY_ZERO_MS = Date.UTC(1899, 11, 31);
const LAST_DAY = 65_535;

/** A date in two bytes. Only its order is used, so dates before 1900 or after mid-2079 fall on those limits. */
export function dayNumber(utcMs: number): number {
  const day = Math.floor((utcMs - DAY_ZERO_MS) / DAY_MS);
  return Math.max(1, Math.min(day, LAST_DAY));
}

/** The id of a laboratory test's "high" or "low" feature. No vocabulary has it. */
export function resultId(test: string, result: string): string {
  return `${test}_${result}`;
}

export const isResultId = (id: string): boolean => /_(high|low)$/.test(id);
