/** A hidden cell is null. */
export type Counts = (number | null)[][];

export interface Totals {
  rows: (number | null)[];
  columns: (number | null)[];
  all: number | null;
}

export const LEAST_EXPECTED = 5;

export function transposed(counts: Counts): Counts {
  return counts[0].map((_, column) => counts.map((row) => row[column]));
}

/** A sum over a hidden cell is hidden too: the sum of the rest would pass it off as 0. */
function sum(cells: Counts[0]): number | null {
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

export function pearsonResidual(count: number | null, expected: number | undefined): number | undefined {
  return count === null || !expected ? undefined : (count - expected) / Math.sqrt(expected);
}

/** Empty rows and columns are no part of a test, so they do not count. */
export function hasSparseCell(counts: Counts): boolean {
  return (expectedCounts(counts) ?? []).flat().some((expected) => expected > 0 && expected < LEAST_EXPECTED);
}
