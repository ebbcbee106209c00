// Whom a question is about, by its definition alone. `Population` finds the rows.
import type { Cohort } from '../dataset/cohort.js';

export type Unit = 'row' | 'patient';

export interface Scope {
  cohort?: Omit<Cohort, 'table'>;
  /** The year whose rows are counted. Default: the cohort's, else all. */
  year?: number;
  /** Take the cohort's patients from all years, instead of testing its qualifiers in `year`. */
  followPatients?: boolean;
  /** `patient` keeps only each patient's latest row. */
  unit?: Unit;
  /** What to count where no unit is asked. Default: rows, as ICEES does. */
  defaultUnit?: Unit;
}

/** The year in which the cohort's qualifiers are tested. */
export function cohortYearOf({ cohort, year, followPatients }: Scope): number | undefined {
  return cohort?.year ?? (followPatients ? undefined : year);
}
