// Fills an empty store from a backup. Rows go in by the names of their columns, and a column that was added after the
// backup was made takes its default, just as its migration would have given it.
import { Fault, listSome, quote } from '../../fault.js';
import { type Database, exclusively } from '../store.js';
import { type Cell, FORMAT, type Frame, type Header, readFrames } from './format.js';
import { type Column, columnsOf, TABLES, tablesInUse, unknownMigrations } from './tables.js';

/** Under Postgres's limit on the bound values of one statement, as PGlite counts it. */
const BATCH_VALUES = 30_000;

type TableFrame = Extract<Frame, { kind: 'table' }>;

interface Target {
  table: string;
  columns: Column[];
}

function checkHeader({ format, crosstab, migrations }: Header, place: string): void {
  if (format === FORMAT && unknownMigrations(migrations).length === 0) return;
  throw new Fault(
    'unsupported',
    `${place} is from a later Crosstab, ${quote(crosstab)}; upgrade before you restore it`,
  );
}

async function checkEmpty(transaction: Database): Promise<void> {
  // Until the commit, others may read the tables but not write them.
  await transaction.raw(`lock table ${TABLES.join(', ')} in exclusive mode`);
  const used = await tablesInUse(transaction);
  if (used.length === 0) return;
  const remedy = 'restore into a new database, or an empty CROSSTAB_DATA_DIR';
  throw new Fault('in_use', `the store is not empty (it holds data in ${listSome(used, 3)}); ${remedy}`);
}

/** Where a table of the file goes. Only names that the store has get into SQL. */
async function targetOf(transaction: Database, frame: TableFrame, place: string): Promise<Target> {
  const { name: table, columns: names } = frame;
  const present = TABLES.includes(table) ? await columnsOf(transaction, table) : [];
  const columns = names.map((name) => {
    const column = present.find((other) => other.name === name);
    if (column) return column;
    const what = `the column ${quote(name)} of ${quote(table)}, which this store lacks`;
    throw new Fault('bad_data', `${place} has ${what}, so nothing was restored; add the column first`);
  });
  return { table, columns };
}

async function insertCells(transaction: Database, { table, columns }: Target, cells: Cell[]): Promise<void> {
  const names = columns.map(({ name }) => transaction.ref(name).toString()).join(', ');
  const row = `(${columns.map(({ type }) => (type === 'bytea' ? '?::bytea' : `?::text::${type}`)).join(', ')})`;
  const batchCells = Math.floor(BATCH_VALUES / columns.length) * columns.length;
  for (let first = 0; first < cells.length; first += batchCells) {
    const values = cells.slice(first, first + batchCells).map((cell, at) => {
      const isBinary = columns[at % columns.length].type === 'bytea';
      return cell === null || isBinary ? cell : cell.toString();
    });
    const rows = Array(values.length / columns.length).fill(row);
    await transaction.raw(`insert into ${table} (${names}) values ${rows.join(', ')}`, values);
  }
}

/** Rows came with their numbers, so each sequence must go on from the highest. */
async function advanceSequences(transaction: Database, { table, columns }: Target): Promise<void> {
  for (const { name, sequence } of columns) {
    if (sequence) await transaction.raw('select setval(?::text::regclass, max(??)) from ??', [sequence, name, table]);
  }
}

/** Restores a backup whole or not at all, and gives the names of its datasets. `place` names it in messages. */
export function restore(database: Database, source: AsyncIterable<Buffer>, place: string): Promise<string[]> {
  return exclusively(database, 'datasets', async (transaction) => {
    await checkEmpty(transaction);
    const targets: Target[] = [];
    let announced: TableFrame | undefined;
    for await (const frame of readFrames(source, place)) {
      if (frame.kind === 'header') checkHeader(frame.header, place);
      if (frame.kind === 'table') announced = frame;
      if (frame.kind !== 'rows') continue;
      // Looked up at its first rows, since a table with none needs no place.
      if (announced) targets.push(await targetOf(transaction, announced, place));
      announced = undefined;
      await insertCells(transaction, targets[targets.length - 1], frame.cells);
    }
    for (const target of targets) await advanceSequences(transaction, target);
    return transaction('dataset').orderBy('name').pluck('name');
  });
}
