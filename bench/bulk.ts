import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { others, timedAnchors } from './one-hop.js';
import { type Replica, runCommand, tablesIn } from './product.js';
import type { Report } from './report.js';
import type { DuckDb } from './rivals.js';
import type { Column, Table } from './table.js';
import { medianTime, quantile, timed } from './timing.js';

export interface Contestants {
  replica: Replica;
  table: Table;
  duckDb: DuckDb;
  postgresUrl: string;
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

export async function compareBulk(report: Report, { replica, table, duckDb, postgresUrl }: Contestants): Promise<void> {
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

  const overlay = (columns: Column[]): Promise<Buffer> => {
    const nodes = Object.fromEntries(
      columns.map(({ id, category }) => [id, { categories: [category], attributes: [] }]),
    );
    return replica.ask('/knowledge_graph_overlay?reasoner=true', {
      message: { knowledge_graph: { nodes, edges: {} } },
    });
  };
  const graphs = [0, 48, 96].map((first) => table.columns.slice(first, first + 100));
  report.faster('A 100-node overlay', ...(await race(graphs, overlay, tablesIn, (one) => duckDb.countPairs(one))), 10);

  const [exportMs] = await runCommand(postgresUrl, 'export', 'kgx', '-o', table.folder);
  const [theirs, tables] = await timed(() => duckDb.countPairs(table.columns));
  const lines = readFileSync(join(table.folder, 'edges.jsonl'), 'utf8').trimEnd().split('\n');
  deepStrictEqual(
    lines.map((line) => JSON.parse(line).has_supporting_studies[0].contingency_table.counts),
    tables,
  );
  report.faster(
    `All ${lines.length.toLocaleString('en-US')} pairs to KGX, start included`,
    exportMs,
    'DuckDB',
    theirs,
    10,
  );
}
