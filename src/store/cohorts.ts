import { createHash } from 'node:crypto';
import { type Cohort, cohortKey, readFeatures } from '../dataset/cohort.js';
import type { TableName } from '../dataset/feature.js';
import { spellingKey } from '../dataset/levels/levels.js';
import { Fault, quote } from '../fault.js';
import { groupBy } from '../group-by.js';
import { type Database, exclusively } from './store.js';

export interface CohortRecord {
  id: string;
  table: TableName;
  year?: number;
  /** The definition as it was first sent, in either of ICEES's forms. */
  features: unknown;
  /** The names that it goes by, where they were looked up or imported. */
  names?: string[];
}

type Definition = Omit<CohortRecord, 'id'>;

export function cohortOf({ table, year, features }: Definition): Cohort {
  return { table, year, conditions: readFeatures(features, 'features') };
}

export function definitionHash(definition: Definition): string {
  return createHash('sha256')
    .update(cohortKey(cohortOf(definition)))
    .digest('hex');
}

function toRecord(row: { id: string; table_name: TableName; year: number | null; features: unknown }): CohortRecord {
  return { id: row.id, table: row.table_name, year: row.year ?? undefined, features: row.features };
}

/** The hash takes `042` and `0042` for one value, as it did when the first cohorts were stored. They are two codes. */
function isSame(a: Definition, b: Definition): boolean {
  return cohortKey(cohortOf(a), spellingKey) === cohortKey(cohortOf(b), spellingKey);
}

/** Marks a cohort as one that a user has defined or named, which is never dropped. */
async function keep(database: Database, dataset: string, id: string): Promise<void> {
  await database('cohort').where({ dataset, id, is_incidental: true }).update({ is_incidental: false });
}

async function insertUnder(
  database: Database,
  dataset: string,
  id: string,
  definition: Definition,
  isIncidental = false,
): Promise<void> {
  const existing = await database('cohort').where({ dataset, id }).first();
  if (existing && isSame(toRecord(existing), definition)) return keep(database, dataset, id);
  if (existing) {
    throw new Fault('in_use', `Cohort id is in use. ${quote(id)} has another definition in ${dataset}; choose another`);
  }
  const { table, year = null, features } = definition;
  const row = {
    table_name: table,
    year,
    features: JSON.stringify(features),
    definition_hash: definitionHash(definition),
  };
  await database('cohort').insert({ dataset, id, ...row, is_incidental: isIncidental });
}

/** The first free `COHORT:n` above any that was dropped, so that no id ever gets a second meaning. */
async function nextId(database: Database, dataset: string): Promise<string> {
  const { rows } = await database.raw(
    `with dropped as (select coalesce(max(last_dropped_cohort), 0) as last from version_counter where dataset = :dataset)
     select min(n) as n from dropped, (
       select last + 1 as n from dropped
       union all select substring(id from 8)::bigint + 1 from cohort where dataset = :dataset and id ~ :form
     ) as candidate where n > last and not exists (select from cohort where dataset = :dataset and id = 'COHORT:' || n)`,
    { dataset, form: '^COHORT:[0-9]{1,15}$' },
  );
  return `COHORT:${rows[0].n}`;
}

async function dropOldIncidental(database: Database, dataset: string, most: number): Promise<void> {
  const old = database('cohort')
    .select('id')
    .where({ dataset, is_incidental: true })
    .orderBy('position', 'desc')
    .offset(most);
  const dropped = await database('cohort').where({ dataset }).whereIn('id', old).delete().returning('id');
  if (dropped.length === 0) return;
  const last = dropped.reduce((highest, { id }) => Math.max(highest, Number(id.slice('COHORT:'.length))), 0);
  await database('version_counter')
    .where({ dataset })
    .update({ last_dropped_cohort: database.raw('greatest(last_dropped_cohort, ?)', [last]) });
}

/**
 * The id of a definition: the one it already has, else the next `COHORT:n`. With `mostIncidental` it is made in
 * passing, and only that many of those are kept.
 */
export async function registerCohort(
  database: Database,
  dataset: string,
  definition: Definition,
  mostIncidental?: number,
): Promise<string> {
  const isIncidental = mostIncidental !== undefined;
  const existing = async (on: Database): Promise<{ id: string; is_incidental: boolean } | undefined> => {
    const rows = await on('cohort')
      .where({ dataset, definition_hash: definitionHash(definition) })
      .orderBy('position');
    return rows.find((row) => isSame(toRecord(row), definition));
  };
  const known = await existing(database);
  if (known && (isIncidental || !known.is_incidental)) return known.id;
  return exclusively(database, `cohorts ${dataset}`, async (transaction) => {
    const raced = await existing(transaction);
    if (raced && isIncidental) return raced.id;
    const id = raced?.id ?? (await nextId(transaction, dataset));
    await insertUnder(transaction, dataset, id, definition, isIncidental);
    if (isIncidental) await dropOldIncidental(transaction, dataset, mostIncidental);
    return id;
  });
}

/** Stores cohorts under ids of the caller's choosing. An id that has another definition is refused. */
export function importCohorts(database: Database, dataset: string, cohorts: readonly CohortRecord[]): Promise<void> {
  return exclusively(database, `cohorts ${dataset}`, async (transaction) => {
    for (const cohort of cohorts) {
      await insertUnder(transaction, dataset, cohort.id, cohort);
      for (const name of cohort.names ?? []) await insertName(transaction, dataset, cohort, name);
    }
  });
}

export async function findCohort(database: Database, dataset: string, id: string): Promise<CohortRecord | undefined> {
  // Postgres cannot hold a NUL in text, and fails on being asked for one.
  const row = id.includes('\0') ? undefined : await database('cohort').where({ dataset, id }).first();
  return row && toRecord(row);
}

/** Some of a table's cohorts, oldest first. */
export async function listCohorts(
  database: Database,
  dataset: string,
  table: TableName,
  { year, limit, offset }: { year?: number; limit: number; offset: number },
): Promise<CohortRecord[]> {
  const ofTable = database('cohort').where({ dataset, table_name: table, ...(year !== undefined && { year }) });
  const records = (await ofTable.orderBy('position').limit(limit).offset(offset)).map(toRecord);
  const named = await database('cohort_name')
    .where({ dataset, table_name: table })
    .whereIn(
      'cohort_id',
      records.map(({ id }) => id),
    )
    .orderBy('name');
  const names = groupBy(named, (row) => row.cohort_id);
  return records.map((record) => ({ ...record, names: names.get(record.id)?.map(({ name }) => name) }));
}

async function insertName(database: Database, dataset: string, cohort: CohortRecord, name: string): Promise<void> {
  const row = { dataset, table_name: cohort.table, name, cohort_id: cohort.id };
  await database('cohort_name').insert(row).onConflict().ignore();
  if ((await findNamedCohort(database, dataset, cohort.table, name)) !== cohort.id) {
    throw new Fault('in_use', `Name is already taken. ${quote(name)} names another cohort; choose another`);
  }
}

/** The cohort is stored again if need be: it may have been made in passing, and dropped since it was read. */
export function nameCohort(database: Database, dataset: string, cohort: CohortRecord, name: string): Promise<void> {
  return importCohorts(database, dataset, [{ ...cohort, names: [name] }]);
}

export async function findNamedCohort(
  database: Database,
  dataset: string,
  table: TableName,
  name: string,
): Promise<string | undefined> {
  return (await database('cohort_name').where({ dataset, table_name: table, name }).first('cohort_id'))?.cohort_id;
}
