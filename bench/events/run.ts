// The figures for event data. Ours is a whole HTTP answer under the dataset's defaults; DuckDB only counts.
import { ok, strictEqual } from 'node:assert';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean } from 'simple-statistics';
import { type DemoConcept, LARGE_PARENT, REAL } from '../../seeds/omop/concepts.js';
import { BENCHMARK_CONCEPTS } from '../../seeds/omop/effects.js';
import { countsOf, edgesIn, overlayOf, path, type Replica, runCommand, startReplica } from '../product.js';
import { counted, megabytes, ms, type Report, round } from '../report.js';
import type { Site } from '../site.js';
import { medianTime, timed } from '../timing.js';
import { EventsInDuckDb } from './duckdb.js';
import { type Hospital, prepareHospital } from './hospital.js';

const BEST = 100;
const LEAST_SUPPORT = 11;

/** Each holds about half of the patients, and is asked once. */
const HALVES: [cohort: object, sql: string][] = [
  [{ Sex: { operator: '=', value: 'Female' } }, 'sex = 8532'],
  [{ Sex: { operator: '=', value: 'Male' } }, 'sex = 8507'],
  [{ Age: { operator: '>=', value: '50-64' } }, 'age >= 50'],
  [{ Age: { operator: '<', value: '50-64' } }, 'age < 50'],
];

interface Race {
  hospital: Hospital;
  replica: Replica;
  duckDb: EventsInDuckDb;
}

const asked = (...concepts: DemoConcept[]): object => ({ ids: concepts.map(({ curie }) => curie) });
const oneHop = (concept: DemoConcept, options: object = {}): object =>
  path([asked(concept), {}], { max_results: BEST, ...options });

/** Holds the patients in common on each edge to DuckDB's count, and gives the number of edges. */
function checkCounts(
  { hospital, duckDb }: Race,
  answer: Buffer,
  theirs: (subject: number, object: number) => number | undefined,
): number {
  const edges = edgesIn(answer);
  for (const edge of edges) {
    const [subject, object] = [edge.subject, edge.object].map((curie) => hospital.concepts.get(curie));
    if (subject && object)
      strictEqual(countsOf(edge)[1][1], theirs(duckDb.number(subject.conceptId), duckDb.number(object.conceptId)));
  }
  return edges.length;
}

/** The median time for each benchmark concept, once the population's margins and the code are warm. */
async function timeOneHops(replica: Replica): Promise<number[]> {
  const times: number[] = [];
  for (const runs of [3, 9]) {
    for (const [at, [concept]] of BENCHMARK_CONCEPTS.entries()) {
      times[at] = await medianTime(Array.from({ length: runs }), () => replica.ask('/query', oneHop(concept)));
    }
  }
  return times;
}

function reportMean(report: Report, work: string, ours: number[], theirs: number[], least: number): void {
  report.faster(`${work}, geometric mean`, geometricMean(ours), 'DuckDB', geometricMean(theirs), least);
}

async function compareOneHops(report: Report, race: Race, ours: number[]): Promise<void> {
  const theirs: number[] = [];
  for (const [at, [concept, share]] of BENCHMARK_CONCEPTS.entries()) {
    const { ms: time, result } = await race.duckDb.oneHop(concept.conceptId);
    const both = new Map(result as [number, number][]);
    const edges = checkCounts(race, await race.replica.ask('/query', oneHop(concept)), (_, object) => both.get(object));
    report.faster(`One-hop, ${100 * share}% of patients, ${edges} edges`, ours[at], 'DuckDB', time, 8);
    theirs.push(time);
  }
  reportMean(report, 'One-hop', ours, theirs, 20);
}

async function compareCohorts(report: Report, race: Race): Promise<void> {
  const ours: number[] = [];
  const theirs: number[] = [];
  for (const [at, [concept]] of BENCHMARK_CONCEPTS.entries()) {
    const [cohort_features, sql] = HALVES[at];
    const [time, answer] = await timed(() => race.replica.ask('/query', oneHop(concept, { cohort_features })));
    const rival = await race.duckDb.oneHopIn(sql, concept.conceptId);
    const both = new Map(rival.result as [number, number][]);
    checkCounts(race, answer, (_, object) => both.get(object));
    ours.push(time);
    theirs.push(rival.ms);
  }
  reportMean(report, 'The same in half the patients, first asked', ours, theirs, 4);
}

/** Nodes from the commonest to the rarest, evenly by the logarithm of rank, since reasoners mostly send common ones. */
function spread(leaves: DemoConcept[], count: number): DemoConcept[] {
  const rankOf = (at: number): number => at + Math.floor((leaves.length - count) ** (at / count)) - 1;
  return Array.from({ length: count }, (_, at) => leaves[rankOf(at)]);
}

