// The releases that the tests hold the code to, and copies of the stores that each of them wrote.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { PGlite } from '@electric-sql/pglite';
import { has, shared } from '../support/needs.js';
import { postgresPrograms } from '../support/postgres.js';
import { embeddedStore, postgresStore, scratchFolder } from '../support/stores.js';

/** Each has a folder here, named for its commit. */
export const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^[0-9a-f]{7,}$/.test(name));

export const releaseFile = (release, ...parts) => join(import.meta.dirname, release, ...parts);

/** What a release answered from its 'embedded' or its 'postgres' store. The two differ, as their noise does. */
export const answersFile = (release, kind) => shared('releases', release, `${kind}-answers.json`);

/** The environment of a new copy of a release's embedded store. */
export function releasedEmbeddedStore(release) {
  const folder = scratchFolder();
  const archive = shared('releases', release, 'embedded-store.tar.xz');
  execFileSync('tar', ['-xf', archive, '--no-same-owner', '-C', folder]);
  return { DATABASE_URL: '', CROSSTAB_DATA_DIR: join(folder, 'store') };
}

async function postgresStoreWith(dump) {
  const environment = await postgresStore();
  const flags = ['--no-psqlrc', '--quiet', '--set', 'ON_ERROR_STOP=1', '--dbname', environment.DATABASE_URL];
  execFileSync(join(postgresPrograms, 'psql'), flags, { input: gunzipSync(readFileSync(dump)) });
  return environment;
}

async function embeddedStoreWith(dump) {
  const environment = embeddedStore();
  mkdirSync(environment.CROSSTAB_DATA_DIR);
  const pglite = await PGlite.create(join(environment.CROSSTAB_DATA_DIR, 'postgres'));
  await pglite.exec(gunzipSync(readFileSync(dump)).toString());
  await pglite.close();
  return environment;
}

/** The environment of a new database that holds a release's Postgres dump. */
export const releasedPostgresStore = (release) =>
  postgresStoreWith(shared('releases', release, 'postgres-store.sql.gz'));

/** The environment of a new copy of the store in a release's own folder: on a server, which is quicker, if there is one. */
export function releasedSyntheticStore(release) {
  const dump = releaseFile(release, 'store.sql.gz');
  return has('postgres') ? postgresStoreWith(dump) : embeddedStoreWith(dump);
}
