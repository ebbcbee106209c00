// What there is to ask about: datasets, their versions and their features.
import type { Dataset, DataTable } from '../analysis/dataset.js';
import { edgeRuleOf, policyFor, policyOf } from '../analysis/disclosure/rules.js';
import { tableSize } from '../analysis/distribution.js';
import type { Catalogue } from '../catalogue/catalogue.js';
import { publishesOnlyEdges } from '../dataset/edge-rule.js';
import type { Feature } from '../dataset/feature.js';
import { hasOldDefaults } from '../dataset/old-defaults.js';
import { type Page, pageOf } from '../dataset/search.js';
import type { RequestBudget } from '../runtime/budget.js';
import { Cache, jsonBytes } from '../runtime/cache.js';
import type {
  DatasetList,
  DatasetVersion,
  Definition,
  FeatureList,
  Identifiers,
  ListedDataset,
  ListedFeature,
  TableSummary,
} from './answers.js';
import { provenance, type Reply, sheetReply, termsOf } from './reply.js';

/** Every id under which a feature is answered. */
export function featureIdentifiers(table: DataTable, name: string): Reply<Identifiers> {
  const feature = table.feature(name);
  const concepts = table.conceptsByFeature.get(feature) ?? [];
  const loose = feature.identifiers.filter((id) => table.concepts.find(id)?.features.includes(feature));
  const identifiers = [...new Set([...loose, ...concepts.flatMap(({ id, synonyms }) => [id, ...synonyms])])];
  return sheetReply({ identifiers }, { columns: ['identifier'], rows: identifiers.map((id) => [id]) });
}

async function describeVersion(dataset: Dataset, isServed: boolean, budget: RequestBudget): Promise<DatasetVersion> {
  const { version, loadedAt } = dataset.version;
  const policy = policyFor(dataset.version, budget.caller);
  const stored = dataset.version.profile;
  const profile = edgeRuleOf(policy, stored);
  const tables: TableSummary[] = [];
  for (const table of dataset.tables) {
    const { name, features } = table.shape;
    tables.push({
      name,
      ...(await tableSize(table, isServed, budget)),
      years: table.years,
      features: features.length,
      concepts: table.concepts.all.length,
      events: table.hasEvents,
      categories: table.categories,
    });
  }
  const cohorts = profile.publish?.cohorts.map(({ name, features }) => ({
    cohort_id: name,
    features: features as Definition,
  }));
  return {
    version,
    loaded_at: loadedAt,
    description: profile.description ?? null,
    synthetic: profile.synthetic,
    disclosure: profile.disclosure,
    disclosure_rule: policyOf(profile).description,
    access: policy.allowsOwnCohorts ? 'live' : 'published',
    publish: cohorts && {
      years: profile.publish?.years ?? false,
      pairs: publishesOnlyEdges(stored) ? 'edges' : 'all',
      cohorts,
    },
    maximum_p_value: profile.maximumPValue ?? 1,
    correction: profile.correction?.method ?? null,
    correction_family: profile.correction && (profile.correction.family ?? 'query'),
    minimum_support: profile.minimumSupport ?? 0,
    systematic_error: profile.systematicError ?? 0,
    negative_edges: profile.negativeEdges ?? true,
    old_defaults: hasOldDefaults(stored) || undefined,
    adjust_for: profile.adjustFor,
    sources: profile.sources,
    terms: termsOf(dataset.version),
    tables,
  };
}

/** A version that is not served never changes what it lists, and its list is far smaller than its dictionary. */
const oldVersions = new Cache<DatasetVersion>(jsonBytes);

/** Each dataset as its served version describes it, with all the versions that the caller may ask about. */
export async function listDatasets(catalogue: Catalogue, budget: RequestBudget): Promise<DatasetList> {
  const { entries, database } = catalogue;
  const datasets: ListedDataset[] = [];
  for (const { name, isDefault, version } of entries.filter(({ isServed }) => isServed)) {
    const served = await describeVersion(await catalogue.dataset(name, version), true, budget);
    const versions: DatasetVersion[] = [];
    for (const entry of entries.filter((other) => other.name === name)) {
      if (entry.isServed) versions.push(served);
      if (entry.isServed || served.access === 'published') continue;
      const key = `${entry.id} ${entry.conceptRevision} ${budget.caller?.mayUse(name)}`;
      const known = oldVersions.get(database, key);
      const listed = known ?? (await describeVersion(await catalogue.outline(entry), false, budget));
      versions.push(known ?? oldVersions.set(database, key, listed));
    }
    datasets.push({ name, default: isDefault, ...served, versions });
  }
  return { datasets };
}

function describeFeature(table: DataTable, feature: Feature): ListedFeature {
  return {
    table: table.shape.name,
    name: feature.name,
    label: feature.label,
    description: feature.description,
    synonyms: feature.synonyms,
    type: feature.type,
    levels: feature.levels,
    ordered: feature.ordered,
    unsigned: feature.unsigned,
    event: feature.events && true,
    unit: feature.unit,
    bins: feature.binning,
    categories: feature.categories,
    concepts: (table.conceptsByFeature.get(feature) ?? []).map(({ id, label, categories, synonyms, features }) => ({
      id,
      label,
      categories,
      equivalent_identifiers: synonyms,
      features: features.map(({ name }) => name),
    })),
    identifiers: feature.identifiers,
  };
}

export function listFeatures(dataset: Dataset, tableName: string | undefined, page: Page): FeatureList {
  const tables = tableName === undefined ? dataset.tables : [dataset.table(tableName)];
  const found = tables.flatMap((table) => table.select(page).map((feature) => ({ table, feature })));
  const features = pageOf(found, page).map(({ table, feature }) => describeFeature(table, feature));
  return { dataset: provenance(dataset.version), total: found.length, features };
}
