// The figures for wide tables, and for the process as a whole.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildRelease, RELEASES } from '../earlier-release.js';
import { MAIN, runCommand, startReplica } from '../product.js';
import { counted, megabytes, progress, type Report } from '../report.js';
import type { Site } from '../site.js';
import { medianTime } from '../timing.js';
import { compareBulk } from './bulk.js';
import { compareCrowd, measureFairness } from './crowd.js';
import { compareOneHop, timeOneHops } from './one-hop.js';
import { DuckDb } from './rivals.js';
import { FIRST_YEAR, indexBytes, type Table, writeTable } from './table.js';

const FEATURES = 200;

interface Loaded {
  table: Table;
  postgresUrl: string;
  loadMs: number;
  loadBytes: number;
  rows: string;
}

async function prepare(site: Site, name: string, patients: number, years: number, features: number): Promise<Loaded> {
  progress(`${counted(patients * years)} rows by ${features} features`);
  const table = writeTable(site.path(name), patients, years, features);
  const postgresUrl = await site.database(name);
  const [loadMs, loadBytes] = await runCommand(postgresUrl, ['load', join(table.folder, 'exact.yaml')]);
  return { table, postgresUrl, loadMs, loadBytes, rows: `${counted(table.rows)} rows` };
}

/** A replica's time for a one-hop, and its memory after a run of them. */
async function oneHopAlone({ table, postgresUrl }: Loaded): Promise<[ms: number, bytes: number]> {
  const replica = await startReplica(postgresUrl);
  const [time] = await timeOneHops(table, [{ replica }]);
  return [time, await replica.stop()];
}

async function measureHelp(report: Report): Promise<void> {
  const runs = Array.from({ length: 15 });
  const timeOf = (...args: string[]): Promise<number> => medianTime(runs, () => execFileSync(process.execPath, args));
  report.within('`crosstab --help`', await timeOf(MAIN, '--help'), 'a bare `node`', await timeOf('-e', ''), 2);
}

/** What each option adds to a one-hop. */
async function measureOptions(report: Report, { table, postgresUrl }: Loaded): Promise<void> {
  await runCommand(postgresUrl, ['load', join(table.folder, 'protected.yaml')]);
  const replica = await startReplica(postgresUrl);
  const [two, other, three] = table.columns.slice(-8).filter(({ levels }) => levels <= 3);
  const cohort_features = { [two.name]: { operator: '=', value: 0 }, [three.name]: { operator: '>', value: 0 } };
  const optionSets = [
    {},
    { cohort_features },
    { year: FIRST_YEAR + 4 },
    { unit: 'patient' },
    { adjust_for: [two.name, other.name, three.name] },
    { dataset: 'protected' },
  ];
  const contestants = optionSets.map((options) => ({ replica, options }));
  const [plain, cohort, year, patient, adjusted, guarded] = await timeOneHops(table, contestants);
  report.within('In a cohort', cohort, 'all rows', plain, 1.3);
  report.within('In one year of the ten', year, 'all rows', plain, 1);
  report.within('Each patient once', patient, 'all rows', plain, 1.3);
  report.within('Adjusted for 12 strata', adjusted, 'crude', plain, 12);
  report.within('Protected', guarded, 'exact', plain, 3);
  await replica.stop();
}

/** The same file in a database of an earlier release's own. */
async function loadInRelease(site: Site, loaded: Loaded, name: string, main: string): Promise<Loaded> {
  const postgresUrl = await site.database(name);
  await runCommand(postgresUrl, ['load', join(loaded.table.folder, 'exact.yaml')], main);
  return { ...loaded, postgresUrl };
}

async function compareWithRelease(
  report: Report,
  site: Site,
  loaded: Loaded,
  commit: string,
  main?: string,
): Promise<void> {
  if (!main) return;
  const earlier = await loadInRelease(site, loaded, `release_${commit}`, main);
  const replicas = [await startReplica(loaded.postgresUrl), await startReplica(earlier.postgresUrl, main)];
  const [ours, theirs] = await timeOneHops(
    loaded.table,
    replicas.map((replica) => ({ replica })),
  );
  for (const replica of replicas) await replica.stop();
  report.within('The same', ours, commit, theirs, 1.1);
}

async function measureLong(report: Report, site: Site, long: Loaded, oneHopMs: number, first?: string): Promise<void> {
  const { table, postgresUrl } = long;
  const replica = await startReplica(postgresUrl);
  const duckDb = await DuckDb.open(table);
  await compareOneHop(
    report,
    { title: `One-hop, ${long.rows}`, ours: oneHopMs, leastRatio: 35 },
    { ...long, replica, duckDb },
  );
  await compareBulk(report, { table, replica, duckDb });
  duckDb.close();
  report.within('Loading the CSV', long.loadMs, 'DuckDB', duckDb.importMs, 1.5);
  report.within("The load's peak memory", long.loadBytes, 'the bound of', 1e9, 1, megabytes);
  report.within("A replica's start", replica.startMs, 'the load', long.loadMs, 0.2);

  const earlier = first
    ? await startReplica((await loadInRelease(site, long, 'first_long', first)).postgresUrl, first)
    : undefined;
  await compareCrowd(report, replica, earlier, table);
  await earlier?.stop();
  await measureFairness(report, replica, table);
  await replica.stop();
  await measureOptions(report, long);
}

export async function benchTables(report: Report, site: Site, isFull: boolean): Promise<void> {
  const patients = isFull ? 160_000 : 20_000;
  await measureHelp(report);
  const first = buildRelease(RELEASES.first, site.path('first-release'));

  const small = await prepare(site, 'small', patients, 1, FEATURES);
  const [smallMs, smallBytes] = await oneHopAlone(small);
  const contestants = {
    ...small,
    replica: await startReplica(small.postgresUrl),
    duckDb: await DuckDb.open(small.table),
  };
  await compareOneHop(
    report,
    { title: `One-hop, ${small.rows}`, ours: smallMs, leastRatio: 10, withPostgres: true },
    contestants,
  );
  await contestants.replica.stop();
  contestants.duckDb.close();
  await compareWithRelease(report, site, small, RELEASES.first, first);
  await compareWithRelease(
    report,
    site,
    small,
    RELEASES.second,
    buildRelease(RELEASES.second, site.path('second-release')),
  );

  const long = await prepare(site, 'long', patients, 10, FEATURES);
  const [longMs, longBytes] = await oneHopAlone(long);
  await measureLong(report, site, long, longMs, first);
  report.within(
    "A replica's peak memory",
    longBytes,
    '1.5 x index + 250 MB =',
    1.5 * indexBytes(long.table) + 250e6,
    1,
    megabytes,
  );
  rmSync(long.table.folder, { recursive: true });

  const [wideMs, wideBytes] = await oneHopAlone(await prepare(site, 'wide', patients, 1, 10 * FEATURES));
  for (const [what, time, bytes] of [['rows', longMs, longBytes] as const, ['features', wideMs, wideBytes] as const]) {
    report.within(`Ten times the ${what}: one-hop`, time, small.rows, smallMs, 12);
    report.within(`Ten times the ${what}: memory`, bytes, small.rows, smallBytes, 12, megabytes);
  }
}
