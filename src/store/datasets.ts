import type { TableName } from '../dataset/feature.js';
import { hasOldDefaults } from '../dataset/old-defaults.js';
import type { DisclosureRule, Profile } from '../dataset/version.js';
import { Fault } from '../fault.js';
import { type Database, exclusively } from './store.js';
import { listVersions, pickVersion, type VersionEntry } from './versions.js';

export interface VersionListing extends Omit<VersionEntry, 'id' | 'conceptRevision'> {
  loadedAt: string;
  disclosure: DisclosureRule;
  synthetic: boolean;
  /** Set on event data that an earlier release loaded. */
  hasOldDefaults?: true;
  tables: { name: TableName; rows: number; patients: number; features: number }[];
}

/** Every version, with what an operator needs to tell them apart. */
export function describeVersions(database: Database): Promise<VersionListing[]> {
  const read = async (snapshot: Database): Promise<VersionListing[]> => {
    const entries = await listVersions(snapshot);
    const versions = await snapshot('dataset_version').select('id', 'loaded_at', 'profile');
    const features = snapshot('feature')
      .select(snapshot.raw('count(*)::integer'))
      .where({ version_id: snapshot.ref('data_table.version_id'), table_name: snapshot.ref('data_table.name') });
    const tables = await snapshot('data_table')
      .select('version_id', 'name', 'row_count as rows', 'patient_count as patients', features.as('features'))
      .orderBy('name');
    return entries.map(({ id, name, version, isServed, isDefault }) => {
      const row = versions.find((other) => other.id === id);
      const { disclosure, synthetic } = row.profile as Profile;
      const own = tables.filter((table) => table.version_id === id).map(({ version_id: _, ...table }) => table);
      const age = hasOldDefaults(row.profile) ? { hasOldDefaults: true as const } : {};
      const loadedAt = new Date(row.loaded_at).toISOString();
      return { name, version, isServed, isDefault, loadedAt, disclosure, synthetic, ...age, tables: own };
    });
  };
  return database.transaction(read, { isolationLevel: 'repeatable read' });
}

/** Changes a dataset that exists, while no load or other change runs. */
function change<Result>(
  database: Database,
  name: string,
  work: (transaction: Database, served: VersionEntry, entries: VersionEntry[]) => Promise<Result>,
): Promise<Result> {
  return exclusively(database, 'datasets', async (transaction) => {
    const entries = await listVersions(transaction);
    return work(transaction, pickVersion(entries, name), entries);
  });
}

export function setDefault(database: Database, name: string): Promise<void> {
  return change(database, name, async (transaction) => {
    await transaction('dataset').update({ is_default: false });
    await transaction('dataset').where({ name }).update({ is_default: true });
  });
}

/** Serves the given version, or else the one before that now served, and returns its number. Nothing is deleted. */
export function rollBack(database: Database, name: string, version?: number): Promise<number> {
  return change(database, name, async (transaction, served, entries) => {
    const target =
      version === undefined
        ? entries.findLast((entry) => entry.name === name && entry.version < served.version)
        : pickVersion(entries, name, version);
    if (!target) throw new Fault('unknown_dataset', `${name} has no version before ${served.version} to go back to`);
    await transaction('dataset').where({ name }).update({ served_version: target.version });
    return target.version;
  });
}

/** Deletes a version that is not served. */
export function deleteVersion(database: Database, name: string, version: number): Promise<void> {
  return change(database, name, async (transaction, _, entries) => {
    const { id, isServed } = pickVersion(entries, name, version);
    if (isServed) {
      const remedy = 'roll back to another first, or delete the whole dataset';
      throw new Fault('in_use', `version ${version} of ${name} is the one served; ${remedy}`);
    }
    await transaction('dataset_version').where({ id }).delete();
  });
}

/** Deletes every version of a dataset, and returns the name of the dataset that takes over as the default, if any. */
export function deleteDataset(database: Database, name: string): Promise<string | undefined> {
  return change(database, name, async (transaction, served) => {
    await transaction('dataset').where({ name }).delete();
    const heirs = served.isDefault ? await transaction('dataset').orderBy('is_demo').select('name', 'is_demo') : [];
    if (heirs.length === 0) return undefined;
    // Queries that name no dataset must not start to be answered from one that nobody chose.
    if (heirs.filter((heir) => !heir.is_demo).length > 1) {
      throw new Fault('in_use', `${name} is the default; first choose another with \`crosstab datasets default NAME\``);
    }
    await transaction('dataset').where({ name: heirs[0].name }).update({ is_default: true });
    return heirs[0].name;
  });
}
