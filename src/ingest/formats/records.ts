// What the readers of SAS, SPSS and Stata files share. Each gives variables and rows, which become delimited text.
import { buffer } from 'node:stream/consumers';
import { Fault } from '../../fault.js';
import { type Chunks, delimitedRow } from './bytes.js';

/** What a data file or a dictionary says of one column. */
export interface Variable {
  name: string;
  label?: string;
  /** By the value as a cell spells it. */
  valueLabels?: Map<string, string>;
  /** Of Stata's weeks, months and the like: the number in the file, for each date that has been read so far. */
  periodNumbers?: Map<string, string>;
}

/** A missing value, declared or the package's own, is null. */
export type Cell = string | number | null;

export interface RecordFile {
  variables: Variable[];
  rows: Iterable<Cell[]>;
}

/** Throws `Unreadable`, or a RangeError where the file ends too soon. */
export type RecordReader = (bytes: Buffer) => RecordFile;

/** Says what is wrong with a file, and what to do. The caller adds the place. */
export class Unreadable extends Error {}

const ROWS_A_CHUNK = 1000;
/** Such a file is read whole, and this also stops a small gzip that expands without end. */
export const LARGEST_RECORD_FILE = 2 ** 31 - 1;

function recordFault(error: unknown, place: string): unknown {
  if (error instanceof Unreadable) return new Fault('bad_data', `${place}: ${error.message}`);
  if (!(error instanceof RangeError)) return error;
  return new Fault('bad_data', `${place}: the file is cut off or damaged; copy or download it again`);
}

export async function readRecordFile(chunks: Chunks, place: string, read: RecordReader): Promise<RecordFile> {
  async function* bounded(): Chunks {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > LARGEST_RECORD_FILE)
        throw new Fault('too_large', `${place}: the file is over 2 GB; export it as CSV or Parquet`);
      yield chunk;
    }
  }
  const bytes = await buffer(bounded());
  try {
    return read(bytes);
  } catch (error) {
    throw recordFault(error, place);
  }
}

export async function* recordChunks({ variables, rows }: RecordFile, place: string): Chunks {
  let lines = [delimitedRow(variables.map(({ name }) => name))];
  try {
    for (const row of rows) {
      if (lines.push(delimitedRow(row)) < ROWS_A_CHUNK) continue;
      yield Buffer.from(lines.join(''));
      lines = [];
    }
  } catch (error) {
    throw recordFault(error, place);
  }
  yield Buffer.from(lines.join(''));
}

/** A number without the noise past its 15th digit, which converting it from another binary form leaves. */
export function rounded(number: number): number {
  return Number.isInteger(number) ? number : Number(number.toPrecision(15));
}

/** The fewest digits that give a 4-byte float again: 0.1, and not 0.10000000149. */
export function shortestFloat(float: number): number {
  if (Number.isInteger(float)) return float;
  for (let digits = 6; digits < 9; digits++) {
    const number = Number(float.toPrecision(digits));
    if (Math.fround(number) === float) return number;
  }
  return Number(float.toPrecision(9));
}

export type TimeKind = 'date' | 'datetime' | 'time';

/** A date or time as ISO text, so that it is known for one. `seconds` count from the start of `epoch`, a UTC day. */
export function timeText(kind: TimeKind, seconds: number, epoch: string): string {
  const date = new Date(Date.parse(epoch) + seconds * 1000);
  if (Number.isNaN(date.getTime()) || (kind === 'time' && (seconds < 0 || seconds >= 86_400))) return String(seconds);
  const [day, time] = date.toISOString().split(/[T.]/);
  return { date: day, datetime: `${day}T${time}`, time }[kind];
}

/** Reads a file's numbers and bytes in turn. Reading past its end throws a RangeError. */
export class Cursor {
  private readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    public isLittleEndian = true,
    public at = 0,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Moves on, and returns where it was. */
  skip(length: number): number {
    if (!(length >= 0 && this.at + length <= this.bytes.length)) throw new RangeError('past the end');
    this.at += length;
    return this.at - length;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  unsigned(length: number): number {
    if (length === 8) return Number(this.view.getBigUint64(this.skip(8), this.isLittleEndian));
    const at = this.skip(length);
    return this.isLittleEndian ? this.bytes.readUIntLE(at, length) : this.bytes.readUIntBE(at, length);
  }

  signed(length = 4): number {
    const at = this.skip(length);
    return this.isLittleEndian ? this.bytes.readIntLE(at, length) : this.bytes.readIntBE(at, length);
  }

  float(): number {
    return this.view.getFloat32(this.skip(4), this.isLittleEndian);
  }

  double(): number {
    return this.view.getFloat64(this.skip(8), this.isLittleEndian);
  }

  /** A list of `count` items. Each takes a byte at least, so a damaged count cannot fill the memory. */
  list<Item>(count: number, read: (at: number) => Item): Item[] {
    if (!(count >= 0 && count <= this.bytes.length - this.at)) throw new RangeError('past the end');
    return Array.from({ length: count }, (_, at) => read(at));
  }
}
