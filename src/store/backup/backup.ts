// Reads the whole store as the bytes of a backup, a few megabytes at a time.
import { Fault } from '../../fault.js';
import { VERSION } from '../../package.js';
import { appliedMigrations, type Database } from '../store.js';
import { type Cell, FORMAT, type Frame, writeFrames } from './format.js';
import { type Column, columnsOf, TABLES, tablesInUse, unknownMigrations } from './tables.js';

const BATCH_BYTES = 8 << 20;
const BATCH_ROWS = 2000;

/** SQL for a column's value, in a form that no version or setting of Postgres changes. */
function portableValue(database: Database, { name, type }: Column): string {
  const column = database.ref(name).toString();
  if (type === 'bytea') return column;
  // JSON writes times as ISO 8601, whatever the DateStyle.
  if (type === 'date' || type === 'timestamp with time zone') return `to_json(${column}) #>> '{}'`;
  if (['text', 'json', 'boolean', 'smallint', 'integer', 'bigint'].includes(type)) return `${column}::text`;
  throw new TypeError(`a backup has no form for the column ${name}, of type ${type}`);
}

function toCell(value: string | Uint8Array | null): Cell {
  if (value === null) return null;
  return typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}

async function* tableFrames(snapshot: Database, table: string): AsyncGenerator<Frame> {
  const columns = await columnsOf(snapshot, table);
  const values = columns.map((column) => portableValue(snapshot, column));
  yield { kind: 'table', name: table, columns: columns.map(({ name }) => name) };

  const rowBytes = values.map((value) => `coalesce(octet_length(${value}), 0)`).join(' + ');
  const [{ longest }] = await snapshot(table).select(snapshot.raw(`max(${rowBytes}) as longest`));
  const batchRows = Math.max(1, Math.min(BATCH_ROWS, Math.floor(BATCH_BYTES / (longest || 1))));
  const selected = values.map((value, at) => `${value} as c${at}`).join(', ');
  await snapshot.raw(`declare backup_rows no scroll cursor for select ${selected} from ??`, [table]);
  for (;;) {
    const { rows } = await snapshot.raw(`fetch ${batchRows} from backup_rows`);
    if (rows.length === 0) break;
    const cells = rows.flatMap((row: Record<string, string | Uint8Array | null>) => Object.values(row).map(toCell));
    yield { kind: 'rows', cells };
  }
  await snapshot.raw('close backup_rows');
}

async function* storeFrames(snapshot: Database, migrations: string[]): AsyncGenerator<Frame> {
  yield {
    kind: 'header',
    header: { format: FORMAT, crosstab: VERSION, created: new Date().toISOString(), migrations },
  };
  for (const table of TABLES) yield* tableFrames(snapshot, table);
  yield { kind: 'end' };
}

/** Hands `write` the store as it was at one moment, whatever is written meanwhile. Gives the names of its datasets. */
export function backUp(database: Database, write: (bytes: AsyncIterable<Buffer>) => Promise<void>): Promise<string[]> {
  const read = async (snapshot: Database): Promise<string[]> => {
    const migrations = await appliedMigrations(snapshot);
    if (unknownMigrations(migrations).length > 0) {
      throw new Fault(
        'unsupported',
        'a later Crosstab has added tables that this one would miss; back up with that one',
      );
    }
    // Most likely the wrong store, and its backup could take the place of a good one.
    if ((await tablesInUse(snapshot)).length === 0) {
      throw new Fault(
        'not_found',
        'the store is empty, so nothing is backed up; check DATABASE_URL or CROSSTAB_DATA_DIR',
      );
    }
    await write(writeFrames(storeFrames(snapshot, migrations)));
    return snapshot('dataset').orderBy('name').pluck('name');
  };
  return database.transaction(read, { isolationLevel: 'repeatable read', readOnly: true });
}
