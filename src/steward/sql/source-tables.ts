// Which tables and columns the warehouse is taken to have, and their names in SQL.
import { existsSync } from 'node:fs';
import { Fault, quote } from '../../fault.js';
import type { OmopPlace } from '../../ingest/config/events.js';
import { findColumns, type ReadContext, type WantedColumn } from '../../ingest/sources/events/batches/batch.js';
import { openOmop } from '../../ingest/sources/omop/read-omop.js';
import type { SqlTables } from '../../ingest/sources/omop/record-sql.js';
import { TABLE_NAMES, VOCABULARY_TABLES } from '../../ingest/sources/omop/tables.js';

export interface Schemas {
  schema?: string;
  /** Default: `schema`. */
  vocabularySchema?: string;
}

/** By table, its columns. A table of the standard model, with every column, has none listed. */
type Headers = Map<string, string[] | undefined>;

/** No way of quoting a name is common to all engines, so only those that need none will do. */
const PLAIN_NAME = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;

const standardHeaders = (tables: readonly string[]): Headers =>
  new Map(tables.filter((table) => table !== 'concept_cpt4').map((table) => [table, undefined]));

/** Nothing if the place lacks `telling`, as a folder does that is still to be filled. */
async function headersAt(place: OmopPlace, telling: string, context: ReadContext): Promise<Headers | undefined> {
  if ('folder' in place && !existsSync(place.folder)) return undefined;
  const tables = await openOmop(place, context);
  try {
    if (!tables.has(telling)) return undefined;
    const headers: Headers = new Map();
    for (const table of TABLE_NAMES.filter((name) => tables.has(name))) headers.set(table, await tables.header(table));
    return headers;
  } finally {
    await tables.close();
  }
}

export class WarehouseTables implements SqlTables {
  private constructor(
    private readonly headers: Headers,
    private readonly schemas: Schemas,
    /** Whether the tables are those that were found, and not those of the standard model. */
    readonly areFound: boolean,
  ) {}

  static async find(
    cdm: OmopPlace,
    vocabulary: OmopPlace | undefined,
    schemas: Schemas,
    context: ReadContext,
  ): Promise<WarehouseTables> {
    const bad = Object.values(schemas).find((name) => name !== undefined && !PLAIN_NAME.test(name));
    if (bad !== undefined) {
      const remedy = 'use letters, digits, underscores and dots, or leave it out and choose the schema in the session';
      throw new Fault('usage', `${quote(bad)} cannot name a schema on every engine; ${remedy}`);
    }
    const found = await headersAt(cdm, 'person', context);
    const headers = found ?? standardHeaders(TABLE_NAMES);
    if (vocabulary) {
      const lent = (await headersAt(vocabulary, 'concept', context)) ?? standardHeaders(VOCABULARY_TABLES);
      for (const table of VOCABULARY_TABLES) {
        if (lent.has(table)) headers.set(table, lent.get(table));
        else headers.delete(table);
      }
    }
    return new WarehouseTables(headers, schemas, found !== undefined);
  }

  has(table: string): boolean {
    return this.headers.has(table);
  }

  from(table: string): string {
    const { schema, vocabularySchema = schema } = this.schemas;
    const own = VOCABULARY_TABLES.includes(table) ? vocabularySchema : schema;
    return own === undefined ? table : `${own}.${table}`;
  }

  columns(table: string, wanted: readonly WantedColumn[]): (string | undefined)[] {
    const header = this.headers.get(table);
    if (!header) return wanted.map(({ name }) => name);
    // Only a name that was asked for is found, so no text of the file's gets into the SQL.
    return findColumns(header, wanted, table).map((position) => header[position]?.toLowerCase());
  }

  asNumber(column: string): string {
    return column;
  }
}
