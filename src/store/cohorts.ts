import { createHash } from 'node:crypto';
import { type Cohort, cohortKey, readFeatures } from '../dataset/cohort.js';
import type { TableName } from '../dataset/feature.js';
import { Fault, quote } from '../fault.js';
import { type Database, exclusively } from './store.js';

export interface CohortRecord {
  id: string;
  table: TableName;
  year?: number;
  /** The definition as it was first sent, in either of ICEES's forms. */
  features: unknown;
  /** On import: the names that it goes by. */
  names?: string[];
}

type Definition = Omit<CohortRecord, 'id'>;

export function cohortOf({ table, year, features }: Definition): Cohort {
  return { table, year, conditions: readFeatures(features, 'features') };
}

function definitionHash(definition: Definition): string {
  return createHash('sha256')
    .update(cohortKey(cohortOf(definition)))
    .digest('hex');
}

function toRecord(row: { id: string; table_name: TableName; year: number | null; features: unknown }): CohortRecord {
  return { id: row.id, table: row.table_name, year: row.year ?? undefined, features: row.features };
}

async function insertUnder(database: Database, dataset: string, id: string, definition: Definition): Promise<void> {
  const hash = definitionHash(definition);
  const existing = await database('cohort').where({ dataset, id }).first('definition_hash');
  if (existing?.definition_hash === hash) return;
  if (existing) {
    throw new Fault('in_use', `Cohort id is in use. ${quote(id)} has another definition in ${dataset}; choose another`);
  }
  const { table, year = null, features } = definition;
  const row = { table_name: table, year, features: JSON.stringify(features), definition_hash: hash };
  await database('cohort').insert({ dataset, id, ...row });
}

/** The id of a definition: the one it already has, else the next `COHORT:n`. */
export async function registerCohort(database: Database, dataset: string, definition: Definition): Promise<string> {
  const hash = definitionHash(definition);
  const existing = async (on: Database): Promise<string | undefined> =>
    (await on('cohort').where({ dataset, definition_hash: hash }).orderBy('position').first('id'))?.id;
  return (
    (await existing(database)) ??
    exclusively(database, `cohorts ${dataset}`, async (transaction) => {
      const raced = await existing(transaction);
      if (raced) return raced;
      const { rows } = await transaction.raw(
        `select min(n) as n from (
           select 1 as n union all select substring(id from 8)::bigint + 1 from cohort where dataset = :dataset and id ~ :form
         ) as candidate where not exists (select from cohort where dataset = :dataset and id = 'COHORT:' || n)`,
        { dataset, form: '^COHORT:[0-9]{1,15}$' },
      );
      const id = `COHORT:${rows[0].n}`;
      await insertUnder(transaction, dataset, id, definition);
      return id;
    })
  );
}

/** Stores cohorts under ids of the caller's choosing. An id that has another definition is refused. */
export function importCohorts(database: Database, dataset: string, cohorts: readonly CohortRecord[]): Promise<void> {
  return exclusively(database, `cohorts ${dataset}`, async (transaction) => {
    for (const cohort of cohorts) {
      await insertUnder(transaction, dataset, cohort.id, cohort);
      for (const name of cohort.names ?? []) await nameCohort(transaction, dataset, cohort, name);
    }
  });
}

export async function findCohort(database: Database, dataset: string, id: string): Promise<CohortRecord | undefined> {
  // Postgres cannot hold a NUL in text, and fails on being asked for one.
  const row = id.includes('\0') ? undefined : await database('cohort').where({ dataset, id }).first();
  return row && toRecord(row);
}

export async function listCohorts(database: Database, dataset: string, table: TableName): Promise<CohortRecord[]> {
  return (await database('cohort').where({ dataset, table_name: table }).orderBy('position')).map(toRecord);
}

export async function nameCohort(
  database: Database,
  dataset: string,
  cohort: CohortRecord,
  name: string,
): Promise<void> {
  const row = { dataset, table_name: cohort.table, name, cohort_id: cohort.id };
  await database('cohort_name').insert(row).onConflict().ignore();
  if ((await findNamedCohort(database, dataset, cohort.table, name)) !== cohort.id) {
    throw new Fault('in_use', `Name is already taken. ${quote(name)} names another cohort; choose another`);
  }
}

export async function findNamedCohort(
  database: Database,
  dataset: string,
  table: TableName,
  name: string,
): Promise<string | undefined> {
  return (await database('cohort_name').where({ dataset, table_name: table, name }).first('cohort_id'))?.cohort_id;
}
