import type { DatasetVersion, DisclosureRule, Profile } from '../dataset/version.js';
import { didYouMean, Fault, listSome, quote } from '../fault.js';
import { readNormalization } from './normalization.js';
import type { Database } from './store.js';

export interface VersionEntry {
  id: number;
  name: string;
  version: number;
  /** Whether this is the version that answers when none is named. */
  isServed: boolean;
  /** Whether its dataset answers when none is named. */
  isDefault: boolean;
  conceptRevision: number;
  disclosure: DisclosureRule;
}

/** Every version of every dataset, by name and then oldest first. */
export function listVersions(database: Database): Promise<VersionEntry[]> {
  return database('dataset_version')
    .join('dataset', 'dataset.name', 'dataset_version.dataset')
    .orderBy(['name', 'version'])
    .select('id', 'name', 'version', 'disclosure', 'is_default as isDefault', 'concept_revision as conceptRevision')
    .select(database.raw('version = served_version as "isServed"'));
}

/** The version that a name and number pick; the default dataset and its served version where they are left out. */
export function pickVersion(entries: readonly VersionEntry[], name?: string, version?: number): VersionEntry {
  if (entries.length === 0) {
    throw new Fault('unknown_dataset', 'the store holds no dataset; run `crosstab load`, or `crosstab serve --demo`');
  }
  const versions = entries.filter((entry) => (name === undefined ? entry.isDefault : entry.name === name));
  if (versions.length === 0) {
    const names = [...new Set(entries.map((entry) => entry.name))];
    const remedy = didYouMean(name ?? '', names) || `; use one of ${listSome(names)}`;
    throw new Fault('unknown_dataset', `unknown dataset ${quote(name)}${remedy}`);
  }
  const found = versions.find((entry) => (version === undefined ? entry.isServed : entry.version === version));
  if (found) return found;
  const numbers = listSome(versions.map((entry) => entry.version));
  throw new Fault('unknown_dataset', `${versions[0].name} has no version ${version}; use one of ${numbers}`);
}

export function readVersion(database: Database, versionId: number): Promise<DatasetVersion> {
  const read = async (snapshot: Database): Promise<DatasetVersion> => {
    const version = { version_id: versionId };
    const row = await snapshot('dataset_version').where({ id: versionId }).first();
    if (!row) throw new Fault('unknown_dataset', 'that version of the dataset has just been deleted');
    const tables = await snapshot('data_table').where(version).orderBy('name');
    const features = await snapshot('feature').where(version).orderBy('position');
    const subclasses = await snapshot('subclass').where(version).orderBy(['child', 'parent']);
    return {
      name: row.dataset,
      version: row.version,
      loadedAt: new Date(row.loaded_at).toISOString(),
      profile: row.profile,
      tables: tables.map((table) => ({
        name: table.name,
        rowCount: table.row_count,
        patientCount: table.patient_count,
        years: table.years,
        lists: table.lists ?? undefined,
        features: features.filter((feature) => feature.table_name === table.name).map(({ definition }) => definition),
      })),
      subclasses: subclasses.map((edge) => ({
        child: edge.child,
        parent: edge.parent,
        childLabel: edge.child_label ?? undefined,
        parentLabel: edge.parent_label ?? undefined,
      })),
      normalization: await readNormalization(snapshot, versionId),
    };
  };
  return database.transaction(read, { isolationLevel: 'repeatable read' });
}

/** The profile of each stored version of a dataset, oldest first. */
export function readProfiles(database: Database, name: string): Promise<{ version: number; profile: Profile }[]> {
  return database('dataset_version').where({ dataset: name }).orderBy('version').select('version', 'profile');
}
