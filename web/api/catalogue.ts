import type {
  DatasetList,
  DatasetVersion,
  FeatureList,
  ListedDataset,
  ListedFeature,
} from '../../src/icees/answers.js';
import type { Concept, Feature, Source } from '../model/source.js';
import type { View } from '../model/view.js';
import { Refusal, send } from './client.js';

export async function fetchDatasets(signal: AbortSignal): Promise<ListedDataset[]> {
  return (await send<DatasetList>({ path: 'datasets' }, signal)).datasets;
}

function missing(what: string, known: (string | number)[]): never {
  throw new Refusal('error', `there is no ${what} here; there is ${known.join(', ')}`);
}

function linked(listed: ListedFeature[]): Pick<Source, 'features' | 'concepts'> {
  const concepts = new Map<string, Concept>();
  const features = new Map<string, Feature>();
  for (const given of listed) {
    const feature: Feature = { ...given, label: given.label ?? given.name, concepts: [] };
    for (const named of given.concepts) {
      const concept = concepts.get(named.id) ?? { ...named, features: [] };
      concepts.set(concept.id, concept);
      concept.features.push(feature);
      feature.concepts.push(concept);
    }
    if (feature.concepts.length === 1) feature.label = given.label ?? feature.concepts[0].label;
    features.set(feature.name, feature);
  }
  return { features, concepts };
}

/** The table that a view names, or the default one, with its features. */
export async function fetchSource(datasets: ListedDataset[], view: View, signal: AbortSignal): Promise<Source> {
  const dataset =
    (view.dataset
      ? datasets.find(({ name }) => name === view.dataset)
      : (datasets.find((one) => one.default) ?? datasets[0])) ??
    missing(
      `dataset “${view.dataset}”`,
      datasets.map(({ name }) => name),
    );
  const version: DatasetVersion =
    dataset.versions.find((one) => String(one.version) === (view.version ?? String(dataset.version))) ??
    missing(
      `version ${view.version} of ${dataset.name}`,
      dataset.versions.map((one) => `version ${one.version}`),
    );
  const table =
    version.tables.find(({ name }) => name === (view.table ?? version.tables[0].name)) ??
    missing(
      `table “${view.table}”`,
      version.tables.map(({ name }) => name),
    );
  const query = new URLSearchParams({ dataset_version: String(version.version), table: table.name });
  const path = `datasets/${encodeURIComponent(dataset.name)}/features?${query}`;
  const { features } = await send<FeatureList>({ path }, signal);
  return { dataset, version, table, ...linked(features) };
}
