import { Fault } from '../../fault.js';
import { type Limits, limitName } from '../../settings.js';
import { readNumber } from '../coding/numbers.js';
import { isLikeRows } from './headerless.js';
import { cellText, Scanner } from './scanner.js';

export const SAMPLE_ROWS = 100;
const MOST_REMARKS = 5000;
export const DELIMITERS = [',', '\t', ';', '|'];

/** How a delimited file is laid out, judged from its start. */
export interface Layout {
  delimiter: string;
  /** One name for each cell of a row; an unnamed column's is empty. */
  header: string[];
  headerLine: number;
  /** Where the rows under the header start. */
  offset: number;
  line: number;
  /** Whether the header was one name short, as R writes it over row names. */
  hasRowNames: boolean;
  /** Whether the line taken for the header is more likely a row. */
  looksHeaderless: boolean;
  /** How many lines above the header look like rows. */
  rowsAbove: number;
  keepsEmptyRows?: boolean;
}

export interface LayoutHints {
  /** The delimiter, where it is certain. */
  delimiter?: string;
  firstLine?: number;
  isHeaderFirst?: boolean;
  /** Whether a row with no value in any cell is a row all the same. */
  keepsEmptyRows?: boolean;
  /** The columns' names, for a file that has no header. */
  columns?: readonly string[];
  /** Whether a column of this name is expected, which tells a header from a title. */
  isExpected(name: string): boolean;
}

interface Row {
  cells: string[];
  width: number;
  bytes: number;
  isQuoted: boolean;
  isFlawed: boolean;
  line: number;
  offset: number;
  next: { offset: number; line: number };
}

/** The start of a file as one delimiter splits it. */
interface Reading {
  delimiter: string;
  head?: Row;
  above: Row[];
  body: Row[];
  /** How many expected names the header has. */
  expected: number;
  /** Compared from the left; the greater is the likelier. */
  merit: number[];
  isSplit: boolean;
  stoppedAt: number;
}

