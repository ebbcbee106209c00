// A table of results, described once for the page, the clipboard and the CSV file.
import { type CsvCell, csvLine } from '../../src/csv.js';
import type { Count } from '../../src/icees/answers.js';
import type { LevelEffect, OddsRatio, PValue } from '../model/association.js';
import type { SortKey } from '../model/order.js';
import { formatCount, formatOddsRatio, formatP, LEAST_POWER } from '../text/numbers.js';

export interface Cell {
  text: string;
  /** A power to raise the text by. */
  power?: number;
  /** A second, smaller line. */
  aside?: string;
  tone?: 'quiet' | 'strong';
}

export interface Row {
  name: string;
  detail?: string;
  href?: string;
  /** Set on a level that stands under its feature. */
  isIndented?: boolean;
  /** The feature that the row starts, where the reader may remove it. */
  feature?: string;
  cells: Cell[];
}

export type CsvRecord = Record<string, CsvCell>;

export interface Sheet {
  title: string;
  /** The dataset and the cohort. A file outlives the page, so it goes into every copy. */
  source: string;
  /** The first is over the rows' names. */
  columns: { title: string; aside?: string; sort?: SortKey; isText?: boolean }[];
  rows: Row[];
  notes: string;
  /** The same figures with one to a column, for a program to read. */
  records: CsvRecord[];
}

export const quiet = (text: string): Cell => ({ text, tone: 'quiet' });

export const NONE = quiet('–');
export const HIDDEN = quiet('hidden');

export const countCell = (count: Count): Cell => (count === null ? HIDDEN : { text: formatCount(count) });

export const oddsCell = (odds?: OddsRatio): Cell => (odds ? { text: formatOddsRatio(odds) } : NONE);

export const pCell = (p?: PValue): Cell => (p ? formatP(p) : NONE);

export function casesText({ cases, total }: LevelEffect): string {
  if (cases === null) return 'hidden';
  return total === null ? formatCount(cases) : `${formatCount(cases)} / ${formatCount(total)}`;
}

/** Four significant digits. */
export function rounded(value?: number): number | undefined {
  return value === undefined || !Number.isFinite(value) ? undefined : Number(value.toPrecision(4));
}

export const countField = (count?: Count): CsvCell => (count === null ? 'hidden' : count);

/** A program would read a p-value too small for a double as 0, however it was written. */
export function pField(p?: PValue): CsvCell {
  return p && p.value < 10 ** LEAST_POWER ? `<1e${LEAST_POWER}` : rounded(p?.value);
}

export function oddsFields(level: LevelEffect | undefined, isAdjusted: boolean): CsvRecord {
  const fields = (prefix: string, odds?: OddsRatio): CsvRecord => ({
    [`${prefix}odds_ratio`]: rounded(odds?.ratio),
    [`${prefix}ci_low`]: rounded(odds?.low),
    [`${prefix}ci_high`]: rounded(odds?.high),
  });
  return { ...fields('', level?.crude), ...(isAdjusted && fields('adjusted_', level?.adjusted)) };
}

export function oddsColumns(isAdjusted: boolean): Sheet['columns'] {
  const aside = '95% CI';
  if (!isAdjusted) return [{ title: 'Odds ratio', aside, sort: 'or' }];
  return [
    { title: 'Crude OR', aside, sort: 'or' },
    { title: 'Adjusted OR', aside, sort: 'adjusted' },
  ];
}

/** The crude ratio, and then the adjusted one if that was asked. */
export function ratiosOf(level: LevelEffect | undefined, isAdjusted: boolean): (OddsRatio | undefined)[] {
  return isAdjusted ? [level?.crude, level?.adjusted] : [level?.crude];
}

export function csvOf({ records, source }: Sheet): string {
  const rows: CsvRecord[] = records.map((record) => ({ ...record, source }));
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  // Excel needs the byte order mark to read UTF-8.
  return `\uFEFF${lines.map((line) => csvLine(line)).join('')}`;
}
