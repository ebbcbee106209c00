import { deepStrictEqual } from 'node:assert';
import { overlayOf, type Replica, tablesIn } from '../product.js';
import type { Report } from '../report.js';
import { medianTime, quantile, timed } from '../timing.js';
import { others, timedAnchors } from './one-hop.js';
import type { DuckDb } from './rivals.js';
import { ALL_ROWS, type Column, type Table } from './table.js';

export interface Contestants {
  replica: Replica;
  table: Table;
  duckDb: DuckDb;
}

type Cell = { frequency: number };
const frequencies = (cells: Cell[]): number[] => cells.map(({ frequency }) => frequency);
const returnValue = (answer: Buffer) => JSON.parse(String(answer))['return value'];
const is = (value: number): object => ({ operator: '=', value });

/** Times both sides on each item, and checks that they count alike. */
async function race<Item>(
  items: Item[],
  ours: (item: Item) => Promise<Buffer>,
  read: (answer: Buffer, item: Item) => unknown,
  theirs: (item: Item) => Promise<unknown>,
): Promise<[ours: number, rival: string, theirs: number]> {
  const answers: Buffer[] = [];
  const ourTime = await medianTime(items, async (item) => answers.push(await ours(item)));
  const times: number[] = [];
  for (const [at, item] of items.entries()) {
    const [time, counts] = await timed(() => theirs(item));
    deepStrictEqual(read(answers[at], item), counts);
    times.push(time);
  }
  return [ourTime, 'DuckDB', quantile(times, 0.5)];
}

export async function compareBulk(report: Report, { replica, table, duckDb }: Contestants): Promise<void> {
  const anchors = timedAnchors(table).slice(0, 16);
  const warmUp = table.columns.slice(0, 24);
  const cohort = async (features: object): Promise<string> =>
    `/patient/cohort/${returnValue(await replica.ask('/patient/cohort', features)).cohort_id}`;

  const everyone = await cohort({});
  const toAll = ({ name, levels }: Column): Promise<Buffer> =>
    replica.ask(`${everyone}/associations_to_all_features2`, {
      feature: { [name]: Array.from({ length: levels }, (_, level) => is(level)) },
    });
  const matrices = (answer: Buffer, anchor: Column): number[][][] =>
    (returnValue(answer) as { feature_matrix: Cell[][] }[])
      .filter((_, at) => table.columns[at] !== anchor)
      .map(({ feature_matrix: down }) => down[0].map((_, level) => down.map((cells) => cells[level].frequency)));
  await medianTime(warmUp, toAll);
  report.faster('1 x N', ...(await race(anchors, toAll, matrices, (one) => duckDb.count(one, others(table, one)))), 10);

  const cohorts = new Map<Column, string>();
  for (const column of [...warmUp, ...anchors]) cohorts.set(column, await cohort({ [column.name]: is(0) }));
  const profile = (column: Column): Promise<Buffer> => replica.ask(`${cohorts.get(column)}/features`);
  const distributions = (answer: Buffer): number[][] =>
    (returnValue(answer) as { feature_matrix: Cell[] }[]).map(({ feature_matrix }) => frequencies(feature_matrix));
  // ICEES's form leaves out the levels that have no rows.
  const occupied = async (column: Column): Promise<number[][]> =>
    (await duckDb.profile(table.columns, column, 0)).map((counts) => counts.filter((count) => count > 0));
  await medianTime(warmUp, profile);
  report.faster("A cohort's profile", ...(await race(anchors, profile, distributions, occupied)), 10);

  const overlay = (columns: Column[]): Promise<Buffer> =>
    replica.ask(
      '/query',
      overlayOf(
        columns.map(({ id }) => id),
        ALL_ROWS,
      ),
    );
  const graph = table.columns.slice(48, 148);
  report.faster('A 100-node overlay', ...(await race([graph], overlay, tablesIn, (one) => duckDb.countPairs(one))), 10);
}
