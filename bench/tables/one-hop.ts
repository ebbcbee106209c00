import { deepStrictEqual, ok } from 'node:assert';
import { timeFloor } from '../floor.js';
import { path, pinned, type Replica, tablesIn } from '../product.js';
import { ms, progress, type Report } from '../report.js';
import { quantile, timed } from '../timing.js';
import { countInPostgres, type DuckDb } from './rivals.js';
import { ALL_ROWS, type Column, type Table } from './table.js';

/** Whole turns of the kinds of feature, so that each kind has its share of the timed anchors. */
const [WARM_UP, TIMED, TIMED_IN_DUCKDB] = [48, 96, 16];

export const others = ({ columns }: Table, anchor: Column): Column[] => columns.filter((one) => one !== anchor);
export const timedAnchors = ({ columns }: Table): Column[] => columns.slice(WARM_UP, WARM_UP + TIMED);

export interface Contestant {
  replica: Replica;
  options?: object;
}

/**
 * Each contestant's median time for one id to all other concepts. They take turns, so that a drift in the machine's
 * speed falls on all alike. No request is sent twice.
 */
export async function timeOneHops(table: Table, contestants: Contestant[]): Promise<number[]> {
  const times = contestants.map((): number[] => []);
  for (const anchor of table.columns.slice(0, WARM_UP + TIMED)) {
    for (const [at, { replica, options = {} }] of contestants.entries()) {
      const [time, answer] = await timed(() =>
        replica.ask('/query', path([pinned(anchor), {}], { ...ALL_ROWS, ...options })),
      );
      // A quick answer only counts if it is a full one. Protection leaves some pairs out, more of them at the quick size.
      const leastShare = 'dataset' in options && table.rows < 1e6 ? 0 : 0.9;
      ok(answer.toString('latin1').split('"analyses"').length > leastShare * table.columns.length);
      times[at].push(time);
    }
  }
  return times.map((all) => quantile(all.slice(WARM_UP), 0.5));
}

/** Sets a one-hop's time beside the rivals', and checks that all three count alike. */
export async function compareOneHop(
  report: Report,
  work: { title: string; ours: number; leastRatio: number; withPostgres?: boolean },
  { replica, table, duckDb, postgresUrl }: { replica: Replica; table: Table; duckDb: DuckDb; postgresUrl: string },
): Promise<void> {
  const anchors = timedAnchors(table).slice(0, TIMED_IN_DUCKDB);
  const ours = async (anchor: Column): Promise<number[][][]> =>
    tablesIn(await replica.ask('/query', path([pinned(anchor), {}], ALL_ROWS)));
  for (const [name, time] of Object.entries(await duckDb.chooseMethod(anchors[0], others(table, anchors[0])))) {
    progress(`  DuckDB by ${name}: ${ms(time)}`);
  }
  const times: number[] = [];
  for (const anchor of anchors) {
    const [time, tables] = await timed(() => duckDb.count(anchor, others(table, anchor)));
    deepStrictEqual(await ours(anchor), tables);
    times.push(time);
  }
  report.faster(work.title, work.ours, 'DuckDB', quantile(times, 0.5), work.leastRatio);
  const answer = await replica.ask('/query', path([pinned(anchors[0]), {}], ALL_ROWS));
  report.within('The same', work.ours, 'a bare server that only writes the answer', await timeFloor(answer));
  if (!work.withPostgres) return;
  const [time, tables] = await countInPostgres(postgresUrl, table, anchors[0], others(table, anchors[0]));
  deepStrictEqual(await ours(anchors[0]), tables);
  report.faster('The same', work.ours, 'Postgres', time);
}
