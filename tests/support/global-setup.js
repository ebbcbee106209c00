import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from '../../src/store/store.js';
import { createDatabase, postgresPrograms, startPostgres } from './postgres.js';
import { pinSecret } from './secret.js';

async function makeTemplate(place) {
  const { database, close } = await openStore(place);
  await pinSecret(database).finally(close);
}

export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'crosstab-tests-'));
  const postgres = postgresPrograms && (await startPostgres());
  // Making a store takes up to seconds, and copying one does not.
  if (postgres) await makeTemplate({ databaseUrl: await createDatabase(postgres.url, 'empty_store') });
  else await makeTemplate({ dataDir: join(scratch, 'empty-store') });
  project.provide('scratch', scratch);
  project.provide('postgresUrl', postgres?.url);
  // Removing gigabytes takes seconds. If that blocked, Vitest would miss its workers' exits, and fail the run.
  return async () => {
    await postgres?.remove();
    await rm(scratch, { recursive: true, force: true });
  };
}
