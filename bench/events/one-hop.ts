// One concept against all others.
import { geometricMean } from 'simple-statistics';
import type { DemoConcept } from '../../seeds/omop/concepts.js';
import { BENCHMARK_CONCEPTS } from '../../seeds/omop/effects.js';
import { edgesIn, type Replica } from '../product.js';
import { counted, type Report } from '../report.js';
import { medianTime, timed } from '../timing.js';
import { BEST, checkCounts, oneHop, type Race } from './race.js';

/** Each holds about half of the patients, and is asked once. */
const HALVES: [cohort: object, sql: string][] = [
  [{ Sex: { operator: '=', value: 'Female' } }, 'sex = 8532'],
  [{ Sex: { operator: '=', value: 'Male' } }, 'sex = 8507'],
  [{ Age: { operator: '>=', value: '50-64' } }, 'age >= 50'],
  [{ Age: { operator: '<', value: '50-64' } }, 'age < 50'],
];

/** The median time for each benchmark concept, once the population's margins and the code are warm. */
export async function timeOneHops(replica: Replica): Promise<number[]> {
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

/** DuckDB's time, and the number of our edges, whose counts are held to its own. */
async function rivalOneHop(race: Race, concept: DemoConcept): Promise<{ time: number; edges: number }> {
  const { ms: time, result } = await race.duckDb.oneHop(concept.conceptId);
  const both = new Map(result as [number, number][]);
  const answer = await race.replica.ask('/query', oneHop(concept));
  return { time, edges: checkCounts(race, answer, (_, object) => both.get(object)) };
}

/** For a hospital whose benchmark concepts have far more true partners than are served. */
export async function compareManyPartners(report: Report, race: Race): Promise<void> {
  const [concept, share] = BENCHMARK_CONCEPTS[1];
  const ours = (await timeOneHops(race.replica))[1];
  const { time, edges } = await rivalOneHop(race, concept);
  const partners = edgesIn(await race.replica.ask('/query', oneHop(concept, { max_results: 10 * BEST }))).length;
  const work = `One-hop, ${100 * share}% of ${counted(race.hospital.patients)} patients, ${edges} of ${partners} edges`;
  report.faster(work, ours, 'DuckDB', time, 10);
}

export async function compareOneHops(report: Report, race: Race, ours: number[], least: number): Promise<void> {
  const theirs: number[] = [];
  for (const [at, [concept, share]] of BENCHMARK_CONCEPTS.entries()) {
    const { time, edges } = await rivalOneHop(race, concept);
    report.faster(`One-hop, ${100 * share}% of patients, ${edges} edges`, ours[at], 'DuckDB', time);
    theirs.push(time);
  }
  reportMean(report, `One-hop, ${counted(race.hospital.patients)} patients`, ours, theirs, least);
}

export async function compareCohorts(report: Report, race: Race): Promise<void> {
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