const isComment = (row: Row): boolean => row.cells[0].startsWith('#');
const filled = (row: Row): number => row.cells.filter(Boolean).length;
const names = (row: Row): string[] => row.cells.with(0, row.cells[0].replace(/^#+ ?(?=.)/, ''));
const looksLikeData = (row: Row): boolean => row.cells.some((cell) => readNumber(cell) !== undefined);

/** The first rows that hold anything. */
function sampleRows(start: Buffer, isWhole: boolean, scanner: Scanner, mostColumns: number, most = SAMPLE_ROWS): Row[] {
  const bounds = new Int32Array(Math.min(mostColumns, start.length) + 3);
  const rows: Row[] = [];
  scanner.feed(start, isWhole);
  for (let wanted = most; wanted > 0 && rows.length < Math.max(most, MOST_REMARKS); ) {
    const { at, line, bytes } = scanner;
    const width = scanner.scan(bounds, 0);
    if (width === 0) break;
    if (scanner.isBlank(at)) continue;
    const length = Math.min(width, bounds.length - 1);
    const cells = Array.from({ length }, (_, cell) => cellText(bytes, bounds[cell] + 1, bounds[cell + 1]));
    const next = { offset: scanner.at, line: scanner.line };
    const row = {
      cells,
      width,
      bytes: scanner.rowBytes,
      line,
      offset: at,
      next,
      isQuoted: bytes[at] === 34,
      isFlawed: scanner.flaw !== undefined,
    };
    rows.push(row);
    if (!isComment(row)) wanted--;
  }
  return rows;
}

/** All the rows of a small text, whatever their widths. */
export function splitRows(
  text: Buffer,
  delimiter: string,
  mostColumns: number,
): Pick<Row, 'cells' | 'line' | 'isFlawed'>[] {
  return sampleRows(text, true, new Scanner(delimiter.charCodeAt(0)), mostColumns, Infinity);
}

/** The commonest width, the greater of two as common, and how many rows have it. */
function usualWidth(rows: readonly Row[]): [width: number, rows: number] {
  const counts = new Map<number, number>();
  for (const row of rows) if (!isComment(row) && !row.isFlawed) counts.set(row.width, (counts.get(row.width) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** The header's position among the rows, and how many expected names it has. */
function findHeader(
  rows: readonly Row[],
  { isExpected, isHeaderFirst }: LayoutHints,
): { at: number; expected: number } {
  if (isHeaderFirst) return { at: 0, expected: 0 };
  const [width] = usualWidth(rows.filter((row) => row.width > 1));
  const counts = rows.map((row) => {
    const count = new Set(names(row).filter(isExpected)).size;
    // One name could be a title's word or a cell's value.
    const isChance = count === 1 && (filled(row) * 2 <= width || looksLikeData(row));
    return isChance || (isComment(row) && row.width !== width) ? 0 : count;
  });
  const expected = counts.reduce((most, count) => Math.max(most, count), 0);
  if (expected > 0) return { at: counts.indexOf(expected), expected };
  const full = rows.findIndex((row) => !isComment(row) && row.width >= width && filled(row) * 2 > width);
  const isUnderHeader = full > 0 && looksLikeData(rows[full]) && !looksLikeData(rows[full - 1]);
  return { at: isUnderHeader && filled(rows[full - 1]) * 2 >= width ? full - 1 : Math.max(full, 0), expected };
}

/** Squares the header with rows that all have one cell more, or that lack its trailing delimiters. */
function fitHeader(head: Row, body: readonly Row[], delimiter: string): Pick<Layout, 'header' | 'hasRowNames'> {
  const header = names(head);
  const [width] = usualWidth(body);
  while (header.length > width && header.at(-1) === '') header.pop();
  const rows = body.filter((row) => !isComment(row));
  if (width === header.length + 1 && rows.every((row) => row.width >= width)) {
    if (rows.every((row) => row.cells[width - 1] === '')) return { header: [...header, ''], hasRowNames: false };
    // Among commas, a column of decimal commas also adds a cell to every row, and ids may well count from 1.
    const areNames = rows.every((row, at) =>
      head.isQuoted && row.isQuoted ? true : delimiter !== ',' && row.cells[0] === `${at + 1}`,
    );
    if (areNames) return { header: ['', ...header], hasRowNames: true };
  }
  return { header, hasRowNames: false };
}

function checkGivenNames(columns: readonly string[], first: Row, place: string): void {
  const fault = (reason: string): Fault => new Fault('bad_data', `${place}:${first.line}: ${reason}`);
  if (columns.length !== first.width) {
    throw fault(`the row has ${first.width} cells but columns gives ${columns.length} names; give one for each`);
  }
  if (first.cells.every((cell, at) => cell.toLowerCase() === columns[at].toLowerCase())) {
    throw fault('the file has a header already; remove columns');
  }
}

export function lineTooLong(place: string, limits: Limits): Fault {
  const remedy = `look for a quote that is never closed, or raise ${limitName('lineBytes')}`;
  return new Fault('too_large', `${place}: the line is longer than ${limits.lineBytes} bytes; ${remedy}`);
}

export function findLayout(start: Buffer, isWhole: boolean, place: string, limits: Limits, hints: LayoutHints): Layout {
  const read = (delimiter: string): Reading => {
    const scanner = new Scanner(delimiter.charCodeAt(0), hints.firstLine);
    const rows = sampleRows(start, isWhole, scanner, limits.columns);
    const { at, expected } = findHeader(rows, hints.columns ? { isExpected: () => false } : hints);
    const [width, agreeing] = usualWidth(rows.slice(at));
    const head: Row | undefined = rows[at];
    const isSplit = head !== undefined && head.width > 1 && (delimiter !== ' ' || rows.slice(0, at).every(isComment));
    const merit = isSplit ? [1, expected, agreeing, width] : [0, expected, 0, 0];
    return {
      delimiter,
      head,
      above: rows.slice(0, at),
      body: rows.slice(at + 1),
      expected,
      merit,
      isSplit,
      stoppedAt: scanner.line,
    };
  };
  const readings = (hints.delimiter ? [hints.delimiter] : DELIMITERS).map(read);
  // Spaces also part the words of any sentence, so they count only when nothing else does, and from the first row on.
  if (!hints.delimiter && !readings.some(({ isSplit }) => isSplit)) readings.push(read(' '));
  const [{ delimiter, head, above, body, expected, stoppedAt }] = readings.sort(
    (a, b) => b.merit.map((merit, at) => merit - a.merit[at]).find(Boolean) ?? 0,
  );
  if (!head && !isWhole) throw lineTooLong(`${place}:${stoppedAt}`, limits);
  if (!head) throw new Fault('bad_data', `${place}: the file is empty; give a table with a header row`);
  const headerPlace = `${place}:${head.line}`;
  if (head.bytes > limits.lineBytes) throw lineTooLong(headerPlace, limits);
  if (head.width > limits.columns) {
    const reason = `${head.width} columns are more than the ${limits.columns} allowed`;
    throw new Fault('too_large', `${headerPlace}: ${reason}; remove some, or raise ${limitName('columns')}`);
  }
  if (head.isFlawed) throw new Fault('bad_data', `${headerPlace}: the header's quotes do not pair up; fix them`);
  const plain = { delimiter, headerLine: head.line, hasRowNames: false, looksHeaderless: false, rowsAbove: 0 };
  if (hints.columns) {
    const first =
      above.find((row) => !isComment(row) && row.width === hints.columns?.length && looksLikeData(row)) ?? head;
    checkGivenNames(hints.columns, first, place);
    return { ...plain, header: [...hints.columns], offset: first.offset, line: first.line };
  }
  const rows = body.filter((row) => !isComment(row)).map(({ cells }) => cells);
  const looksHeaderless = !hints.isHeaderFirst && expected === 0 && isLikeRows(head.cells, rows);
  const rowsAbove = above.filter(
    (row) => !isComment(row) && row.width === head.width && filled(row) > 1 && looksLikeData(row),
  ).length;
  return { ...plain, ...fitHeader(head, body, delimiter), looksHeaderless, rowsAbove, ...head.next };
}
