// Batches of delimited text. The usual cells, plain numbers and ISO dates, are read straight from their bytes.
import { CellCache } from '../../../coding/cell-cache.js';
import type { Block, Table } from '../../../formats/table.js';
import { isoDay, NO_DATE } from '../dates.js';
import { MOST_DIGITS } from '../key-index.js';
import { Batch, EMPTY, findColumns, type Keys, type ReadContext, type WantedColumn } from './batch.js';

const [QUOTE, POINT, ZERO] = [34, 46, 48];
const NOT_PLAIN = -1;
const MOST_CACHED_IDS = 1 << 23;
/** `CellCache` keeps negative meanings for itself. */
const CACHE_OFFSET = -EMPTY;

/** Stands for a quote that is a letter like any other, which the scanner must not see. */
export const MASKED_QUOTE = '\x01';

/** A whole number with no sign and no leading zero. */
function plainInteger(bytes: Uint8Array, start: number, end: number): number {
  const length = end - start;
  if (length === 0 || length > MOST_DIGITS || (length > 1 && bytes[start] === ZERO)) return NOT_PLAIN;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return NOT_PLAIN;
    value = value * 10 + digit;
  }
  return value;
}

/** Digits around a point. One division of two exact numbers rounds as `Number` does. */
function plainDecimal(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < 2 || end - start > MOST_DIGITS) return NOT_PLAIN;
  let value = 0;
  let scale = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (bytes[at] === POINT && scale === 0) scale = 1;
    else if (digit >>> 0 > 9) return NOT_PLAIN;
    else {
      value = value * 10 + digit;
      scale *= 10;
    }
  }
  return value / (scale || 1);
}

/** 1 if a cell is between quotes, as some exports write every cell. */
const quoting = (bytes: Uint8Array, start: number, end: number): number =>
  bytes[start] === QUOTE && bytes[end - 1] === QUOTE && end - start > 1 ? 1 : 0;

class DelimitedBatch extends Batch {
  block!: Block;
  positions: number[] = [];
  private readonly caches: CellCache[] = [];

  line(row: number): number {
    return this.block.lines[row];
  }

  has(column: number): boolean {
    return this.positions[column] >= 0;
  }

  text(row: number, column: number): string {
    const position = this.positions[column];
    return position < 0 ? '' : this.block.text(row, position).replaceAll(MASKED_QUOTE, '"');
  }

  keys(column: number, keys: Keys): Int32Array {
    const found = this.integersOf(column);
    const { bytes, bounds, stride, rows } = this.block;
    let lastId = NOT_PLAIN;
    let lastKey = EMPTY;
    for (let row = 0, at = this.positions[column]; row < rows; row++, at += stride) {
      const quotes = quoting(bytes, bounds[at] + 1, bounds[at + 1]);
      const id = plainInteger(bytes, bounds[at] + 1 + quotes, bounds[at + 1] - quotes);
      if (id === NOT_PLAIN) return this.cachedKeys(column, keys, found);
      // A patient's records mostly come together.
      if (id !== lastId) lastKey = this.keyOfNumber(id, keys);
      lastId = id;
      found[row] = lastKey;
    }
    return found;
  }

  /** Ids that are text are decoded once each, and then known by their bytes. */
  private cachedKeys(column: number, keys: Keys, found: Int32Array): Int32Array {
    this.caches[column] ??= new CellCache((text) => this.keyOfText(text, keys) + CACHE_OFFSET, MOST_CACHED_IDS);
    this.caches[column].read(this.block, this.positions[column], found);
    for (let row = 0; row < this.rows; row++) found[row] -= CACHE_OFFSET;
    return found;
  }

  days(column: number): Int32Array {
    const days = this.integersOf(column);
    if (this.positions[column] < 0) return days.fill(NO_DATE);
    const { bytes, bounds, stride, rows } = this.block;
    for (let row = 0, at = this.positions[column]; row < rows; row++, at += stride) {
      const start = bounds[at] + 1;
      const end = bounds[at + 1];
      const quotes = quoting(bytes, start, end);
      const day = isoDay(bytes, start + quotes, end - quotes);
      days[row] = day === NO_DATE && start < end ? this.dayOfText(row, column) : day;
    }
    return days;
  }

  numbers(column: number, areWhole = false): Float64Array {
    const numbers = this.numbersOf(column);
    if (this.positions[column] < 0) return numbers.fill(Number.NaN);
    const { bytes, bounds, stride, rows } = this.block;
    for (let row = 0, at = this.positions[column]; row < rows; row++, at += stride) {
      const quotes = quoting(bytes, bounds[at] + 1, bounds[at + 1]);
      const start = bounds[at] + 1 + quotes;
      const end = bounds[at + 1] - quotes;
      let number = plainInteger(bytes, start, end);
      if (number === NOT_PLAIN && !areWhole) number = plainDecimal(bytes, start, end);
      if (number === NOT_PLAIN) number = start === end ? Number.NaN : this.numberOfText(row, column, areWhole);
      numbers[row] = number;
    }
    return numbers;
  }
}

export async function* delimitedBatches(
  table: Table,
  wanted: readonly WantedColumn[],
  context: ReadContext,
): AsyncGenerator<Batch> {
  const { problems, warn } = context;
  const file = table.place;
  try {
    const batch = new DelimitedBatch(file, wanted, context);
    batch.positions = findColumns(table.header, wanted, `${file}:${table.headerLine}`);
    for await (const block of table.blocks((line, reason) => problems.add({ file, line, reason }))) {
      batch.block = block;
      batch.rows = block.rows;
      yield batch;
    }
    for (const note of table.notes) warn(note);
  } finally {
    await table.close();
  }
}
