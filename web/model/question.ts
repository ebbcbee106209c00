import type { ListedFeature } from '../../src/icees/answers.js';
import { Refusal } from '../api/client.js';
import { type Cohort, cohortOf, namedLevels, type Unit, unitOf } from './cohort.js';
import { hasRepeats, type Source } from './source.js';
import type { View } from './view.js';

/** Whom a question is about. */
export interface Scope {
  source: Source;
  cohort: Cohort;
  unit: Unit;
}

/** What a pair must pass to be listed. */
export interface Filters {
  category?: string;
  search?: string;
  correction?: string;
  maximumP: number;
  /** Whether the pairs that are too weak, negative or untested are listed too. */
  listsLeftOut: boolean;
}

export interface Question extends Scope {
  subject: ListedFeature;
  /** The second feature of a pair. */
  other?: ListedFeature;
  adjustFor: string[];
  filters: Filters;
}

export function scopeOf(view: View, source: Source): Scope {
  return { source, cohort: cohortOf(view.cohort, source), unit: unitOf(view) };
}

/** Whether a patient can meet a cohort's conditions in one row and fail them in another. */
export function isMetByAnyRow({ source, cohort }: Scope): boolean {
  const isOneRowEach = !hasRepeats(source) || (source.table.name === 'patient' && cohort.year !== undefined);
  return cohort.conditions.length > 0 && !isOneRowEach;
}

/** Whether the cohort keeps only one level of the subject, which then cannot go with anything. */
export function isSubjectFixed({ subject, cohort }: Question): boolean {
  return cohort.conditions.some((one) => one.feature === subject.name && !one.year && namedLevels(one)?.length === 1);
}

export function defaultAdjusters({ version, features }: Source): string[] {
  return version.adjust_for.filter((name) => features.get(name));
}

export const askedAdjusters = (view: View, source: Source): string[] => view.adjust ?? defaultAdjusters(source);

function filtersOf(view: View, { version }: Source): Filters {
  const method = view.correction ?? version.correction ?? 'none';
  return {
    category: view.category,
    search: view.search,
    correction: method === 'none' ? undefined : method,
    maximumP: view.p === undefined ? version.maximum_p_value : Number(view.p),
    listsLeftOut: view.all !== undefined,
  };
}

/** Whether the list's correction is over the whole dataset, which only the dataset's own can be. */
export function isCorrectedInDataset({ source: { version }, filters }: Question): boolean {
  return version.correction_family === 'dataset' && filters.correction === version.correction;
}

export function absent({ table, dataset }: Source, name?: string): Refusal {
  return new Refusal('error', `the ${table.name} table of ${dataset.name} has no “${name}”; search for another`);
}

/** The question, or why the view asks none that this table can answer. */
export function questionOf(view: View, source: Source): Question | Refusal {
  const subject = source.features.get(view.feature ?? '');
  if (!subject) return absent(source, view.feature ?? view.concept);
  const other = source.features.get(view.with ?? '');
  if (view.with && !other) return absent(source, view.with);
  if (other?.name === subject.name) return new Refusal('error', 'a pair needs two different features');
  const filters = filtersOf(view, source);
  if (!(filters.maximumP >= 0)) return new Refusal('error', `the cut-off “${view.p}” is not a p-value`);
  // A feature does not vary within its own strata.
  const adjustFor = askedAdjusters(view, source).filter((name) => name !== subject.name && name !== other?.name);
  return { ...scopeOf(view, source), subject, other, adjustFor, filters };
}
