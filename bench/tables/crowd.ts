import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../seeds/random.js';
import { path, pinned, type Replica } from '../product.js';
import { type Report, round } from '../report.js';
import { quantile, timed } from '../timing.js';
import { ALL_ROWS, type Column, type Table } from './table.js';

const CLIENTS = 160;
const SLOW_READERS = 16;
const LARGE_BODY_BYTES = 90e6;
const DRUGS = { categories: ['biolink:SmallMolecule'] };

function picker({ columns }: Table): () => Column {
  const random = new Random(2);
  return () => columns[Math.floor(random.uniform() * columns.length)];
}

/** Requests a second, when each client sends the next request of an even mix as soon as it has an answer. */
async function crowdRate(replica: Replica, table: Table, seconds: number): Promise<number> {
  const pick = picker(table);
  const mix = [
    (): object[] => [pinned(pick()), pinned(pick())],
    (): object[] => [pinned(pick()), {}],
    (): object[] => [pinned(...Array.from({ length: 10 }, pick)), DRUGS],
    (): object[] => [pinned(pick()), DRUGS, pinned(pick())],
  ];
  let sent = 0;
  const end = performance.now() + 1000 * seconds;
  const client = async (): Promise<void> => {
    while (performance.now() < end) await replica.ask('/query', path(mix[sent++ % mix.length](), ALL_ROWS));
  };
  const [elapsed] = await timed(() => Promise.all(Array.from({ length: CLIENTS }, client)));
  return (1000 * sent) / elapsed;
}

/** Each side has a short run first, to warm up. Any failed request stops the benchmark. */
export async function compareCrowd(
  report: Report,
  ours: Replica,
  first: Replica | undefined,
  table: Table,
): Promise<void> {
  const rateOf = async (replica: Replica): Promise<number> => {
    await crowdRate(replica, table, 1);
    return crowdRate(replica, table, 15);
  };
  const title = `${CLIENTS} clients at once`;
  const rate = await rateOf(ours);
  if (!first) return report.add(title, `${round(rate)} requests/s`);
  const theirs = await rateOf(first);
  const beside = `the first release ${round(theirs)}`;
  report.add(title, `${round(rate)} requests/s`, beside, `${round(rate / theirs)} times`, '≥ 2', rate >= 2 * theirs);
}

/** A message of about 90 MB, nearly all of it a knowledge graph of small objects. */
function largeBody(query: object): Buffer {
  const node = '{"name":"a node","categories":["biolink:NamedThing"],"attributes":[]}'.padEnd(120);
  const nodes = Array.from({ length: LARGE_BODY_BYTES / 135 }, (_, at) => `"TEST:${at}":${node}`);
  const graph = `{"message":{"knowledge_graph":{"edges":{},"nodes":{${nodes}}},`;
  return Buffer.from(JSON.stringify(query).replace('{"message":{', () => graph));
}

/** Asks for answers of some megabytes, and reads none of them for a while. */
async function readSlowly({ url }: Replica, query: object): Promise<() => void> {
  const requests = Array.from({ length: SLOW_READERS }, () =>
    request(`${url}/query`, { method: 'POST', agent: false }),
  );
  await Promise.all(requests.map((one) => once(one.end(JSON.stringify(query)), 'response')));
  return () => {
    for (const one of requests) one.on('error', () => {}).destroy();
  };
}

/** Small queries, alone and beside each kind of load that could hold them up. */
export async function measureFairness(report: Report, replica: Replica, table: Table): Promise<void> {
  const pick = picker(table);
  const pair = (): object => path([pinned(pick()), pinned(pick())], ALL_ROWS);
  const small = async (): Promise<number> => (await timed(() => replica.ask('/query', pair())))[0];
  const usual: number[] = [];
  while (usual.length < 500) usual.push(await small());
  const during = async (what: string, load: Promise<unknown>): Promise<void> => {
    let isRunning = true;
    const ended = load.finally(() => {
      isRunning = false;
    });
    const times: number[] = [];
    while (isRunning) times.push(await small());
    await ended;
    report.within(`A small query ${what}, median`, quantile(times, 0.5), 'usually', quantile(usual, 0.5), 20);
    report.within('The same, slowest', quantile(times, 1), 'usually', quantile(usual, 1), 20);
  };

  await during('while a 90 MB body is parsed', replica.ask('/query', largeBody(pair())));
  const hangUp = await readSlowly(
    replica,
    path([pinned(...table.columns.slice(0, 20)), {}], { ...ALL_ROWS, max_results: 4000 }),
  );
  await during(`while ${SLOW_READERS} clients read slowly`, sleep(3000));
  hangUp();
  await during('during all pairs', replica.ask('/query', path([{}, {}], ALL_ROWS)));
}
