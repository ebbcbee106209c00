// Fetches the description of one cohort, or of two side by side.
import type { ListedFeature } from '../../src/icees/answers.js';
import { cohortOf } from '../model/cohort.js';
import { type Distribution, shownTotal } from '../model/distribution.js';
import { absent, type Scope, scopeOf } from '../model/question.js';
import type { Source } from '../model/source.js';
import type { View } from '../model/view.js';
import { fetchFeatures } from './catalogue.js';
import type { Call } from './client.js';
import { fetchCohortSize, fetchDistributions } from './cohorts.js';

const FIRST_FEATURES = 10;
/** The most features that are described at once. */
export const MOST_FEATURES = 500;

export interface DescribedCohort {
  scope: Scope;
  /** In the scope's unit. */
  size: number;
  distributions: Distribution[];
  calls: Call[];
}

async function featuresOf(view: View, source: Source, signal: AbortSignal): Promise<ListedFeature[]> {
  if (view.rows === 'all') return (await fetchFeatures(source, { limit: MOST_FEATURES }, signal)).features;
  if (!view.row?.length) {
    const { features } = await fetchFeatures(source, { limit: FIRST_FEATURES }, signal);
    // Concepts of event data are in order of their codes, so the first of them say nothing of a cohort.
    const ordinary = features.filter(({ event }) => !event);
    return ordinary.length > 0 ? ordinary : features;
  }
  return view.row.map((name) => {
    const feature = source.features.get(name);
    if (!feature) throw absent(source, name);
    return feature;
  });
}

async function describe(scope: Scope, features: ListedFeature[], signal: AbortSignal): Promise<DescribedCohort> {
  const { source, cohort, unit } = scope;
  const described = await fetchDistributions(scope, features, signal);
  // The service sizes a cohort in its table's own unit. In the other, the size is what a feature's counts add up to.
  const isOwnUnit = (source.table.name === 'visit') === (unit === 'row');
  const totals = described.distributions.map((one) => shownTotal(one) + (one.missing ?? 0));
  const size = isOwnUnit ? await fetchCohortSize(source, cohort, signal) : Math.max(0, ...totals);
  return { scope, size, ...described };
}

export async function fetchTableOne(
  view: View,
  source: Source,
  signal: AbortSignal,
): Promise<{ cohorts: DescribedCohort[]; calls: Call[] }> {
  const features = await featuresOf(view, source, signal);
  const first = scopeOf(view, source);
  const scopes = view.second ? [first, { ...first, cohort: cohortOf(view.second, source) }] : [first];
  const cohorts = await Promise.all(scopes.map((scope) => describe(scope, features, signal)));
  return { cohorts, calls: cohorts.flatMap(({ calls }) => calls) };
}
