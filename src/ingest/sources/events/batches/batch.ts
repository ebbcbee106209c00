// Some rows of an event table, read a column at a time into typed arrays. CSV, Parquet and Postgres all give these.

import { didYouMean, Fault, listSome, quote } from '../../../../fault.js';
import type { Limits } from '../../../../settings.js';
import { readNumber } from '../../../coding/numbers.js';
import type { Problems } from '../../../problems.js';
import { spellId } from '../../../table/id-spelling.js';
import { type DateOrder, NO_DATE, needsOrder, readDate } from '../dates.js';
import { type KeyIndex, UNKNOWN } from '../key-index.js';

/** The position of an empty cell, in place of its id's. */
export const EMPTY = -2;

/** What every reader of events is handed. */
export interface ReadContext {
  limits: Limits;
  problems: Problems;
  dateOrder?: DateOrder;
  warn(message: string): void;
  /** Tells of something in this source that version 0.1.0 read wrongly, and how it is read now. */
  noteCorrection(message: string): void;
  progress(line: () => string): void;
}

export interface WantedColumn {
  name: string;
  /** A table without it reads as if its cells were empty. */
  isOptional?: boolean;
  /** The column that is read in its place, in a table that lacks it. */
  otherwise?: string;
  /** Whether a bad cell reads as an empty one, and is no problem. */
  isLenient?: boolean;
}

/** Holds the place of a column that a table is not read for. No header has this name. */
export const NO_COLUMN: WantedColumn = { name: '\0', isOptional: true };

/** How a column of ids is turned into positions. */
export interface Keys {
  index: KeyIndex;
  /** Whether a new id is added to the index, or is `UNKNOWN`. */
  adds: boolean;
  /** The id that a cell stands for, or nothing for an empty one. Plain whole numbers do not pass through it. */
  read(text: string): string | undefined;
}

const NULL = /^(|NA|#?N\/A|n\/a|-|NULL|null|NaN|nan|NaT|None|\\N|\.)$/;

/** Whether a cell is how R, pandas, SAS, a spreadsheet or a database writes "no value". */
export const isNull = (text: string): boolean => NULL.test(text);

const readId = (text: string): string | undefined => (isNull(text) ? undefined : spellId(text));

export const knownIds = (index: KeyIndex): Keys => ({ index, adds: false, read: readId });
export const newIds = (index: KeyIndex): Keys => ({ index, adds: true, read: readId });

/** Where each wanted column is in a header, in any letter case, or -1. */
export function findColumns(header: readonly string[], wanted: readonly WantedColumn[], place: string): number[] {
  const folded = header.map((name) => name.toLowerCase());
  const find = (name: string): number =>
    header.includes(name) ? header.indexOf(name) : folded.indexOf(name.toLowerCase());
  return wanted.map(({ name, isOptional, otherwise }) => {
    const position = find(name) < 0 && otherwise ? find(otherwise) : find(name);
    if (position >= 0 && header.lastIndexOf(header[position]) !== position) {
      throw new Fault('bad_data', `${place}: two columns are named ${quote(name)}; rename or remove one`);
    }
    if (position >= 0 || isOptional) return position;
    const remedy = didYouMean(name, header) || `; the columns are ${listSome(header.map(quote), 8)}`;
    throw new Fault('bad_data', `${place}: there is no column ${quote(name)}${remedy}`);
  });
}

/**
 * A column is named by its position among those that were wanted. The arrays that are returned belong to the column,
 * and are overwritten by the next batch. A bad cell is reported to `problems`, and reads as an empty one.
 */
export abstract class Batch {
  rows = 0;
  private readonly integerColumns: Int32Array[] = [];
  private readonly numberColumns: Float64Array[] = [];

  constructor(
    readonly place: string,
    private readonly wanted: readonly WantedColumn[],
    private readonly context: ReadContext,
  ) {}

  /** The row's line, or its number where the file has no lines. */
  abstract line(row: number): number;
  /** Whether the table has an optional column. */
  abstract has(column: number): boolean;
  abstract text(row: number, column: number): string;
  /** Each id's position, `UNKNOWN` or `EMPTY`. */
  abstract keys(column: number, keys: Keys): Int32Array;
  /** Days since 1970, or `NO_DATE`. */
  abstract days(column: number): Int32Array;
  /** NaN for an empty cell. With `areWhole`, only whole numbers will do. */
  abstract numbers(column: number, areWhole?: boolean): Float64Array;

  /** As `days`, with the day of `fallback` where a row has none. */
  daysOr(column: number, fallback: number, onFallback?: () => void): Int32Array {
    const days = this.days(column);
    if (!days.subarray(0, this.rows).includes(NO_DATE)) return days;
    const others = this.days(fallback);
    for (let row = 0; row < this.rows; row++) {
      if (days[row] !== NO_DATE || others[row] === NO_DATE) continue;
      days[row] = others[row];
      onFallback?.();
    }
    return days;
  }

  problem(row: number, column: number, reason: string): void {
    if (this.wanted[column].isLenient) return;
    this.context.problems.add({ file: this.place, line: this.line(row), column: this.wanted[column].name, reason });
  }

  protected integersOf(column: number): Int32Array {
    if (!(this.integerColumns[column]?.length >= this.rows)) this.integerColumns[column] = new Int32Array(this.rows);
    return this.integerColumns[column];
  }

  protected numbersOf(column: number): Float64Array {
    if (!(this.numberColumns[column]?.length >= this.rows)) this.numberColumns[column] = new Float64Array(this.rows);
    return this.numberColumns[column];
  }

  protected keyOfText(text: string, { index, adds, read }: Keys): number {
    const id = read(text);
    if (id === undefined) return EMPTY;
    return adds ? index.add(id) : index.find(id);
  }

  protected keyOfNumber(id: number, { index, adds }: Keys): number {
    const position = index.findNumber(id);
    return position === UNKNOWN && adds ? index.addNumber(id) : position;
  }

  protected dayOfText(row: number, column: number): number {
    const text = this.text(row, column);
    const day = readDate(text, this.context.dateOrder);
    if (day !== NO_DATE || isNull(text)) return day;
    const reason =
      needsOrder(text) && !this.context.dateOrder
        ? 'could have its day or its month first; say which with events.dates: month-first or day-first'
        : 'is not a date; write it as in 2019-12-31';
    this.problem(row, column, `${quote(text)} ${reason}`);
    return NO_DATE;
  }

  protected numberOfText(row: number, column: number, isWhole: boolean): number {
    const text = this.text(row, column);
    if (isNull(text)) return Number.NaN;
    const number = readNumber(text);
    if (number?.isDoubtful && number.mark === ',') {
      this.problem(row, column, `${quote(text)} could be a decimal or thousands; write it with a point, or no mark`);
    } else if (number === undefined || (isWhole && !Number.isSafeInteger(number.value))) {
      this.problem(row, column, `${quote(text)} is not a ${isWhole ? 'whole ' : ''}number; fix it, or leave it empty`);
    } else return number.value;
    return Number.NaN;
  }
}
