import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import { timed } from '../timing.js';
import type { Column, Table } from './table.js';

/** For each target, the counts of the anchor's levels (rows) by its own (columns). */
export type Tables = number[][][];

const zeros = (anchor: Column, target: Column): number[][] =>
  Array.from({ length: anchor.levels }, () => new Array(target.levels).fill(0));
const levelsOf = ({ levels }: Column): number[] => Array.from({ length: levels }, (_, level) => level);

/** Rows of target, anchor level, target level and count, as tables. */
function fromCells(cells: unknown[][], anchor: Column, targets: Column[]): Tables {
  const tables = targets.map((target) => zeros(anchor, target));
  for (const [at, row, column, count] of cells) {
    if (row !== null && column !== null) tables[Number(at)][Number(row)][Number(column)] = Number(count);
  }
  return tables;
}

type Method = (ask: (sql: string) => Promise<unknown[][]>, anchor: Column, targets: Column[]) => Promise<Tables>;

/** One scan, grouped by the anchor, with some aggregates of each target from which its counts can be read. */
function oneScan(
  aggregates: (target: Column) => string[],
  read: (values: unknown[], target: Column) => number[],
): Method {
  return async (ask, anchor, targets) => {
    const selected = targets.map(aggregates);
    const tables = targets.map((target) => zeros(anchor, target));
    for (const [row, ...values] of await ask(`select ${anchor.name}, ${selected.flat()} from patient group by 1`)) {
      if (row === null) continue;
      targets.forEach((target, at) => {
        tables[at][Number(row)] = read(values.splice(0, selected[at].length), target);
      });
    }
    return tables;
  };
}

/** The ways to ask DuckDB. Each run tries them all and times the quickest. */
const METHODS: Record<string, Method> = {
  'UNION ALL of a GROUP BY for each pair': async (ask, anchor, targets) => {
    const parts = targets.map(
      ({ name }, at) => `select ${at}, ${anchor.name}, ${name}, count(*) from patient group by 2, 3`,
    );
    return fromCells(await ask(parts.join(' union all ')), anchor, targets);
  },
  'GROUPING SETS': async (ask, anchor, targets) => {
    const which = targets.map(({ name }, at) => `when ${name} is not null then ${at}`).join(' ');
    const sets = targets.map(({ name }) => `(${anchor.name}, ${name})`);
    const selected = `case ${which} end, ${anchor.name}, coalesce(${targets.map(({ name }) => name)}), count(*)`;
    return fromCells(await ask(`select ${selected} from patient group by grouping sets (${sets})`), anchor, targets);
  },
  'one scan with a count for each level': oneScan(
    (target) => levelsOf(target).map((level) => `count_if(${target.name} = ${level})`),
    (values) => values.map(Number),
  ),
};

export class DuckDb {
  method = Object.keys(METHODS)[0];

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    readonly importMs: number,
  ) {}

  /** In memory, with one-byte columns and all cores. */
  static async open({ csv, columns }: Table): Promise<DuckDb> {
    const instance = await DuckDBInstance.create(':memory:');
    const connection = await instance.connect();
    const types = `PatientId: 'INTEGER', year: 'SMALLINT', ${columns.map(({ name }) => `${name}: 'UTINYINT'`)}`;
    const source = `read_csv('${csv.replaceAll("'", "''")}', header = true, auto_detect = false, columns = {${types}})`;
    const [importMs] = await timed(() => connection.run(`create table patient as from ${source}`));
    return new DuckDb(instance, connection, importMs);
  }

  private readonly ask = async (sql: string): Promise<unknown[][]> =>
    (await this.connection.runAndReadAll(sql)).getRows();

  async chooseMethod(anchor: Column, targets: Column[]): Promise<Record<string, number>> {
    const times: Record<string, number> = {};
    for (const [name, method] of Object.entries(METHODS)) {
      await method(this.ask, anchor, targets.slice(0, 8));
      [times[name]] = await timed(() => method(this.ask, anchor, targets));
      if (times[name] < times[this.method]) this.method = name;
    }
    return times;
  }

  count(anchor: Column, targets: Column[]): Promise<Tables> {
    return METHODS[this.method](this.ask, anchor, targets);
  }

  /** Every pair once: each column against the later ones. */
  async countPairs(columns: Column[]): Promise<Tables> {
    const tables: Tables = [];
    for (let at = 1; at < columns.length; at++) tables.push(...(await this.count(columns[at - 1], columns.slice(at))));
    return tables;
  }

  /** Each column's level counts, among the rows where a feature has a level. */
  async profile(columns: Column[], where: Column, level: number): Promise<number[][]> {
    const counts = columns.flatMap((column) => levelsOf(column).map((one) => `count_if(${column.name} = ${one})`));
    const [values] = await this.ask(`select ${counts} from patient where ${where.name} = ${level}`);
    return columns.map(({ levels }) => values.splice(0, levels).map(Number));
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}

/** ICEES's method, once: a GROUP BY for each pair, on a table with a column for each feature. */
export async function countInPostgres(
  url: string,
  { csv, columns }: Table,
  anchor: Column,
  targets: Column[],
): Promise<[ms: number, tables: Tables]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    await client.query(
      `create unlogged table plain (id int, year smallint, ${columns.map(({ name }) => `${name} smallint`)})`,
    );
    await client.query(`copy plain from ${client.escapeLiteral(csv)} csv header`);
    await client.query('vacuum analyze plain');
    return await timed(async () => {
      const cells: unknown[][] = [];
      for (const [at, { name }] of targets.entries()) {
        const text = `select ${at}, ${anchor.name}, ${name}, count(*) from plain group by 2, 3`;
        cells.push(...(await client.query({ text, rowMode: 'array' })).rows);
      }
      return fromCells(cells, anchor, targets);
    });
  } finally {
    await client.query('drop table if exists plain');
    await client.end();
  }
}
