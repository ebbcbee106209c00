// From a cohort as it is picked on the page to its definition for the service, and back.
import { operandsOf, type Qualifier } from '../../src/dataset/qualifier.js';
import type { Definition, ListedCohort } from '../../src/icees/answers.js';
import type { Source } from './source.js';
import type { CohortChoice, View } from './view.js';

export interface Condition {
  feature: string;
  /** All of them must hold. */
  qualifiers: Qualifier[];
  /** The year in which the feature is read, when it is not the cohort's. */
  year?: number;
}

export interface Cohort {
  name?: string;
  year?: string;
  conditions: Condition[];
}

export type Unit = 'row' | 'patient';

export const unitOf = ({ unit }: View): Unit => (unit === 'row' ? 'row' : 'patient');

function conditionOf(feature: unknown, given: unknown, ownYear?: unknown): Condition {
  const qualifiers = [given].flat() as (Qualifier & { year?: unknown })[];
  const year = ownYear ?? qualifiers.find((qualifier) => qualifier.year)?.year;
  return { feature: String(feature), qualifiers, year: year ? Number(year) : undefined };
}

/** Reads a definition that the service has accepted: ICEES's list of features, one of those, or its dictionary. */
function conditionsOf(definition: Definition): Condition[] {
  if (!Array.isArray(definition) && !('feature_name' in definition)) {
    return Object.entries(definition).map(([feature, qualifiers]) => conditionOf(feature, qualifiers));
  }
  return [definition]
    .flat()
    .map((one) => conditionOf(one.feature_name, one.feature_qualifiers ?? one.feature_qualifier, one.year));
}

export function cohortOf({ saved, name, year, picks }: CohortChoice, source: Source): Cohort {
  const start = source.savedCohorts.get(saved ?? '');
  const conditions = start ? conditionsOf(start.features) : [];
  for (const [feature, picked] of picks) {
    if (picked.length === 0) continue;
    const levels = source.features.get(feature)?.levels ?? [];
    // What the feature lacks is sent as it is, for the service to refuse: dropping it would change the cohort.
    const values = picked.map((text) => levels.find((level) => String(level) === text) ?? text);
    conditions.push({ feature, qualifiers: [{ operator: 'in', values }] });
  }
  return { name, year: start?.year?.toString() ?? year, conditions };
}

/** The conditions in ICEES's list form. */
export function definitionOf({ conditions }: Cohort): object[] {
  return conditions.flatMap(({ feature, qualifiers, year }) =>
    qualifiers.map((qualifier) => ({ feature_name: feature, feature_qualifier: qualifier, year })),
  );
}

/** The levels that a condition names, if it is no more than a list of them. */
export function namedLevels({ qualifiers }: Condition): string[] | undefined {
  const [first] = qualifiers;
  const isList = qualifiers.length === 1 && ['=', 'in'].includes(first.operator) && !first.scale;
  return isList ? operandsOf(first).map(String) : undefined;
}

/** A saved cohort opens as ticked levels, which can be changed. One that ticks cannot express is used as it is. */
export function choiceOf({ cohort_id, features, year }: ListedCohort, name: string): CohortChoice {
  const conditions = conditionsOf(features);
  const picks = new Map<string, string[]>();
  for (const condition of conditions) {
    const levels = namedLevels(condition);
    if (levels?.length && condition.year === undefined) picks.set(condition.feature, levels);
  }
  if (picks.size < conditions.length) return { saved: cohort_id, name, picks: [] };
  return { name, year: year?.toString(), picks: [...picks] };
}

/** The natural second cohort: the other levels of the first one's last feature, or else everyone. */
export function counterpartOf({ saved, year, picks }: CohortChoice, { features }: Source): CohortChoice {
  const used = picks.filter(([, picked]) => picked.length > 0);
  const [name, picked] = used.at(-1) ?? ['', [] as string[]];
  const rest = (features.get(name)?.levels ?? []).map(String).filter((level) => !picked.includes(level));
  return rest.length === 0 ? { year, picks: [] } : { saved, year, picks: [...used.slice(0, -1), [name, rest]] };
}
