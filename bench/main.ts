// `npm run bench [-- PATIENTS]`: prints the table of docs/performance.md. All traffic stays on loopback.
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version as duckDbVersion } from '@duckdb/node-api';
import pg from 'pg';
import { packagePath } from '../src/package.js';
import { compareBulk } from './bulk.js';
import { compareCounting } from './counting.js';
import { measureCrowd, measureFairness } from './crowd.js';
import { compareOneHop, timeOneHops } from './one-hop.js';
import { runCommand, startReplica } from './product.js';
import { megabytes, ms, progress, Report } from './report.js';
import { DuckDb } from './rivals.js';
import { FIRST_YEAR, indexBytes, type Table, writeTable } from './table.js';

const PATIENTS = Number(process.argv[2] ?? 160_000);
const FEATURES = 200;
if (!(PATIENTS >= 10_000)) throw new Error(`the number of patients is "${process.argv[2]}"; give 10000 or more`);

const { postgresPrograms, startPostgres } = await import(pathToFileURL(packagePath('tests/support/postgres.js')).href);
if (!postgresPrograms) throw new Error('the benchmark starts a Postgres server of its own; install Postgres first');
const postgres: { url: string; remove(): void } = await startPostgres({ durable: true });
const scratch = mkdtempSync(join(tmpdir(), 'crosstab-bench-'));
// Postgres reads the CSV itself, and may run as another user.
chmodSync(scratch, 0o755);
process
  .on('SIGINT', () => process.exit(130))
  .on('exit', () => {
    postgres.remove();
    rmSync(scratch, { recursive: true, force: true });
  });
const report = new Report();

/** Writes a table and loads it into a database of its own. */
async function prepare(name: string, years: number, features: number) {
  progress(`${PATIENTS * years} rows by ${features} features`);
  const table: Table = writeTable(join(scratch, name), PATIENTS, years, features);
  const client = new pg.Client(postgres.url);
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  const postgresUrl = postgres.url.replace(/[^/]*$/, name);
  const [loadMs, loadBytes] = await runCommand(postgresUrl, 'load', join(table.folder, 'exact.yaml'));
  return { table, postgresUrl, loadMs, loadBytes, rows: `${table.rows.toLocaleString('en-US')} rows` };
}

/** A replica's time for a one-hop, and its memory after a run of them. */
async function oneHopAlone({ table, postgresUrl }: { table: Table; postgresUrl: string }): Promise<[number, number]> {
  const replica = await startReplica(postgresUrl);
  const [time] = await timeOneHops(replica, table, [{}]);
  return [time, await replica.stop()];
}

const small = await prepare('small', 1, FEATURES);
const [smallMs, smallBytes] = await oneHopAlone(small);
{
  const contestants = {
    ...small,
    replica: await startReplica(small.postgresUrl),
    duckDb: await DuckDb.open(small.table),
  };
  await compareOneHop(report, { title: `One-hop, ${small.rows}`, ours: smallMs, leastRatio: 10 }, contestants);
  await contestants.replica.stop();
  contestants.duckDb.close();
}

const long = await prepare('long', 10, FEATURES);
const [longMs, longBytes] = await oneHopAlone(long);
{
  const { table, postgresUrl } = long;
  const [replica, duckDb] = [await startReplica(postgresUrl), await DuckDb.open(table)];
  await compareOneHop(
    report,
    { title: `One-hop, ${long.rows}`, ours: longMs, leastRatio: 30 },
    { ...long, replica, duckDb },
  );
  const [two, , three] = table.columns.slice(-8).filter(({ levels }) => levels <= 3);
  const cohort_features = { [two.name]: { operator: '=', value: 0 }, [three.name]: { operator: '>', value: 0 } };
  const [plain, cohort, year] = await timeOneHops(replica, table, [{}, { cohort_features }, { year: FIRST_YEAR + 4 }]);
  report.within('In a cohort', cohort, 'all rows', plain, 1.3);
  report.within('In one year of the ten', year, small.rows, smallMs, 1.5);
  await compareCounting(report, table, postgresUrl);
  await compareBulk(report, { ...long, replica, duckDb });
  duckDb.close();
  await measureCrowd(report, replica, table);
  const allowed = 1.5 * indexBytes(table) + 250e6;
  report.within("A replica's peak memory, one-hops", longBytes, '1.5 x index + 250 MB =', allowed, 1, megabytes);
  report.within('The same, through all of the above', await replica.stop(), 'the same', allowed, 1, megabytes);
  report.within('Loading the CSV', long.loadMs, 'DuckDB', duckDb.importMs, 1.5);
  report.within("The load's peak memory", long.loadBytes, 'the bound of', 1e9, 1, megabytes);
  report.within("A replica's start", replica.startMs, 'the load', long.loadMs, 0.2);

  await runCommand(postgresUrl, 'load', join(table.folder, 'protected.yaml'));
  const both = await startReplica(postgresUrl);
  await measureFairness(report, both, table);
  const adjust_for = [
    ...table.columns
      .slice(-8)
      .filter(({ levels }) => levels === 2)
      .slice(0, 2),
    three,
  ].map(({ name }) => name);
  const [crude, adjusted, guarded] = await timeOneHops(both, table, [{}, { adjust_for }, { dataset: 'protected' }]);
  report.within('Adjusted for 12 strata', adjusted, 'plain', crude, 12);
  report.within('Protected', guarded, 'plain', crude, 3);
  await both.stop();
  rmSync(table.folder, { recursive: true });
}

const [wideMs, wideBytes] = await oneHopAlone(await prepare('wide', 1, 10 * FEATURES));
for (const [what, time, bytes] of [['rows', longMs, longBytes] as const, ['features', wideMs, wideBytes] as const]) {
  report.within(`Ten times the ${what}: one-hop`, time, small.rows, smallMs, 12);
  report.within(`Ten times the ${what}: memory`, bytes, small.rows, smallBytes, 12, megabytes);
}

const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, DuckDB ${duckDbVersion()}`;
process.stdout.write(`${machine}. The run took ${ms(performance.now())}.\n\n${report}`);
process.exit(0);
