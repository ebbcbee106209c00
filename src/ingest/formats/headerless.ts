import { readNumber } from '../coding/numbers.js';
import { looksLikeDate, MISSING_TOKENS } from '../coding/values.js';

const isValue = (cell: string): boolean => cell !== '' && !MISSING_TOKENS.includes(cell);

/** What a cell says of its line, given the cells under it: 1 for a row, -1 for a header, 0 if it could be either. */
function vote(cell: string, under: readonly string[]): number {
  if (!isValue(cell) || under.length === 0) return 0;
  // A form's check box may be exported as its own name, or nothing.
  if (under.every((other) => other === cell) && !readNumber(cell)) return 0;
  if (under.includes(cell)) return 1;
  const numbers = under.flatMap((other) => readNumber(other)?.value ?? []);
  if (numbers.length === under.length) {
    const number = readNumber(cell)?.value;
    if (number === undefined) return -1;
    // A column may be named by a year or a code, which is then unlike its values.
    const least = Math.min(...numbers);
    const most = Math.max(...numbers);
    const margin = Math.max(most - least, 1) * 2;
    return number >= least - margin && number <= most + margin ? 1 : -1;
  }
  if (under.every(looksLikeDate)) return looksLikeDate(cell) ? 1 : -1;
  const shape = (text: string): string => text.replace(/\d+/g, '0');
  const isNumbered = /\d/.test(under[0]) && under.every((other) => shape(other) === shape(under[0]));
  if (isNumbered) return shape(cell) === shape(under[0]) ? 1 : -1;
  // A name is not among the few values of its column.
  return new Set(under).size * 5 <= under.length ? -1 : 0;
}

/** Whether a file's first line is like the rows under it, and so is no header. */
export function isLikeRows(first: readonly string[], rows: readonly (readonly string[])[]): boolean {
  const isRepeat = (row: readonly string[]): boolean => first.every((cell, at) => row[at] === cell);
  // A header may be repeated where files were put end to end, but seldom.
  const others = rows.filter(isRepeat).length * 10 > rows.length ? rows : rows.filter((row) => !isRepeat(row));
  const votes = first.map((cell, at) => vote(cell, others.map((row) => row[at] ?? '').filter(isValue)));
  const forRow = votes.filter((value) => value > 0).length;
  const forHeader = votes.filter((value) => value < 0).length;
  // Names such as 1, 2, 3 or 250, 401 stand beside at least one word over a column of numbers.
  const hasName = first.some(
    (cell, at) => votes[at] < 0 && /^\p{L}[\p{L}_ ]+$/u.test(cell) && (at === 0 || forRow < 4),
  );
  return forRow > 2 * forHeader && !hasName;
}
