// What a caller with no key may ask under `disclosure: public`. Every refusal here follows from the request and the
// manifest alone, so that a refusal tells nothing of the patients.
import { type Cohort, type QualifiedFeature, readFeatures } from '../../dataset/cohort.js';
import { publishesOnlyEdges } from '../../dataset/edge-rule.js';
import type { Feature } from '../../dataset/feature.js';
import { conditionLevels } from '../../dataset/qualifier.js';
import type { PublishedView } from '../../dataset/version.js';
import { Fault, listSome } from '../../fault.js';
import type { CohortRecord } from '../../store/cohorts.js';
import type { Axis } from '../axis.js';
import type { DataTable, VersionInfo } from '../dataset.js';
import type { Scope } from '../scope.js';
import { adjusters } from '../strata.js';

/** Refuses something that is not published, and lists what is. */
export function refuseUnpublished({ name, version, profile }: VersionInfo, what: string): never {
  const views = profile.publish?.views ?? [];
  const cohorts = (profile.publish?.cohorts ?? []).map((cohort) => cohort.name);
  const years = [...new Set(views.flatMap(({ year }) => year ?? []))];
  const published = [
    'everyone',
    ...(cohorts.length > 0 ? [`the cohorts ${listSome(cohorts, 50)} (as cohort_id)`] : []),
    ...(years.length > 0 ? [`everyone in one of the years ${listSome(years, 50)}`] : []),
  ];
  const adjusted = `adjusted for ${profile.adjustFor.join(', ')}`;
  const isAdjusted = profile.adjustFor.length > 0;
  const pairs = publishesOnlyEdges(profile)
    ? `their totals and their edges, ${isAdjusted ? adjusted : 'crude'}`
    : `two at a time, ${isAdjusted ? `crude or ${adjusted}` : 'crude'}`;
  throw new Fault(
    'forbidden',
    `${what} is not published. Version ${version} of ${name} answers about ${published.join('; ')}: ` +
      `whole features, each patient once, ${pairs}. For more, ask its steward for a named key`,
  );
}

export function recordOf({ id, table, year, features }: PublishedView): CohortRecord {
  return { id, table, year, features };
}

/** Equal for two lists of conditions that pick the same levels of the same features, however they are worded. */
function meaningOf(table: DataTable, conditions: readonly QualifiedFeature[]): string {
  const features = [...new Set(conditions.map(({ feature }) => table.feature(feature)))];
  const picked = features.map((feature) => {
    const own = conditions.filter((condition) => table.feature(condition.feature) === feature);
    return JSON.stringify([
      feature.name,
      conditionLevels(
        feature,
        own.flatMap(({ qualifiers }) => qualifiers),
      ),
    ]);
  });
  return picked.sort().join();
}

/** The view that a scope asks for, if it is published. */
export function findView(table: DataTable, { cohort, year, unit, followPatients }: Scope): PublishedView {
  const { dataset, shape } = table;
  const conditions: Cohort['conditions'] = cohort?.conditions ?? [];
  if (unit === 'row') refuseUnpublished(dataset, 'a count of rows');
  if (followPatients || (cohort?.year ?? year) !== year || conditions.some((one) => one.year !== undefined)) {
    refuseUnpublished(dataset, 'a feature or cohort in a year of its own');
  }
  const asked = meaningOf(table, conditions);
  const view = dataset.profile.publish?.views.find(
    (one) =>
      one.table === shape.name && one.year === year && meaningOf(table, readFeatures(one.features, one.id)) === asked,
  );
  if (view) return view;
  const what = conditions.length > 0 ? 'this cohort' : 'everyone';
  refuseUnpublished(dataset, year === undefined ? what : `${what} in ${year}`);
}

/** Refuses an axis that is not one whole feature, with a bin for each level in any order. */
export function checkWholeFeature(table: DataTable, scope: Scope, { feature, bins, year }: Axis): void {
  const { dataset } = table;
  if (year !== undefined && year !== scope.year) refuseUnpublished(dataset, `${feature.name} in a year of its own`);
  if (table.isYear(feature) && !dataset.profile.publish?.years) refuseUnpublished(dataset, 'the year');
  const isWhole =
    bins.length === feature.levels.length &&
    bins.every(({ length }) => length === 1) &&
    new Set(bins.flat()).size === bins.length;
  if (!isWhole) refuseUnpublished(dataset, `${feature.name} in these bins`);
}

/** Refuses any adjustment but the dataset's own. The features of the table itself may be left out of it. */
export function checkAdjustment(table: DataTable, adjustFor: readonly Feature[], tabled: readonly Feature[]): void {
  const own = adjusters(table);
  const wanted = own.filter((feature) => !tabled.includes(feature));
  const isAsked = (features: Feature[]): boolean =>
    adjustFor.length === features.length && adjustFor.every((feature) => features.includes(feature));
  if (isAsked(wanted) || isAsked(own)) return;
  const names = adjustFor.map(({ name }) => name).join(', ');
  refuseUnpublished(table.dataset, names ? `an adjustment for ${names}` : 'a test with no adjustment');
}
