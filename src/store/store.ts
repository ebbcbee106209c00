// Opens the store, and gives the rest of this folder its transactions and time limits.
import type { Knex } from 'knex';
import { MIGRATIONS } from '../../migrations/index.js';
import { Fault } from '../fault.js';
import { DEFAULT_LOCK_TIMEOUT_SECONDS, type Settings } from '../settings.js';
import type { Store } from './connection.js';
import { asStoreFault, errorCode, isOutage, isWriteRefused, reasonOf, storeDown } from './failures.js';
import { connectServer } from './postgres.js';
import { connectionOptions } from './postgres-url.js';

export type Database = Knex;

/** What `exclusively` needs to know. Knex hands it from a database to each of its transactions. */
interface LockPolicy {
  timeoutSeconds: number;
  warn(message: string): void;
}

const SHORT_QUERY_TIMEOUT_MS = 4000;
const TICK_MS = 250;
/** A shorter wait for a lock is not worth a word. */
const NOTICED_WAIT_MS = 500;
const LOCK_NOT_AVAILABLE = '55P03';
// Knex would print failed SQL with its values; failures reach the caller as errors anyway.
const SILENT: Knex.Logger = { warn() {}, error() {}, deprecate() {}, debug() {} };

/** Opens the Postgres at `databaseUrl`, or else the embedded one, and brings its tables up to date. */
export async function openStore(
  settings: Pick<Settings, 'databaseUrl' | 'dataDir'> & Partial<Pick<Settings, 'lockTimeoutSeconds'>>,
  warn: (message: string) => void = (message) => process.emitWarning(message),
): Promise<Store> {
  const { databaseUrl, dataDir, lockTimeoutSeconds = DEFAULT_LOCK_TIMEOUT_SECONDS } = settings;
  const warning = databaseUrl && connectionOptions(databaseUrl).warning;
  if (warning) warn(warning);
  const userParams: LockPolicy = { timeoutSeconds: lockTimeoutSeconds, warn };
  const config = { compileSqlOnError: false, log: SILENT, userParams };
  const store = databaseUrl
    ? connectServer(databaseUrl, config)
    : // Imported late: PGlite costs memory that a process on a server never needs.
      await (await import('./embedded.js')).connectEmbedded(dataDir, config);
  try {
    await migrate(store.database);
    return store;
  } catch (error) {
    await store.close();
    if (!isOutage(error) && !isWriteRefused(error)) throw error;
    const reason = reasonOf(error);
    throw new Fault('store_down', `cannot use the Postgres at DATABASE_URL (${reason}); check the URL and the server`);
  }
}

/** The names of the migrations that a store has had, which may include a later release's. */
export async function appliedMigrations(database: Database): Promise<string[]> {
  const { rows } = await database.raw("select to_regclass('knex_migrations') is not null as found");
  return rows[0].found ? database('knex_migrations').orderBy('id').pluck('name') : [];
}

async function migrate(database: Database): Promise<void> {
  // A store that is up to date is only read, so that a standby or a read-only role can open it.
  const applied = await appliedMigrations(database);
  if (Object.keys(MIGRATIONS).every((name) => applied.includes(name))) return;
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: async () => Object.keys(MIGRATIONS),
    getMigrationName: (name) => name,
    getMigration: async (name) => MIGRATIONS[name],
  };
  try {
    // Knex's own lock fails a second migrator instead of making it wait. Migrations that this release does not
    // know are let be, so that an old replica can still start in the middle of a rolling upgrade.
    await exclusively(database, 'migrate', (transaction) =>
      transaction.migrate.latest({ migrationSource, disableMigrationsListValidation: true }),
    );
  } catch (error) {
    if (!(error instanceof Fault) || error.code !== 'store_read_only') throw error;
    const need = `the tables of the Postgres at DATABASE_URL must be ${applied.length > 0 ? 'upgraded' : 'made'}`;
    const remedy = 'run `crosstab datasets` once on the primary, as a role that may create and alter them';
    throw new Fault('store_read_only', `${need}, and this connection may not do that; ${remedy}`);
  }
}

/** Whether cohorts and jobs can be stored: not on a standby, in a read-only database, or by a role that only reads. */
export async function isWritable(database: Database): Promise<boolean> {
  const { rows } = await database.raw(
    `select current_setting('transaction_read_only') = 'off'
       and has_table_privilege('cohort', 'insert') and has_table_privilege('job', 'insert') as writable`,
  );
  return rows[0].writable;
}

async function takeLock(transaction: Database, name: string, { timeoutSeconds, warn }: LockPolicy): Promise<void> {
  const key = `crosstab ${name}`;
  const { rows } = await transaction.raw(
    "select set_config('lock_timeout', ?, true), pg_try_advisory_xact_lock(hashtext(?)) as taken",
    [`${timeoutSeconds}s`, key],
  );
  if (rows[0].taken) return;
  const message = `waiting up to ${timeoutSeconds} s for another process, which holds the store's "${name}" lock`;
  const notice = setTimeout(() => warn(message), NOTICED_WAIT_MS);
  try {
    await transaction.raw('select pg_advisory_xact_lock(hashtext(?))', [key]);
  } finally {
    clearTimeout(notice);
  }
}

/** Runs a transaction that no other of the same name overlaps, in any process. A failure says what became of it. */
export async function exclusively<Result>(
  database: Database,
  name: string,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  const policy = database.userParams as LockPolicy;
  let isCommitting = false;
  let failure: unknown;
  try {
    return await database.transaction(async (transaction) => {
      try {
        await takeLock(transaction, name, policy);
        const result = await work(transaction);
        isCommitting = !database.isTransaction;
        return result;
      } catch (error) {
        // Kept, since Knex gives the rollback's error in its place when that fails too.
        failure = error;
        throw error;
      }
    });
  } catch (thrown) {
    const error = failure ?? thrown;
    if (errorCode(error) === LOCK_NOT_AVAILABLE) {
      const wait = `timed out after ${policy.timeoutSeconds} s of waiting for another process's lock on the store`;
      const remedy = 'try again when it has finished, or raise LOCK_TIMEOUT_SECONDS';
      throw new Fault('store_locked', `${wait}, and nothing was stored; ${remedy}`);
    }
    const unknown = ', and was lost during the commit, so the change was stored whole or not at all';
    throw asStoreFault(error, isCommitting ? unknown : ', so nothing was stored');
  }
}

/** Waits for store work, and turns a server that is down, silent or read-only into a prompt fault. */
export async function withStoreTimeout<Result>(
  work: PromiseLike<Result>,
  timeoutMs: number = SHORT_QUERY_TIMEOUT_MS,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    // Counted in ticks, so that the seconds for which a large message holds the thread are not blamed on the server.
    let ticks = timeoutMs / TICK_MS;
    timer = setInterval(() => --ticks <= 0 && reject(storeDown()), TICK_MS);
  });
  try {
    return await Promise.race([work, silence]);
  } catch (error) {
    throw asStoreFault(error);
  } finally {
    clearInterval(timer);
  }
}

/** Inserts any number of rows, in batches that stay under Postgres's limit on bound values. */
export async function insertAll(database: Database, table: string, rows: readonly object[]): Promise<void> {
  const BATCH = 1000;
  for (let at = 0; at < rows.length; at += BATCH) await database(table).insert(rows.slice(at, at + BATCH));
}
