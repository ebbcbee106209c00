// A Postgres server and a folder that last for one run.
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import pg from 'pg';
import { packagePath } from '../src/package.js';

export interface Site {
  path(name: string): string;
  /** Makes an empty database, and gives its URL. */
  database(name: string): Promise<string>;
}

export async function openSite(): Promise<Site> {
  const { postgresPrograms, startPostgres } = await import(
    pathToFileURL(packagePath('tests/support/postgres.js')).href
  );
  if (!postgresPrograms) throw new Error('the benchmark starts a Postgres server of its own; install Postgres first');
  const postgres: { url: string; folder: string; stop(): void } = await startPostgres({ durable: true });
  const scratch = mkdtempSync(join(tmpdir(), 'crosstab-bench-'));
  // Postgres reads a CSV itself, and may run as another user.
  chmodSync(scratch, 0o755);
  process.on('SIGINT', () => process.exit(130));
  process.on('exit', () => {
    postgres.stop();
    for (const folder of [postgres.folder, scratch]) rmSync(folder, { recursive: true, force: true });
  });
  return {
    path: (name) => join(scratch, name),
    async database(name) {
      const client = new pg.Client(postgres.url);
      await client.connect();
      await client.query(`create database ${name}`).finally(() => client.end());
      return postgres.url.replace(/[^/]*$/, name);
    },
  };
}
