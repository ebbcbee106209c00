import type { Count } from '../../src/icees/answers.js';

export type Counts = Count[][];

export interface Totals {
  rows: Count[];
  columns: Count[];
  all: Count;
}

export function transposed(counts: Counts): Counts {
  return counts[0].map((_, column) => counts.map((row) => row[column]));
}

/** A sum over a hidden cell is hidden too: the sum of the rest would pass it off as 0. */
export function sum(cells: Count[]): Count {
  return cells.reduce((total, count) => (total === null || count === null ? null : total + count), 0);
}

export function totalsOf(counts: Counts): Totals {
  const rows = counts.map(sum);
  return { rows, columns: transposed(counts).map(sum), all: sum(rows) };
}

/** The counts to expect of unrelated features. They need every total, so a table with a hidden cell has none. */
export function expectedCounts(counts: Counts): number[][] | undefined {
  const { rows, columns, all } = totalsOf(counts);
  if (!all) return undefined;
  return (rows as number[]).map((row) => (columns as number[]).map((column) => (row * column) / all));
}

export function pearsonResidual(count: Count, expected: number | undefined): number | undefined {
  return count === null || !expected ? undefined : (count - expected) / Math.sqrt(expected);
}
