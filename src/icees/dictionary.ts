import type { Catalogue } from '../analysis/catalogue.js';
import type { Dataset, DataTable } from '../analysis/dataset.js';
import { describeRule } from '../analysis/disclosure.js';
import { tableSize } from '../analysis/distribution.js';
import type { RequestBudget } from '../analysis/request-budget.js';
import type { Concept } from '../dataset/concepts.js';
import type { Feature } from '../dataset/feature.js';
import type { JsonRecord } from '../json.js';
import { provenance, type Reply, sheetReply, termsOf } from './reply.js';

function conceptsByFeature(table: DataTable): Map<Feature, Concept[]> {
  const found = new Map(table.shape.features.map((feature) => [feature, [] as Concept[]]));
  for (const concept of table.concepts.all) for (const feature of concept.features) found.get(feature)?.push(concept);
  return found;
}

/** Every id under which a feature is answered. */
export function featureIdentifiers(table: DataTable, name: string): Reply {
  const feature = table.feature(name);
  const concepts = conceptsByFeature(table).get(feature) ?? [];
  const loose = feature.identifiers.filter((id) => table.concepts.find(id)?.features.includes(feature));
  const identifiers = [...new Set([...loose, ...concepts.flatMap(({ id, synonyms }) => [id, ...synonyms])])];
  return sheetReply({ identifiers }, { columns: ['identifier'], rows: identifiers.map((id) => [id]) });
}

async function describeVersion(dataset: Dataset, isServed: boolean, budget: RequestBudget): Promise<JsonRecord> {
  const { profile, version, loadedAt } = dataset.version;
  const tables = [];
  for (const table of dataset.tables) {
    const { name, features } = table.shape;
    tables.push({
      name,
      ...(await tableSize(table, isServed, budget)),
      years: table.years,
      features: features.length,
      concepts: table.concepts.all.length,
    });
  }
  return {
    version,
    loaded_at: loadedAt,
    description: profile.description ?? null,
    synthetic: profile.synthetic,
    disclosure: profile.disclosure,
    disclosure_rule: describeRule(profile.disclosure),
    maximum_p_value: profile.maximumPValue ?? 1,
    adjust_for: profile.adjustFor,
    sources: profile.sources,
    terms: termsOf(dataset.version),
    tables,
  };
}

/** Each dataset as its served version describes it, with all its versions. */
export async function listDatasets(catalogue: Catalogue, budget: RequestBudget): Promise<JsonRecord> {
  const { entries } = catalogue;
  const datasets = [];
  for (const { name, isDefault, version: served } of entries.filter(({ isServed }) => isServed)) {
    const versions = [];
    for (const { version, isServed } of entries.filter((entry) => entry.name === name)) {
      versions.push(await describeVersion(await catalogue.dataset(name, version), isServed, budget));
    }
    datasets.push({ name, default: isDefault, ...versions.find(({ version }) => version === served), versions });
  }
  return { datasets };
}

export function listFeatures(dataset: Dataset, tableName?: string): JsonRecord {
  const features = (tableName === undefined ? dataset.tables : [dataset.table(tableName)]).flatMap((table) =>
    [...conceptsByFeature(table)].map(([feature, concepts]) => ({
      table: table.shape.name,
      name: feature.name,
      label: feature.label,
      description: feature.description,
      type: feature.type,
      levels: feature.levels,
      ordered: feature.ordered,
      unit: feature.unit,
      bins: feature.binning,
      categories: feature.categories,
      concepts: concepts.map(({ id, label, categories, synonyms }) => ({
        id,
        label,
        categories,
        equivalent_identifiers: synonyms,
      })),
      identifiers: feature.identifiers,
    })),
  );
  return { dataset: provenance(dataset.version), features };
}
