// The figures for event data, hospital by hospital.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean } from 'simple-statistics';
import { BENCHMARK_CONCEPTS } from '../../seeds/omop/effects.js';
import { MAIN, runCommand, startReplica } from '../product.js';
import { counted, megabytes, type Report, round } from '../report.js';
import type { Site } from '../site.js';
import { EventsInDuckDb } from './duckdb.js';
import { type Hospital, prepareHospital, type Size } from './hospital.js';
import { compareWithEarlierRelease, timeLargeQueries } from './large-queries.js';
import { compareCohorts, compareManyPartners, compareOneHops, timeOneHops } from './one-hop.js';
import { compareOverlays } from './overlay.js';
import { oneHop, type Race } from './race.js';
import { compareRelease, timeRelease } from './release.js';

const FULL = { large: 5_000_000, medium: 1_000_000, small: 200_000, concepts: 30_000 };
const QUICK = { large: 200_000, medium: 50_000, small: 20_000, concepts: 6000 };

interface Alone {
  times: number[];
  bytes: number;
  startMs: number;
}

/** A replica's one-hop times, its peak memory through them, and its start. */
async function alone({ postgresUrl }: Hospital): Promise<Alone> {
  const replica = await startReplica(postgresUrl);
  const times = await timeOneHops(replica);
  return { times, startMs: replica.startMs, bytes: await replica.stop() };
}

/** A replica's peak memory while there are two clients for each of its threads. */
async function memoryAtWork({ postgresUrl }: Hospital, threads: number): Promise<number> {
  const replica = await startReplica(postgresUrl, MAIN, { MAX_REQUEST_THREADS: String(threads) });
  const client = async (): Promise<void> => {
    for (let turn = 0; turn < 3; turn++) {
      for (const [concept] of BENCHMARK_CONCEPTS) await replica.ask('/query', oneHop(concept));
    }
  };
  await Promise.all(Array.from({ length: 2 * threads }, client));
  return replica.stop();
}

async function withRace(hospital: Hospital, work: (race: Race) => Promise<void>): Promise<void> {
  const duckDb = await EventsInDuckDb.open(hospital.folder);
  const replica = await startReplica(hospital.postgresUrl);
  await work({ hospital, duckDb, replica });
  await replica.stop();
  duckDb.close();
}

/** What `disclosure: public` costs a caller with no key. */
async function comparePublic(report: Report, site: Site, exact: Hospital, exactTimes: number[]): Promise<void> {
  const manifest = join(exact.folder, 'public.yaml');
  writeFileSync(manifest, `${readFileSync(join(exact.folder, 'dataset.yaml'))}disclosure: public\n`);
  const guarded = { ...exact, postgresUrl: await site.database('guarded') };
  await runCommand(guarded.postgresUrl, ['load', manifest]);
  const work = `under \`public\`, ${counted(exact.patients)} patients`;
  const { times } = await alone(guarded);
  report.within(`One-hop ${work}`, geometricMean(times), 'exact', geometricMean(exactTimes), 1.5);
  const releaseMs = await timeRelease(guarded, 'public-release');
  report.within(`A release ${work}`, releaseMs, 'exact', await timeRelease(exact, 'release'), 1.5);
}

async function benchLarge(report: Report, site: Site, size: Size): Promise<void> {
  const hospital = await prepareHospital(site, 'hospital', size);
  const whole = await alone(hospital);
  const [two, sixteen] = [await memoryAtWork(hospital, 2), await memoryAtWork(hospital, 16)];
  report.within("A replica's memory with 16 threads at work", sixteen, '2 threads', two, 1.5, megabytes);
  report.add('Each further thread', megabytes((sixteen - two) / 14));
  const duckDb = await EventsInDuckDb.open(hospital.folder);
  report.within(`Loading ${counted(hospital.patients)} patients`, hospital.loadMs, 'DuckDB', duckDb.loadMs, 2);
  report.within("The load's peak memory", hospital.loadBytes, 'the bound of', 6e9, 1, megabytes);
  const facts = await duckDb.facts();
  const allowed = `10 bytes x ${round(facts / 1e6)} million recorded facts + 400 MB =`;
  report.within("A replica's peak memory", whole.bytes, allowed, 10 * facts + 400e6, 1, megabytes);
  report.within("A replica's start", whole.startMs, 'the load', hospital.loadMs, 0.2);

  const race = { hospital, duckDb, replica: await startReplica(hospital.postgresUrl) };
  await compareOneHops(report, race, whole.times, 30);
  await compareCohorts(report, race);
  await compareOverlays(report, race);
  await timeLargeQueries(report, race.replica, hospital);
  await race.replica.stop();
  await compareRelease(report, hospital, duckDb);
  duckDb.close();
  rmSync(hospital.folder, { recursive: true });

  const smaller = await prepareHospital(site, 'tenth', { ...size, patients: size.patients / 10 });
  const tenth = await alone(smaller);
  const base = `${counted(smaller.patients)} patients`;
  report.within('Ten times the patients: one-hop', geometricMean(whole.times), base, geometricMean(tenth.times), 12);
  report.within('Ten times the patients: load', hospital.loadMs, base, smaller.loadMs, 12);
  report.within('Ten times the patients: memory', whole.bytes, base, tenth.bytes, 12, megabytes);
}

async function benchMedium(report: Report, site: Site, size: Size): Promise<void> {
  const hospital = await prepareHospital(site, 'medium', size);
  const { times } = await alone(hospital);
  await withRace(hospital, (race) => compareOneHops(report, race, times, 12));
  await comparePublic(report, site, hospital, times);
  await compareWithEarlierRelease(report, site, hospital);
  rmSync(hospital.folder, { recursive: true });

  const crowded = await prepareHospital(site, 'many_partners', { ...size, companions: 400 });
  await withRace(crowded, (race) => compareManyPartners(report, race));
  rmSync(crowded.folder, { recursive: true });
}

async function benchSmall(report: Report, site: Site, size: Size): Promise<void> {
  const hospital = await prepareHospital(site, 'small_hospital', size);
  const { times } = await alone(hospital);
  await withRace(hospital, (race) => compareOneHops(report, race, times, 3));
}

export async function benchEvents(report: Report, site: Site, isFull: boolean): Promise<void> {
  const { large, medium, small, concepts } = isFull ? FULL : QUICK;
  await benchLarge(report, site, { patients: large, concepts });
  await benchMedium(report, site, { patients: medium, concepts });
  await benchSmall(report, site, { patients: small, concepts });
}
