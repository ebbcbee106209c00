import { Socket } from 'node:net';
import knex, { type Knex } from 'knex';
import { MIGRATIONS } from '../../migrations/index.js';
import { Fault } from '../fault.js';
import type { Settings } from '../settings.js';

export type Database = Knex;

export interface Store {
  database: Database;
  /** Cuts every connection to a server. New ones are made as they are needed. */
  disconnect?(): void;
  close(): Promise<void>;
}

const CONNECT_TIMEOUT_MS = 2000;
const SHORT_QUERY_TIMEOUT_MS = 4000;
const TICK_MS = 250;
const KEEP_ALIVE_MS = 10_000;
// Knex would print failed SQL with its values; failures reach the caller as errors anyway.
const SILENT: Knex.Logger = { warn() {}, error() {}, deprecate() {}, debug() {} };

function connectServer(connectionString: string): Store {
  const sockets = new Set<Socket>();
  const stream = (): Socket => {
    const socket: Socket = new Socket().on('close', () => sockets.delete(socket));
    sockets.add(socket);
    return socket;
  };
  const disconnect = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  const database = knex({
    client: 'pg',
    connection: {
      connectionString,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
      stream,
    },
    pool: { min: 0, max: 8 },
    acquireConnectionTimeout: 2 * CONNECT_TIMEOUT_MS,
    compileSqlOnError: false,
    log: SILENT,
  });
  return { database, disconnect, close: () => database.destroy() };
}

/** Opens the Postgres at `databaseUrl`, or else the embedded one, and brings its tables up to date. */
export async function openStore(settings: Pick<Settings, 'databaseUrl' | 'dataDir'>): Promise<Store> {
  const store = settings.databaseUrl
    ? connectServer(settings.databaseUrl)
    : // Imported late: PGlite costs memory that a process on a server never needs.
      await (await import('./embedded.js')).connectEmbedded(settings.dataDir, SILENT);
  try {
    await migrate(store.database);
    return store;
  } catch (error) {
    await store.close();
    if (!isOutage(error) && !/^(28|3D|42501)/.test(errorCode(error))) throw error;
    const reason = (error as Error).message.split(' - ').at(-1) || errorCode(error);
    throw new Fault('store_down', `cannot use the Postgres at DATABASE_URL (${reason}); check the URL and the server`);
  }
}

async function migrate(database: Database): Promise<void> {
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: async () => Object.keys(MIGRATIONS),
    getMigrationName: (name) => name,
    getMigration: async (name) => MIGRATIONS[name],
  };
  // Knex's own lock fails a second migrator instead of making it wait. Migrations that this release does not
  // know are let be, so that an old replica can still start in the middle of a rolling upgrade.
  await exclusively(database, 'migrate', (transaction) =>
    transaction.migrate.latest({ migrationSource, disableMigrationsListValidation: true }),
  );
}

/** Runs a transaction that no other of the same name overlaps, in any process. */
export function exclusively<Result>(
  database: Database,
  name: string,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  return database.transaction(async (transaction) => {
    await transaction.raw('select pg_advisory_xact_lock(hashtext(?))', [`crosstab ${name}`]);
    return work(transaction);
  });
}

function errorCode(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? '');
}

function isOutage(error: unknown): boolean {
  return (
    /^(08|53|57P|E[A-Z_]+$)/.test(errorCode(error)) ||
    (error instanceof Error && /timeout|connection (terminated|ended|error)|not queryable/i.test(error.message))
  );
}

/** Waits for store work, and turns a server that is down or silent into a prompt fault. */
export async function withStoreTimeout<Result>(
  work: PromiseLike<Result>,
  timeoutMs: number = SHORT_QUERY_TIMEOUT_MS,
): Promise<Result> {
  const down = (): Fault => new Fault('store_down', 'the database is not reachable; try again shortly');
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    // Counted in ticks, so that the seconds for which a large message holds the thread are not blamed on the server.
    let ticks = timeoutMs / TICK_MS;
    timer = setInterval(() => --ticks <= 0 && reject(down()), TICK_MS);
  });
  try {
    return await Promise.race([work, silence]);
  } catch (error) {
    throw !(error instanceof Fault) && isOutage(error) ? down() : error;
  } finally {
    clearInterval(timer);
  }
}

/** Inserts any number of rows, in batches that stay under Postgres's limit on bound values. */
export async function insertAll(database: Database, table: string, rows: readonly object[]): Promise<void> {
  const BATCH = 1000;
  for (let at = 0; at < rows.length; at += BATCH) await database(table).insert(rows.slice(at, at + BATCH));
}
