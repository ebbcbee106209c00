import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import knex, { type Knex } from 'knex';
import ClientPGlite from 'knex-pglite';
import { Fault } from '../fault.js';
import { lockFolder } from './lock.js';

/** Opens the PGlite database in a folder, making it if need be. */
export async function connectEmbedded(
  folder: string,
  log: Knex.Logger,
): Promise<{ database: Knex; close(): Promise<void> }> {
  let unlock: () => void;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    unlock = await lockFolder(folder);
  } catch (error) {
    if (error instanceof Fault) throw error;
    const reason = (error as NodeJS.ErrnoException).code;
    throw new Fault(
      'usage',
      `cannot keep a store in ${folder} (${reason}); set CROSSTAB_DATA_DIR to a writable folder`,
    );
  }
  try {
    const data = join(folder, 'postgres');
    if (!existsSync(data)) {
      // Made aside and then renamed, so that a process killed now leaves no half-made database.
      const draft = join(folder, 'postgres.new');
      rmSync(draft, { recursive: true, force: true });
      await (await PGlite.create(draft)).close();
      renameSync(draft, data);
    }
    const pglite = await PGlite.create(data);
    const client = ClientPGlite as unknown as typeof Knex.Client;
    const database = knex({
      client,
      connection: (() => ({ pglite })) as Knex.ConnectionConfigProvider,
      compileSqlOnError: false,
      log,
    });
    const close = async (): Promise<void> => {
      await database.destroy();
      if (!pglite.closed) await pglite.close();
      unlock();
    };
    return { database, close };
  } catch (error) {
    unlock();
    throw error;
  }
}
