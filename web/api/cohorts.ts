// Counts, describes, lists and saves cohorts.
import type {
  DefinedCohort,
  FeatureProfile,
  ListedCohort,
  ListedFeature,
  ShownCohort,
} from '../../src/icees/answers.js';
import { type Cohort, definitionOf } from '../model/cohort.js';
import type { Distribution } from '../model/distribution.js';
import type { Scope } from '../model/question.js';
import type { Source } from '../model/source.js';
import { pagesOfNames } from './catalogue.js';
import { type Call, Refusal } from './client.js';
import { ask, cohortPath, tablePath } from './icees.js';

async function define(source: Source, cohort: Cohort, save: boolean, signal?: AbortSignal): Promise<DefinedCohort> {
  const path = tablePath(source, 'cohort', { save: String(save), year: cohort.year });
  return (await ask<DefinedCohort>({ path, body: definitionOf(cohort) }, signal)).value;
}

/** In patients, or in visits on the visit table. */
export async function fetchCohortSize(source: Source, cohort: Cohort, signal: AbortSignal): Promise<number> {
  return (await define(source, cohort, false, signal)).size;
}

export async function fetchSavedCohort(source: Source, id: string, signal: AbortSignal): Promise<ShownCohort> {
  return (await ask<ShownCohort>({ path: tablePath(source, `cohort/${encodeURIComponent(id)}`) }, signal)).value;
}

/** The cohorts that were given a name or are published, by that name. */
export async function fetchNamedCohorts(source: Source, signal?: AbortSignal): Promise<Map<string, ListedCohort>> {
  const published = source.version.publish?.cohorts.map(({ cohort_id }) => cohort_id) ?? [];
  const named = new Map<string, ListedCohort>();
  let offset = 0;
  let hasMore = true;
  while (hasMore) {
    const path = tablePath(source, 'cohort/dictionary', { offset });
    const { value, notes } = await ask<ListedCohort[]>({ path }, signal);
    for (const cohort of value) {
      if (published.includes(cohort.cohort_id)) named.set(cohort.cohort_id, cohort);
      for (const name of cohort.names ?? []) named.set(name, cohort);
    }
    offset += value.length;
    hasMore = notes.some(({ code }) => code === 'MoreCohorts');
  }
  return named;
}

/** The service would move a name that is in use, and someone else may rely on it. */
export async function saveCohort(source: Source, cohort: Cohort, name: string): Promise<void> {
  if ((await fetchNamedCohorts(source)).has(name)) {
    throw new Refusal('error', `a cohort is already saved as “${name}”; choose another name`);
  }
  const { cohort_id } = await define(source, cohort, true);
  await ask({ path: tablePath(source, `name/${encodeURIComponent(name)}`), body: { cohort_id } });
}

/** A profile leaves out the levels that nobody has. */
function readProfile({ feature: axis, feature_matrix, missing }: FeatureProfile, feature: ListedFeature): Distribution {
  const counts = feature.levels.map((level) => {
    const at = axis.feature_qualifiers.findIndex(({ value }) => value === level);
    return at < 0 ? 0 : feature_matrix[at].frequency;
  });
  return { feature, counts, missing: missing.frequency };
}

export async function fetchDistributions(
  scope: Scope,
  features: ListedFeature[],
  signal: AbortSignal,
): Promise<{ distributions: Distribution[]; calls: Call[] }> {
  const pages = pagesOfNames(features.map(({ name }) => name));
  const calls = pages.map((page) => ({ path: cohortPath(scope, 'features', { ...page, unit: scope.unit }) }));
  const replies = await Promise.all(calls.map((call) => ask<FeatureProfile[]>(call, signal)));
  const profiles = new Map(replies.flatMap(({ value }) => value).map((one) => [one.feature.feature_name, one]));
  const distributions = features.map((feature) => readProfile(profiles.get(feature.name) as FeatureProfile, feature));
  return { distributions, calls };
}
