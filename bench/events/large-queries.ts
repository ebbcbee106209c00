// Work that has no rival but an earlier release, and must fit within the default limits.
import { LARGE_PARENT, REAL } from '../../seeds/omop/concepts.js';
import { BENCHMARK_CONCEPTS } from '../../seeds/omop/effects.js';
import { buildRelease, RELEASES } from '../earlier-release.js';
import { MAIN, path, type Replica, runCommand, startReplica } from '../product.js';
import { counted, ms, type Report } from '../report.js';
import type { Site } from '../site.js';
import { medianTime, timed } from '../timing.js';
import type { Hospital } from './hospital.js';
import { timeOneHops } from './one-hop.js';
import { asked, BEST } from './race.js';

type Query = [work: string, route: string, body?: object];

function queriesOfManyIds({ leaves }: Hospital): Query[] {
  const batch = Array.from({ length: 100 }, (_, at) => leaves[Math.floor((at * leaves.length) / 100)]);
  return [
    ['A batch of 100 ids', '/query', path([asked(...batch), {}])],
    ['A parent with 1,000 subclasses', '/query', path([asked(LARGE_PARENT), {}])],
  ];
}

export async function timeLargeQueries(report: Report, replica: Replica, hospital: Hospital): Promise<void> {
  const uncut = { correction: { method: 'none' }, maximum_p_value: 1 };
  const commonPartners = path([asked(BENCHMARK_CONCEPTS[0][0]), asked(...hospital.leaves.slice(0, BEST))], uncut);
  const queries: Query[] = [
    // The benchmark concepts' partners are rare. These are the commonest, whose strata take longest to count.
    ['One-hop, 20% of patients, to the 100 commonest concepts', '/query', commonPartners],
    ...queriesOfManyIds(hospital),
    ['Two hops', '/query', path([asked(REAL.atrialFibrillation), {}, {}])],
    ['`/meta_knowledge_graph`', '/meta_knowledge_graph'],
    ['`/test_triples`', '/test_triples'],
  ];
  for (const [work, route, body] of queries) report.add(work, ms((await timed(() => replica.ask(route, body)))[0]));
}

async function timeQueries(postgresUrl: string, main: string, queries: Query[]): Promise<number[]> {
  const replica = await startReplica(postgresUrl, main);
  await timeOneHops(replica);
  const times: number[] = [];
  for (const [, route, body] of queries) times.push(await medianTime([1, 2, 3], () => replica.ask(route, body)));
  await replica.stop();
  return times;
}

/** Each release loads the same files, and answers under its own defaults. */
export async function compareWithEarlierRelease(report: Report, site: Site, hospital: Hospital): Promise<void> {
  const earlier = buildRelease(RELEASES.second, site.path('second-release'));
  if (!earlier) return;
  const earlierUrl = await site.database('second_release');
  await runCommand(earlierUrl, ['load', hospital.folder], earlier);
  const queries = queriesOfManyIds(hospital);
  const ours = await timeQueries(hospital.postgresUrl, MAIN, queries);
  const theirs = await timeQueries(earlierUrl, earlier, queries);
  for (const [at, [work]] of queries.entries()) {
    report.faster(`${work}, ${counted(hospital.patients)} patients`, ours[at], RELEASES.second, theirs[at], 3);
  }
}
