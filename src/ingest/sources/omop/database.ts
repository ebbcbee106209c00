// OMOP tables in a Postgres schema. Rows leave the server as CSV, so they are read by the same code as files.

import { Fault, listSome, quote } from '../../../fault.js';
import { openDelimited } from '../../formats/table.js';
import { type Batch, findColumns, type ReadContext, type WantedColumn } from '../events/batches/batch.js';
import { delimitedBatches } from '../events/batches/delimited.js';
import { withProgress } from '../events/batches/files.js';
import { connectReadOnly, identifier, type ReadOnlyPostgres } from '../postgres.js';
import type { SqlTables } from './record-sql.js';
import { MAIN_TABLES, type OmopTables, OTHER_TABLE_NAMES, type RowFilter, TABLE_NAMES } from './tables.js';

interface FoundTable {
  /** Quoted, with its schema. */
  sql: string;
  columns: string[];
}

/** Ids have been read as whole numbers, so they are safe to write into SQL. */
export const isAmong = (column: string, ids: readonly number[]): string =>
  `${column}::bigint in (select unnest('{${ids.join(',')}}'::bigint[]))`;

export class OmopDatabase implements OmopTables, SqlTables {
  readonly present: string[] = [];
  private readonly tables = new Map<string, FoundTable>();

  private constructor(
    private readonly server: ReadOnlyPostgres,
    readonly place: string,
    private readonly context: ReadContext,
  ) {}

  /** Without a schema, the tables are those on the role's search path, or those of the only schema that has any. */
  static async open(url: string, schema: string | undefined, context: ReadContext): Promise<OmopDatabase> {
    const server = await connectReadOnly(url, 'events.omop', context.warn);
    const database = new OmopDatabase(server, schema ? `${server.place}, schema ${schema}` : server.place, context);
    try {
      await server.query(`select set_config('datestyle', 'ISO', true), set_config('extra_float_digits', '1', true)`);
      await database.findTables(schema);
    } catch (error) {
      await server.close();
      throw error;
    }
    return database;
  }

  has(table: string): boolean {
    return this.tables.has(table);
  }

  drop(table: string): void {
    this.tables.delete(table);
  }

  async header(table: string): Promise<string[]> {
    return (this.tables.get(table) as FoundTable).columns;
  }

  from(table: string): string {
    return (this.tables.get(table) as FoundTable).sql;
  }

  columns(table: string, wanted: readonly WantedColumn[]): (string | undefined)[] {
    const { columns } = this.tables.get(table) as FoundTable;
    const positions = findColumns(columns, wanted, `${this.place}, table ${table}`);
    return positions.map((position) => (position < 0 ? undefined : identifier(columns[position])));
  }

  /** By way of text, a 32-bit 5.6 equals a 64-bit one. */
  asNumber(column: string): string {
    return `nullif(nullif(${column}::text, '')::float8, 'NaN')`;
  }

  batches(table: string, wanted: readonly WantedColumn[], filter?: RowFilter): AsyncGenerator<Batch> {
    const columns = this.columns(table, wanted);
    const list = wanted.flatMap(({ name }, at) => (columns[at] ? `${columns[at]} as ${name}` : []));
    const filtered = filter && columns[wanted.findIndex(({ name }) => name === filter.column)];
    const where = filter && filtered ? `where ${isAmong(filtered, filter.ids)}` : '';
    return this.select(table, `select ${list.join(', ') || '1 as one'} from ${this.from(table)} ${where}`, wanted);
  }

  /** The rows of a query whose columns are `wanted`. `what` names it in messages. */
  async *select(what: string, sql: string, wanted: readonly WantedColumn[]): AsyncGenerator<Batch> {
    const { limits } = this.context;
    const hints = { delimiter: ',', isHeaderFirst: true, isExpected: () => false };
    const table = await openDelimited(this.server.copy(sql), `${this.place}, ${what}`, limits, hints);
    yield* withProgress(delimitedBatches(table, wanted, this.context), this.context);
  }

  close(): Promise<void> {
    return this.server.close();
  }

  private async findTables(schema: string | undefined): Promise<void> {
    const { rows } = await this.server.query(
      `select nspname, relname, pg_table_is_visible(c.oid), json_agg(attname order by attnum),
         bool_or(has_any_column_privilege(c.oid, 'select'))
       from pg_class c join pg_namespace n on n.oid = relnamespace
       join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
       where relkind in ('r', 'v', 'm', 'p', 'f') and lower(relname) = any('{${[...TABLE_NAMES, ...OTHER_TABLE_NAMES].join(',')}}')
       group by 1, 2, 3 order by 1, 2`,
    );
    // A schema of results has a cohort table and little else.
    const mainRows = rows.filter(([, name]) => MAIN_TABLES.includes(name.toLowerCase()));
    const schemas = [...new Set(mainRows.map(([name]) => String(name)))];
    const named = schemas.includes(schema ?? '') ? schema : schemas.find((name) => name === schema?.toLowerCase());
    const chosen = schema === undefined && schemas.length === 1 ? schemas[0] : named;
    for (const [own, name, isVisible, columns, mayRead] of rows) {
      const isWanted = own === chosen || (schema === undefined && isVisible === 't');
      if (!isWanted) continue;
      const table = name.toLowerCase();
      this.present.push(table);
      // A role may have been granted only the tables that the load cannot do without.
      if (!TABLE_NAMES.includes(table) || (mayRead !== 't' && !MAIN_TABLES.includes(table))) continue;
      const sql = `${identifier(own)}.${identifier(name)}`;
      this.tables.set(table, { sql, columns: JSON.parse(columns) });
    }
    if (this.tables.size > 0) return;
    const remedy =
      schemas.length > 0
        ? `give one of the schemas ${listSome(schemas.map(quote))} as events.schema`
        : 'check the database';
    throw new Fault('bad_data', `${this.place} has no OMOP table; ${remedy}`);
  }
}
