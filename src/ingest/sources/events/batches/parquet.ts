// Batches of a Parquet file, a row group each.
import { openParquet, type ParquetKind, parquetText } from '../../../formats/parquet.js';
import { tidy } from '../../../formats/scanner.js';
import { DAY_MS, LAST_DATE, NO_DATE } from '../dates.js';
import { MOST_DIGITS } from '../key-index.js';
import { Batch, findColumns, type Keys, type ReadContext, type WantedColumn } from './batch.js';

const PLAIN_BOUND = 10 ** MOST_DIGITS;

/** NaN for anything but a number. */
const numberOf = (value: unknown): number =>
  typeof value === 'number' || typeof value === 'bigint' ? Number(value) : Number.NaN;

class ParquetBatch extends Batch {
  firstRow = 0;
  kinds: ParquetKind[] = [];
  /** By wanted column; empty for one that the file lacks. */
  values: ArrayLike<unknown>[] = [];

  line(row: number): number {
    return this.firstRow + row + 1;
  }

  has(column: number): boolean {
    return this.values[column].length > 0;
  }

  text(row: number, column: number): string {
    return tidy(parquetText(this.values[column][row], this.kinds[column]));
  }

  keys(column: number, keys: Keys): Int32Array {
    const found = this.integersOf(column);
    const values = this.values[column];
    const keysOfTexts = new Map<unknown, number>();
    for (let row = 0; row < this.rows; row++) {
      const id = numberOf(values[row]);
      if (Number.isInteger(id) && id >= 0 && id < PLAIN_BOUND) {
        found[row] = this.keyOfNumber(id, keys);
        continue;
      }
      found[row] = keysOfTexts.get(values[row]) ?? this.keyOfText(this.text(row, column), keys);
      keysOfTexts.set(values[row], found[row]);
    }
    return found;
  }

  days(column: number): Int32Array {
    const days = this.integersOf(column);
    const values = this.values[column];
    const isTime = this.kinds[column] === 'date' || this.kinds[column] === 'timestamp';
    for (let row = 0; row < this.rows; row++) {
      const value = values[row];
      if (value === null || value === undefined) days[row] = NO_DATE;
      else if (isTime) days[row] = Math.max(NO_DATE, Math.min(Math.floor((value as number) / DAY_MS), LAST_DATE));
      else days[row] = this.dayOfText(row, column);
    }
    return days;
  }

  numbers(column: number, areWhole = false): Float64Array {
    const numbers = this.numbersOf(column);
    const values = this.values[column];
    // A 32-bit 5.6 is not the 64-bit 5.6 that it may be compared with, but its text is.
    const isExact = this.kinds[column] !== 'float';
    for (let row = 0; row < this.rows; row++) {
      const value = values[row];
      const number = numberOf(value);
      if (value === null || value === undefined) numbers[row] = Number.NaN;
      else if (areWhole ? Number.isSafeInteger(number) : isExact && Number.isFinite(number)) numbers[row] = number;
      else numbers[row] = this.numberOfText(row, column, areWhole);
    }
    return numbers;
  }
}

export async function* parquetBatches(
  path: string,
  wanted: readonly WantedColumn[],
  context: ReadContext,
  takes?: (group: number) => boolean,
): AsyncGenerator<Batch> {
  const file = await openParquet(path);
  const header = file.columns.map(({ name }) => name);
  const columns = findColumns(header, wanted, path).map((position) => file.columns[position]);
  const present = columns.filter(Boolean);
  const batch = new ParquetBatch(path, wanted, context);
  batch.kinds = columns.map((column) => column?.kind ?? 'plain');
  for await (const { firstRow, rows, values } of file.groups(present, takes)) {
    batch.firstRow = firstRow;
    batch.rows = rows;
    batch.values = columns.map((column) => values[present.indexOf(column)] ?? []);
    yield batch;
  }
}
