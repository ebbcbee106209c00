// The store's tables as a backup sees them. Columns are found in the database, so a new one is carried unasked.
import { MIGRATIONS } from '../../../migrations/index.js';
import type { Database } from '../store.js';

/** Every table of ours, each after those that it refers to. They are listed, since others may share the schema. */
export const TABLES = [
  'dataset',
  'version_counter',
  'dataset_version',
  'data_table',
  'feature',
  'feature_chunk',
  'row_chunk',
  'list_chunk',
  'subclass',
  'concept',
  'normalized_identifier',
  'name_match',
  'cohort',
  'cohort_name',
  'secret',
  'named_key',
  'key_request',
  'key_use',
  'job',
];

export interface Column {
  name: string;
  /** As SQL writes it. */
  type: string;
  /** The sequence that numbers it, if one does. */
  sequence: string | null;
}

export async function columnsOf(database: Database, table: string): Promise<Column[]> {
  const { rows } = await database.raw(
    `select attname as name, format_type(atttypid, atttypmod) as type, pg_get_serial_sequence(:table, attname) as sequence
     from pg_attribute where attrelid = to_regclass(:table) and attnum > 0 and not attisdropped order by attnum`,
    { table },
  );
  return rows;
}

/** The tables that have any row. */
export async function tablesInUse(database: Database): Promise<string[]> {
  const used: string[] = [];
  for (const table of TABLES) if (await database(table).first(database.raw('1 as found'))) used.push(table);
  return used;
}

/** Those of some migrations that belong to a later release. */
export function unknownMigrations(names: string[]): string[] {
  return names.filter((name) => !Object.hasOwn(MIGRATIONS, name));
}
