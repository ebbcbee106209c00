// Reads a Parquet file a row group at a time, and only the columns that are asked for.
import { asyncBufferFromFile, parquetMetadataAsync, parquetScan, parquetSchema, type SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { Fault, quote } from '../../fault.js';
import { type Chunks, delimitedRow } from './bytes.js';
import { shortestFloat } from './records.js';
import { readingFault } from './text.js';

/** A `date` or a `timestamp` is a number of milliseconds since 1970. A `float` has 32 bits. */
export type ParquetKind = 'date' | 'timestamp' | 'float' | 'decimal' | 'nested' | 'plain';

export interface ParquetColumn {
  name: string;
  kind: ParquetKind;
}

export interface RowGroup {
  /** How many rows come before it. */
  firstRow: number;
  rows: number;
  /** For each column that was asked for: strings, numbers, bigints, booleans and nulls. */
  values: ArrayLike<unknown>[];
}

export interface ParquetFile {
  columns: ParquetColumn[];
  /** `takes` chooses row groups by their position, so that several threads can share a file. */
  groups(columns: readonly ParquetColumn[], takes?: (group: number) => boolean): AsyncGenerator<RowGroup>;
}

const ROWS_A_CHUNK = 2000;
const DAY_MS = 86_400_000;

/** Numbers in place of the library's `Date`s, which would be an object for each row. */
const parsers = {
  dateFromDays: (days: number): number => days * DAY_MS,
  timestampFromMilliseconds: (count: bigint): number => Number(count),
  timestampFromMicroseconds: (count: bigint): number => Number(count / 1000n),
  timestampFromNanoseconds: (count: bigint): number => Number(count / 1_000_000n),
};

export function isParquet(start: Buffer): boolean {
  // A header that merely starts with these letters goes on with more text.
  return /^PAR1[^\t\n\r -~]/.test(start.toString('latin1', 0, 5));
}

function kindOf({ element, children }: SchemaTree): ParquetKind {
  const annotation = element.converted_type ?? element.logical_type?.type ?? '';
  if (children.length > 0 || element.repetition_type === 'REPEATED') return 'nested';
  if (annotation === 'DATE') return 'date';
  if (annotation.startsWith('TIMESTAMP') || element.type === 'INT96') return 'timestamp';
  if (annotation === 'DECIMAL') return 'decimal';
  return element.type === 'FLOAT' ? 'float' : 'plain';
}

function parquetFault(error: unknown, path: string): unknown {
  const fault = readingFault(error, path);
  if (fault instanceof Fault) return fault;
  const reason = `the Parquet data is damaged or cut off (${(error as Error).message})`;
  return new Fault('bad_data', `${path}: ${reason}; copy or export the file again`);
}

/** The library reads a decimal as a double, which would merge long ids and codes. */
function refuseRounded(values: ArrayLike<unknown>, column: ParquetColumn, path: string): void {
  for (let row = 0; row < values.length; row++) {
    if (Math.abs(Number(values[row])) <= Number.MAX_SAFE_INTEGER) continue;
    const reason = `${quote(column.name)} holds decimals too long to be read exactly`;
    throw new Fault('bad_data', `${path}: ${reason}; export the column as text or as 64-bit integers`);
  }
}

export async function openParquet(path: string): Promise<ParquetFile> {
  const refuse = (error: unknown): never => {
    throw parquetFault(error, path);
  };
  const file = await asyncBufferFromFile(path).catch(refuse);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const columns = parquetSchema(metadata).children.map((child) => ({ name: child.element.name, kind: kindOf(child) }));

  async function* groups(wanted: readonly ParquetColumn[], takes = (_: number) => true): AsyncGenerator<RowGroup> {
    const names = [...new Set(wanted.map(({ name }) => name))];
    const scan = await parquetScan({ file, metadata, columns: names, compressors, parsers }).catch(refuse);
    for (const [position, { rowStart, rowEnd }] of scan.ranges.entries()) {
      if (!takes(position)) continue;
      const values: ArrayLike<unknown>[] = [];
      for (const column of wanted) {
        const cells = await scan.readColumn({ column: column.name, rowStart, rowEnd }).catch(refuse);
        if (column.kind === 'decimal') refuseRounded(cells, column, path);
        values.push(cells);
      }
      yield { firstRow: rowStart, rows: rowEnd - rowStart, values };
    }
  }
  return { columns, groups };
}

/** A value as a CSV export would have it. */
export function parquetText(value: unknown, kind: ParquetKind): string {
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (kind === 'float') return String(shortestFloat(value as number));
  if (kind === 'date' || kind === 'timestamp') {
    const moment = new Date(value as number);
    if (Number.isNaN(moment.getTime())) return String(value);
    return moment.toISOString().replace(/T00:00:00\.000Z$|(\.000)?Z$/, '');
  }
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? String(part) : part));
}

/** A file's table as CSV: a header, then a line for each row. `wants` chooses columns by name. */
export async function* parquetChunks(path: string, wants = (_: string) => true): Chunks {
  const file = await openParquet(path);
  const columns = file.columns.filter(({ name }) => wants(name));
  yield Buffer.from(delimitedRow(columns.map(({ name }) => name)));
  for await (const { rows, values } of file.groups(columns)) {
    for (let first = 0; first < rows; first += ROWS_A_CHUNK) {
      let lines = '';
      for (let row = first; row < Math.min(rows, first + ROWS_A_CHUNK); row++) {
        lines += delimitedRow(columns.map(({ kind }, at) => parquetText(values[at][row], kind)));
      }
      yield Buffer.from(lines);
    }
  }
}
