import { readYear } from '../../dataset/cohort.js';
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { type CohortRecord, cohortOf } from '../../store/cohorts.js';
import { type Chunks, delimitedRow } from '../formats/bytes.js';
import { openDelimited } from '../formats/table.js';
import type { LoadRequest } from '../request.js';
import type { Part } from '../table/read-table.js';
import type { SourceDatabase } from './database.js';

function findTable({ tables }: SourceDatabase, name: string): string | undefined {
  const spellings = [name, name.replace(/^public\./, '')];
  return (
    tables.find((table) => spellings.includes(table)) ??
    tables.find((table) => table.toLowerCase() === name.toLowerCase())
  );
}

async function hasRows(source: SourceDatabase, table: string): Promise<boolean> {
  let rows = -1;
  for await (const batch of source.batches(table)) {
    rows += batch.length;
    if (rows > 0) break;
  }
  return rows > 0;
}

/** The tables of a database that are to be loaded, each as a part. In messages, a row's number stands for its line. */
export async function databaseParts(
  source: SourceDatabase,
  request: LoadRequest,
  limits: Limits,
): Promise<Map<TableName, Part>> {
  const wanted = request.table ? [request.table] : request.fromTable ? [TABLE_NAMES[0]] : TABLE_NAMES;
  const parts = new Map<TableName, Part>();
  for (const name of wanted) {
    const table = findTable(source, request.fromTable ?? name);
    // ICEES makes both tables whether or not it fills them.
    if (table === undefined || !(await hasRows(source, table))) continue;
    async function* chunks(): Chunks {
      for await (const batch of source.batches(table as string)) yield Buffer.from(batch.map(delimitedRow).join(''));
    }
    const hints = { delimiter: ',', firstLine: 0, isExpected: () => false, isHeaderFirst: true };
    parts.set(name, { open: () => openDelimited(chunks(), `${source.place} (${table})`, limits, hints) });
  }
  if (parts.size > 0) return parts;
  const names: readonly string[] = request.fromTable ? [request.fromTable] : wanted;
  const others = source.tables.filter((table) => !names.includes(table));
  const hint =
    (request.fromTable && didYouMean(request.fromTable, others)) ||
    (others.length > 0 ? `; give --from-table one of ${listSome(others)}` : '');
  throw new Fault('bad_data', `${source.place} has no table ${names.map(quote).join(' or ')} with rows${hint}`);
}

/** The rows of one of ICEES's own tables, if the database has it with these columns. */
async function records(source: SourceDatabase, name: string, needed: string[]): Promise<Record<string, unknown>[]> {
  const table = findTable(source, name);
  const found: Record<string, unknown>[] = [];
  let columns: unknown[] | undefined;
  for await (const batch of table === undefined ? [] : source.batches(table)) {
    for (const row of batch) {
      if (columns) found.push(Object.fromEntries(columns.map((column, at) => [column, row[at]])));
      else if (needed.every((column) => row.includes(column))) columns = row;
      else return [];
    }
  }
  return found;
}

/** ICEES's cohorts of the given tables, with their names. One that cannot be read is left out, with a warning. */
export async function readCohorts(
  source: SourceDatabase,
  tables: readonly TableName[],
  warn: (message: string) => void,
): Promise<CohortRecord[]> {
  const cohorts = new Map<string, CohortRecord>();
  for (const row of await records(source, 'cohort', ['cohort_id', 'table', 'features'])) {
    const id = String(row.cohort_id);
    try {
      const table = TABLE_NAMES.find((name) => name === row.table);
      if (!table) throw new Fault('bad_data', `there is no table ${quote(row.table)}`);
      if (cohorts.has(id) || id.includes('\0')) throw new Fault('bad_data', 'its id is repeated or unusable');
      const year = readYear(row.year === '' ? undefined : row.year, 'year');
      const cohort = { id, table, year, features: JSON.parse(String(row.features)), names: [] };
      cohortOf(cohort);
      // Kept even so: were its id free, the next new cohort would take it.
      if (!tables.includes(table)) warn(`${source.place}: ${quote(id)} is a cohort of ${table}, which is not loaded`);
      cohorts.set(id, cohort);
    } catch (error) {
      if (!(error instanceof Fault || error instanceof SyntaxError)) throw error;
      warn(`${source.place}: left out the cohort ${quote(id)}: ${error.message}`);
    }
  }
  for (const row of await records(source, 'name', ['name', 'cohort_id'])) {
    const cohort = cohorts.get(String(row.cohort_id));
    if (cohort) cohort.names?.push(String(row.name));
    else
      warn(`${source.place}: left out the name ${quote(row.name)}, since there is no cohort ${quote(row.cohort_id)}`);
  }
  return [...cohorts.values()];
}
