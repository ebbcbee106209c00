import { randomUUID } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { createDatabase } from './postgres.js';

/** A new folder, removed when the run ends, holding the given files (name to content). */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(inject('scratch'), 't'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The environment of an embedded store that is yet to be made. */
export function embeddedStore() {
  return { DATABASE_URL: '', CROSSTAB_DATA_DIR: join(scratchFolder(), 'store') };
}

const newName = () => `test_${randomUUID().replaceAll('-', '')}`;

/** The environment of a database with no tables on a Postgres server. */
export async function postgresStore(serverUrl = inject('postgresUrl')) {
  return { DATABASE_URL: await createDatabase(serverUrl, newName()) };
}

/** A store that holds nothing, not even a secret, as a restore needs. */
export const blankStore = async () => (inject('postgresUrl') ? postgresStore() : embeddedStore());

/** A store with no datasets and the tests' secret: on a Postgres server where there is one, else embedded. */
export async function emptyStore() {
  const serverUrl = inject('postgresUrl');
  if (serverUrl) return { DATABASE_URL: await createDatabase(serverUrl, newName(), 'empty_store') };
  const environment = embeddedStore();
  cpSync(join(inject('scratch'), 'empty-store'), environment.CROSSTAB_DATA_DIR, { recursive: true });
  return environment;
}
