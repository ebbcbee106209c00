// What there is to ask about: datasets, and their features a page at a time.
import type { DatasetList, FeatureList, ListedFeature } from '../../src/icees/answers.js';
import type { Source } from '../model/source.js';
import type { View } from '../model/view.js';
import { queryOf, Refusal, send } from './client.js';

/** Which of a table's features are wanted. */
export type FeaturePage = {
  search?: string;
  category?: string;
  /** A JSON array. */
  names?: string;
  limit?: number;
  offset?: number;
};

/** Proxies often refuse an address of over 8,000 characters, and the cohort needs room in it too. */
const LONGEST_NAMES = 4000;

function missing(what: string, known: string[]): never {
  throw new Refusal('error', `there is no ${what} here; there is ${known.join(', ')}`);
}

/** The table that a view names, or the default one. */
export async function fetchSource(view: View, signal: AbortSignal): Promise<Source> {
  const { datasets } = await send<DatasetList>({ path: 'datasets' }, signal);
  const namesOf = (all: { name: string }[]): string[] => all.map(({ name }) => name);
  const datasetName = view.dataset ?? (datasets.find((one) => one.default) ?? datasets[0])?.name;
  const dataset =
    datasets.find(({ name }) => name === datasetName) ?? missing(`dataset “${datasetName}”`, namesOf(datasets));
  const versionNames = dataset.versions.map((one) => `version ${one.version}`);
  const version =
    dataset.versions.find((one) => String(one.version) === (view.version ?? String(dataset.version))) ??
    missing(`version ${view.version} of ${dataset.name}`, versionNames);
  const table =
    version.tables.find(({ name }) => name === (view.table ?? version.tables[0].name)) ??
    missing(`table “${view.table}”`, namesOf(version.tables));
  return { datasets, dataset, version, table, features: new Map(), subjects: new Map(), savedCohorts: new Map() };
}

/** A page of features, which the source then knows by name. */
export async function fetchFeatures(source: Source, page: FeaturePage, signal: AbortSignal): Promise<FeatureList> {
  const { dataset, version, table, features } = source;
  const query = queryOf({ dataset_version: version.version, table: table.name, ...page });
  const list = await send<FeatureList>(
    { path: `datasets/${encodeURIComponent(dataset.name)}/features?${query}` },
    signal,
  );
  for (const feature of list.features) features.set(feature.name, feature);
  return list;
}

/** Pages that ask for some features by name, each short enough for an address. */
export function pagesOfNames(names: string[]): FeaturePage[] {
  const groups: string[][] = [];
  let length = Infinity;
  for (const name of names) {
    const added = encodeURIComponent(`"${name}",`).length;
    if (length + added > LONGEST_NAMES) {
      groups.push([]);
      length = 0;
    }
    groups[groups.length - 1].push(name);
    length += added;
  }
  return groups.map((group) => ({ names: JSON.stringify(group) }));
}

/** Makes sure that the source knows of each name whether it is a feature's. */
export async function learnFeatures(source: Source, names: string[], signal: AbortSignal): Promise<void> {
  const unknown = [...new Set(names)].filter((name) => !source.features.has(name));
  await Promise.all(pagesOfNames(unknown).map((page) => fetchFeatures(source, page, signal)));
  for (const name of unknown) source.features.set(name, source.features.get(name));
}

/** The features that some words find. The year is a feature too, but the service lists it only when it is named. */
export async function searchFeatures(
  source: Source,
  search: string,
  limit: number,
  signal: AbortSignal,
): Promise<{ features: ListedFeature[]; total: number }> {
  const { features, total } = await fetchFeatures(source, { search: search || undefined, limit }, signal);
  const mayAskYear = source.version.access === 'live' || source.version.publish?.years;
  const isYearMeant = search.length > 1 && 'year'.startsWith(search.toLowerCase());
  if (!mayAskYear || !isYearMeant || features.some(({ name }) => name === 'year')) return { features, total };
  await learnFeatures(source, ['year'], signal);
  const year = source.features.get('year');
  return year ? { features: [year, ...features], total: total + 1 } : { features, total };
}
