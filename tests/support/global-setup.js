import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from '../../src/store/store.js';
import { postgresPrograms, startPostgres } from './postgres.js';

export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'crosstab-tests-'));
  const postgres = postgresPrograms && (await startPostgres());
  // Making an embedded store takes seconds, and copying one does not.
  if (!postgres) await (await openStore({ dataDir: join(scratch, 'empty-store') })).close();
  project.provide('scratch', scratch);
  project.provide('postgresUrl', postgres?.url);
  return () => {
    postgres?.remove();
    rmSync(scratch, { recursive: true, force: true });
  };
}
