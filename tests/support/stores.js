import { randomUUID } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { inject } from 'vitest';

/** A new folder, removed when the run ends, holding the given files (name to content). */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(inject('scratch'), 't'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The environment of an empty embedded store. */
export function embeddedStore() {
  return { DATABASE_URL: '', CROSSTAB_DATA_DIR: join(scratchFolder(), 'store') };
}

/** The environment of an empty database on a Postgres server. */
export async function postgresStore(serverUrl = inject('postgresUrl')) {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  const client = new pg.Client(serverUrl);
  await client.connect();
  await client.query(`create database ${name}`);
  await client.end();
  return { DATABASE_URL: serverUrl.replace(/[^/]*$/, name) };
}

/** An empty store of the quicker kind: a Postgres server where there is one, else embedded. */
export async function emptyStore() {
  if (inject('postgresUrl')) return postgresStore();
  const environment = embeddedStore();
  cpSync(join(inject('scratch'), 'empty-store'), environment.CROSSTAB_DATA_DIR, { recursive: true });
  return environment;
}
