// The store that needs no server: PGlite, which is Postgres in WebAssembly, on a folder.
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PGlite, type PGliteOptions, types } from '@electric-sql/pglite';
import knex, { type Knex } from 'knex';
import ClientPGlite from 'knex-pglite';
import { Fault, quote } from '../fault.js';
import type { Store } from './connection.js';
import { syncPath, syncTree } from './disk.js';
import { openDurably } from './durable-pglite.js';
import { errorCode } from './failures.js';
import { lockFolder } from './lock.js';

/** The major version inside the pinned PGlite. Postgres cannot open the files of another. */
const POSTGRES_MAJOR = '19';

const OWNER_ONLY = 0o700;

/** Binary values travel as hexadecimal, which PGlite would write and read a byte at a time. */
const QUICK_BYTES: PGliteOptions = {
  serializers: {
    [types.BYTEA]: (bytes: Uint8Array) =>
      `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')}`,
  },
  // Copied out of Node's shared pool, since readers view the bytes as words from offset 0.
  parsers: { [types.BYTEA]: (text: string) => new Uint8Array(Buffer.from(text.slice(2), 'hex')) },
};

async function takeFolder(folder: string): Promise<() => void> {
  try {
    const firstMade = mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
    // A new folder is on the disk only once the folder that lists it is.
    for (let made = resolve(folder); firstMade && made.startsWith(resolve(firstMade)); made = dirname(made)) {
      syncPath(dirname(made));
    }
    return await lockFolder(folder);
  } catch (error) {
    if (error instanceof Fault) throw error;
    const remedy = 'set CROSSTAB_DATA_DIR to a writable folder';
    throw new Fault('usage', `cannot keep a store in ${folder} (${errorCode(error)}); ${remedy}`);
  }
}

/** Made aside and then renamed, so that a process killed now leaves no half-made database. */
async function createDatabase(data: string): Promise<void> {
  const draft = `${data}.new`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { mode: OWNER_ONLY });
  await (await PGlite.create(draft)).close();
  syncTree(draft);
  renameSync(draft, data);
  syncPath(dirname(data));
}

function unreadable(folder: string, reason: string): Fault {
  const remedy = 'check who owns its files, or restore a backup into an empty CROSSTAB_DATA_DIR';
  return new Fault('store_down', `the embedded store in ${folder} cannot be opened (${reason}); ${remedy}`);
}

function checkMajor(folder: string, data: string): void {
  let major: string;
  try {
    major = readFileSync(join(data, 'PG_VERSION'), 'utf8').trim();
  } catch (error) {
    throw unreadable(folder, `postgres/PG_VERSION: ${errorCode(error)}`);
  }
  if (major === POSTGRES_MAJOR) return;
  if (!/^[\d.]+$/.test(major)) throw unreadable(folder, `postgres/PG_VERSION holds ${quote(major)}`);
  throw new Fault(
    'store_down',
    `the embedded store in ${folder} was made by Postgres ${major}, and this Crosstab has Postgres ${POSTGRES_MAJOR}. ` +
      'It is left as it was; run `crosstab backup -o FILE` with the Crosstab that made it, ' +
      'then `crosstab restore FILE` with this one and an empty CROSSTAB_DATA_DIR',
  );
}

/** The folder around it may be one that others use, and an earlier release left the database as open as that. */
function keepPrivate(data: string): void {
  if (process.platform === 'win32' || (statSync(data).mode & 0o077) === 0) return;
  try {
    chmodSync(data, OWNER_ONLY);
  } catch (error) {
    // Only its owner may change it, and a container's volume can belong to another user.
    process.emitWarning(
      `other users may read the patients in ${data} (${errorCode(error)}); run chmod 700 on it as its owner`,
    );
  }
}

/** PGlite has no background processes, so nothing else frees the space of deleted rows or of the write-ahead log. */
async function vacuumer(database: Knex): Promise<() => Promise<void>> {
  const logPosition = async (): Promise<string> =>
    (await database.raw('select pg_current_wal_insert_lsn()::text as position')).rows[0].position;
  let vacuumedAt = await logPosition();
  return async () => {
    if ((await logPosition()) === vacuumedAt) return;
    await database.raw('vacuum');
    await database.raw('checkpoint');
    vacuumedAt = await logPosition();
  };
}

/** Opens the database in a folder, making it if need be. */
export async function connectEmbedded(folder: string, config: Knex.Config): Promise<Store> {
  const unlock = await takeFolder(folder);
  try {
    const data = join(folder, 'postgres');
    if (!existsSync(data)) await createDatabase(data);
    checkMajor(folder, data);
    keepPrivate(data);
    const pglite = await openDurably(data, QUICK_BYTES).catch((error) => {
      throw unreadable(folder, error?.message ?? 'Postgres did not start');
    });
    const database = knex({
      ...config,
      client: ClientPGlite as unknown as typeof Knex.Client,
      connection: (() => ({ pglite })) as Knex.ConnectionConfigProvider,
    });
    const vacuum = await vacuumer(database);
    const close = async (): Promise<void> => {
      // What was stored is safe whether or not this succeeds, so it must not fail the command.
      await vacuum().catch(() => {});
      await database.destroy();
      if (!pglite.closed) await pglite.close();
      unlock();
    };
    return { database, vacuum, close };
  } catch (error) {
    unlock();
    throw error;
  }
}
