import type { VersionInfo } from '../analysis/dataset.js';
import { policyOf } from '../analysis/disclosure/rules.js';
import { csvLine } from '../csv.js';
import { type Cell, footnotes, type Reply, type Sheet, termsOf } from './reply.js';

/** Python's `%g`, in which ICEES prints fractions. */
function sixDigits(value: number): string {
  const [mantissa, power] = value.toExponential(5).split('e');
  const exponent = Number(power);
  if (exponent >= -4 && exponent < 6) return String(Number(value.toPrecision(6)));
  return `${Number(mantissa)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** A control character in a name could rewrite a terminal's screen. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\uFFFD');
}

function cellLines(cell: Cell): string[] {
  if (typeof cell === 'number') return [Number.isInteger(cell) ? String(cell) : sixDigits(cell)];
  return printable(cell ?? '').split('\n');
}

/** The `grid` layout of Python's tabulate, which scripts written for ICEES may parse. */
function grid({ columns, rows }: Sheet): string {
  const [head, ...body] = [columns, ...rows].map((row) => row.map(cellLines));
  const widest = (lines: string[]): number => lines.reduce((most, line) => Math.max(most, line.length), 0);
  const widths = columns.map((_, at) =>
    body.reduce((most, row) => Math.max(most, widest(row[at])), widest(head[at]) + 2),
  );
  const isNumeric = columns.map(
    (_, at) => rows.some((row) => typeof row[at] === 'number') && rows.every((row) => typeof row[at] !== 'string'),
  );
  const rule = (mark: string): string => `+${widths.map((width) => mark.repeat(width + 2)).join('+')}+\n`;
  const print = (row: string[][]): string =>
    Array.from({ length: Math.max(...row.map((lines) => lines.length)) }, (_, line) => {
      const cells = row.map((lines, at) => (lines[line] ?? '')[isNumeric[at] ? 'padStart' : 'padEnd'](widths[at]));
      return `| ${cells.join(' | ')} |\n`;
    }).join('');
  return rule('-') + print(head) + rule('=') + body.map((row) => print(row) + rule('-')).join('');
}

export function* asTabular(dataset: VersionInfo, reply: Reply): Generator<string> {
  yield `${termsOf(dataset)}\n`;
  for (const sheet of reply.grids()) yield grid(sheet);
  for (const line of footnotes(dataset, reply)) yield `${printable(line)}\n`;
}

/** One table. Its last column says where each row came from, since a file outlives the request that made it. */
export function* asCsv(dataset: VersionInfo, reply: Reply): Generator<string> {
  const { columns, rows } = reply.tidy();
  const { name, version, profile } = dataset;
  const { label } = reply.policy ?? policyOf(profile);
  const rule = label ? `, ${label}` : '';
  const source = reply.about ?? `${name}${profile.synthetic ? ' (synthetic)' : ''} version ${version}${rule}`;
  const warning = reply.notes?.find(({ code }) => code === 'MuchHidden');
  yield csvLine([...columns, 'source']);
  for (const row of rows) yield csvLine([...row, warning ? `${source}. ${warning.message}` : source]);
}

export function percent(share: number | null): string {
  return share === null ? 'null' : `${(share * 100).toFixed(2)}%`;
}

/** A count above its percentage, as one cell. */
export function countCell({ frequency, percentage }: { frequency: number | null; percentage: number | null }): string {
  return `${frequency}\n${percent(percentage)}`;
}

/** A part of a whole; null where it is hidden or there is no whole, since JSON has no NaN. */
export function share(part: number | null, whole: number): number | null {
  return part === null || whole === 0 ? null : part / whole;
}