async function compareOverlay(report: Report, race: Race): Promise<void> {
  const { leaves } = race.hospital;
  const overlay = (nodes: DemoConcept[]): Promise<Buffer> =>
    race.replica.ask('/query', overlayOf(nodes.map(({ curie }) => curie)));
  await overlay(spread(leaves.slice(100), 200));
  const nodes = spread(leaves, 200);
  const [time, answer] = await timed(() => overlay(nodes));
  const rival = await race.duckDb.pairsOf(nodes.map(({ conceptId }) => conceptId));
  const both = new Map(rival.result.map(([a, b, count]) => [`${a} ${b}`, count]));
  const edges = checkCounts(race, answer, (a, b) => both.get(`${Math.min(a, b)} ${Math.max(a, b)}`));
  report.faster(`A 200-node overlay, ${edges} edges`, time, 'DuckDB', rival.ms, 10);
}

/** Work that has no rival, and must fit within the default limits. */
async function timeLargeQueries(report: Report, replica: Replica, { leaves }: Hospital): Promise<void> {
  const batch = Array.from({ length: 100 }, (_, at) => leaves[Math.floor((at * leaves.length) / 100)]);
  const uncut = { correction: { method: 'none' }, maximum_p_value: 1 };
  const commonPartners = path([asked(BENCHMARK_CONCEPTS[0][0]), asked(...leaves.slice(0, BEST))], uncut);
  const queries: [work: string, route: string, body?: object][] = [
    // The partners of the concepts above are rare. These are the commonest, whose strata take longest to count.
    ['One-hop, 20% of patients, to the 100 commonest concepts', '/query', commonPartners],
    ['A batch of 100 ids', '/query', path([asked(...batch), {}])],
    ['A parent with 1,000 subclasses', '/query', path([asked(LARGE_PARENT), {}])],
    ['Two hops', '/query', path([asked(REAL.atrialFibrillation), {}, {}])],
    ['`/meta_knowledge_graph`', '/meta_knowledge_graph'],
    ['`/test_triples`', '/test_triples'],
  ];
  for (const [work, route, body] of queries) report.add(work, ms((await timed(() => replica.ask(route, body)))[0]));
}

async function compareRelease(
  report: Report,
  { folder, postgresUrl, concepts }: Hospital,
  duckDb: EventsInDuckDb,
): Promise<void> {
  const [ours] = await runCommand(postgresUrl, ['export', 'translator', '-o', join(folder, 'release')]);
  const theirs = await duckDb.allPairs(LEAST_SUPPORT);
  const edges = readFileSync(join(folder, 'release/edges.jsonl'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  // A release holds no counts, so what can be checked is that each of an anchor's edges has the support that it needs.
  const [[anchor]] = BENCHMARK_CONCEPTS;
  const supported = await duckDb.pairsWith(anchor.conceptId);
  const partners = edges
    .filter(({ subject }) => subject === anchor.curie)
    .flatMap(({ object }) => concepts.get(object) ?? []);
  ok(partners.length > 0 && partners.every(({ conceptId }) => supported.has(duckDb.number(conceptId))));
  report.faster(`All supported pairs to a release, ${counted(edges.length)} edges`, ours, 'DuckDB', theirs, 10);
}

/** A replica's one-hop times, its peak memory through them, and its start. */
async function alone({ postgresUrl }: Hospital): Promise<{ times: number[]; bytes: number; startMs: number }> {
  const replica = await startReplica(postgresUrl);
  const times = await timeOneHops(replica);
  return { times, startMs: replica.startMs, bytes: await replica.stop() };
}

export async function benchEvents(report: Report, site: Site, isFull: boolean): Promise<void> {
  const [patients, concepts] = isFull ? [5_000_000, 30_000] : [200_000, 6000];
  const hospital = await prepareHospital(site, 'hospital', patients, concepts);
  const whole = await alone(hospital);
  const duckDb = await EventsInDuckDb.open(hospital.folder);
  report.within(`Loading ${counted(patients)} patients`, hospital.loadMs, 'DuckDB', duckDb.loadMs, 2);
  report.within("The load's peak memory", hospital.loadBytes, 'the bound of', 6e9, 1, megabytes);
  const facts = await duckDb.facts();
  const allowed = `10 bytes x ${round(facts / 1e6)} million recorded facts + 400 MB =`;
  report.within("A replica's peak memory", whole.bytes, allowed, 10 * facts + 400e6, 1, megabytes);
  report.within("A replica's start", whole.startMs, 'the load', hospital.loadMs, 0.2);

  const race = { hospital, duckDb, replica: await startReplica(hospital.postgresUrl) };
  await compareOneHops(report, race, whole.times);
  await compareCohorts(report, race);
  await compareOverlay(report, race);
  await timeLargeQueries(report, race.replica, hospital);
  await race.replica.stop();
  await compareRelease(report, hospital, duckDb);
  duckDb.close();
  rmSync(hospital.folder, { recursive: true });

  const smaller = await prepareHospital(site, 'tenth', patients / 10, concepts);
  const tenth = await alone(smaller);
  const base = `${counted(smaller.patients)} patients`;
  report.within('Ten times the patients: one-hop', geometricMean(whole.times), base, geometricMean(tenth.times), 12);
  report.within('Ten times the patients: load', hospital.loadMs, base, smaller.loadMs, 12);
  report.within('Ten times the patients: memory', whole.bytes, base, tenth.bytes, 12, megabytes);
}
