// The releases that the tests hold the code to, and copies of the stores that each of them wrote.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { shared } from '../support/needs.js';
import { postgresPrograms } from '../support/postgres.js';
import { postgresStore, scratchFolder } from '../support/stores.js';

/** Each has a folder here, named for its commit. */
export const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^[0-9a-f]{7,}$/.test(name));

/** What a release answered from its 'embedded' or its 'postgres' store. The two differ, as their noise does. */
export const answersFile = (release, kind) => shared('releases', release, `${kind}-answers.json`);

/** The environment of a new copy of a release's embedded store. */
export function releasedEmbeddedStore(release) {
  const folder = scratchFolder();
  const archive = shared('releases', release, 'embedded-store.tar.xz');
  execFileSync('tar', ['-xf', archive, '--no-same-owner', '-C', folder]);
  return { DATABASE_URL: '', CROSSTAB_DATA_DIR: join(folder, 'store') };
}

/** The environment of a new database that holds a release's Postgres dump. */
export async function releasedPostgresStore(release) {
  const environment = await postgresStore();
  const input = gunzipSync(readFileSync(shared('releases', release, 'postgres-store.sql.gz')));
  const flags = ['--no-psqlrc', '--quiet', '--set', 'ON_ERROR_STOP=1', '--dbname', environment.DATABASE_URL];
  execFileSync(join(postgresPrograms, 'psql'), flags, { input });
  return environment;
}
