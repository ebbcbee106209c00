import { closeSync, existsSync, mkdtempSync, openSync, readSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { QueryArrayResult } from 'pg';
import { Fault } from '../../fault.js';
import { readingFault } from '../formats/text.js';
import { connectReadOnly, identifier, isPostgresUrl } from './postgres.js';

/** Somebody else's database, opened only to be read. */
export interface SourceDatabase {
  /** How messages name it, with no password. */
  place: string;
  tables: string[];
  /** The names of a table's columns, as a batch of one row, and then its rows. */
  batches(table: string): AsyncGenerator<unknown[][]>;
  close(): Promise<void>;
}

const BATCH_ROWS = 500;
/** Postgres's id of the boolean type. */
const BOOLEAN = 16;

async function openPostgres(url: string, warn?: (message: string) => void): Promise<SourceDatabase> {
  const { place, query, close } = await connectReadOnly(url, '--from', warn);
  const found = new Map<string, string>();
  try {
    const { rows } = await query(
      `select case when pg_table_is_visible(c.oid) then relname::text else nspname || '.' || relname end, c.oid::regclass
       from pg_class c join pg_namespace n on n.oid = relnamespace
       where relkind in ('r', 'v', 'm', 'p', 'f') and nspname not in ('pg_catalog', 'information_schema') order by 1`,
    );
    for (const [name, quoted] of rows) found.set(String(name), String(quoted));
  } catch (error) {
    await close();
    throw error;
  }
  let cursors = 0;
  async function* batches(table: string): AsyncGenerator<unknown[][]> {
    const cursor = `rows_${cursors++}`;
    await query(`declare ${cursor} no scroll cursor for select * from ${found.get(table)}`);
    const fetch = (): Promise<QueryArrayResult> => query(`fetch ${BATCH_ROWS} from ${cursor}`);
    let batch = await fetch();
    yield [batch.fields.map(({ name }) => name)];
    const flags = [...batch.fields.keys()].filter((at) => batch.fields[at].dataTypeID === BOOLEAN);
    for (; batch.rows.length > 0; batch = await fetch()) {
      for (const row of batch.rows) for (const at of flags) row[at] &&= row[at] === 't';
      yield batch.rows;
    }
  }
  return { place, tables: [...found.keys()], batches, close };
}

function checkSqliteFile(path: string): void {
  const start = Buffer.alloc(16);
  try {
    const file = openSync(path, 'r');
    try {
      readSync(file, start);
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw readingFault(error, path);
  }
  if (start.toString('latin1') !== 'SQLite format 3\0') {
    throw new Fault('bad_data', `${path} is not a SQLite file; give --from a SQLite file or a postgres:// URL`);
  }
  if (['-wal', '-journal'].some((suffix) => existsSync(path + suffix) && statSync(path + suffix).size > 0)) {
    throw new Fault(
      'bad_data',
      `${path} has changes that are not yet in the file; load a copy made by sqlite3's .backup`,
    );
  }
}

/**
 * The reader locks a file by making a folder beside it, which fails on a read-only volume and outlives a kill. So it
 * is given a link in a folder of our own.
 */
function linkAside(path: string): { link: string; remove(): void } {
  let folder: string | undefined;
  const remove = (): void => void (folder && rmSync(folder, { recursive: true, force: true }));
  try {
    folder = mkdtempSync(join(tmpdir(), 'crosstab-'));
    symlinkSync(resolve(path), join(folder, 'source.db'));
    return { link: join(folder, 'source.db'), remove };
  } catch {
    return { link: path, remove };
  }
}

async function openSqlite(path: string): Promise<SourceDatabase> {
  checkSqliteFile(path);
  const { default: sqlite } = await import('node-sqlite3-wasm');
  const failure = (error: unknown): Fault =>
    new Fault('bad_data', `cannot read ${path} (${(error as Error).message}); load a copy made by sqlite3's .backup`);
  const { link, remove } = linkAside(path);
  try {
    const database = new sqlite.Database(link, { readOnly: true });
    // Without shared memory, this is the only way to open a file in write-ahead mode.
    database.exec('pragma locking_mode = exclusive');
    const tables = database.all("select name from sqlite_master where type in ('table', 'view') order by name");
    async function* batches(table: string): AsyncGenerator<unknown[][]> {
      let statement: ReturnType<typeof database.prepare> | undefined;
      try {
        const columns = database.all('select name from pragma_table_info(?)', [table]).map(({ name }) => String(name));
        yield [columns];
        statement = database.prepare(`select * from ${identifier(table)}`);
        let batch: unknown[][] = [];
        for (const row of statement.iterate()) {
          if (batch.push(columns.map((name) => row[name])) < BATCH_ROWS) continue;
          yield batch;
          batch = [];
        }
        yield batch;
      } catch (error) {
        throw failure(error);
      } finally {
        statement?.finalize();
      }
    }
    const close = async (): Promise<void> => {
      database.close();
      remove();
    };
    return { place: path, tables: tables.map(({ name }) => String(name)), batches, close };
  } catch (error) {
    remove();
    throw failure(error);
  }
}

export function openSourceDatabase(from: string, warn?: (message: string) => void): Promise<SourceDatabase> {
  if (isPostgresUrl(from)) return openPostgres(from, warn);
  if (/^(?!sqlite:)\w+:\/\//.test(from)) throw new Fault('usage', '--from takes a SQLite file or a postgres:// URL');
  return openSqlite(from.replace(/^sqlite:\/\/\//, ''));
}
