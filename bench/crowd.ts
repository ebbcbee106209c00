import { Random } from '../seeds/random.js';
import { path, pinned, type Replica } from './product.js';
import { ms, type Report } from './report.js';
import type { Column, Table } from './table.js';
import { quantile, timed } from './timing.js';

const CLIENTS = 160;
const CROWD_MS = 20_000;
const PATIENCE_MS = 10_000;
const DRUGS = { categories: ['biolink:SmallMolecule'] };

function picker({ columns }: Table): () => Column {
  const random = new Random(2);
  return () => columns[Math.floor(random.uniform() * columns.length)];
}

/** Each client sends the next request of an even mix as soon as it has an answer. */
export async function measureCrowd(report: Report, replica: Replica, table: Table): Promise<void> {
  const pick = picker(table);
  const mix = [
    (): object => path([pinned(pick()), pinned(pick())]),
    (): object => path([pinned(pick()), {}]),
    (): object => path([pinned(...Array.from({ length: 10 }, pick)), DRUGS]),
    (): object => path([pinned(pick()), DRUGS, pinned(pick())]),
  ];
  const times: number[] = [];
  let [errors, sent] = [0, 0];
  const end = performance.now() + CROWD_MS;
  const client = async (): Promise<void> => {
    while (performance.now() < end) {
      times.push((await timed(() => replica.ask('/query', mix[sent++ % mix.length]()).catch(() => errors++)))[0]);
    }
  };
  const [elapsed] = await timed(() => Promise.all(Array.from({ length: CLIENTS }, client)));
  const slowest = quantile(times, 1);
  report.add(
    `${CLIENTS} clients at once`,
    `${Math.round((1000 * times.length) / elapsed)} requests/s, p99 ${ms(quantile(times, 0.99))}`,
    `slowest ${ms(slowest)}`,
    `${errors} errors`,
    'no error, ≤ 10 s',
    errors === 0 && slowest <= PATIENCE_MS,
  );
}

/** Small queries, alone and while a query runs that is just inside the limit on scanning. */
export async function measureFairness(report: Report, replica: Replica, table: Table): Promise<void> {
  const pick = picker(table);
  const small = async (): Promise<number> =>
    (await timed(() => replica.ask('/query', path([pinned(pick()), pinned(pick())]))))[0];
  const [usual, during]: number[][] = [[], []];
  while (usual.length < 500) usual.push(await small());
  const three = table.columns.find(({ levels }) => levels === 3) as Column;
  let isRunning = true;
  const heavy = timed(() =>
    replica.ask('/query', path([{}, {}], { adjust_for: [three.name], max_results: 100_000 })),
  ).finally(() => {
    isRunning = false;
  });
  while (isRunning) during.push(await small());
  const title = `A small query during the heaviest (${ms((await heavy)[0])})`;
  report.within(title, quantile(during, 0.5), 'usually', quantile(usual, 0.5), 20);
  report.within('The same, p99', quantile(during, 0.99), 'usually', quantile(usual, 0.99), 20);
}
