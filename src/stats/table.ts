/** A contingency table: `counts[row][column]`. */
export type Counts = readonly (readonly number[])[];

export interface Margins {
  rows: number[];
  columns: number[];
  total: number;
}

export function margins(counts: Counts): Margins {
  const rows: number[] = [];
  const columns: number[] = (counts[0] ?? []).map(() => 0);
  let total = 0;
  for (const row of counts) {
    let sum = 0;
    for (let column = 0; column < row.length; column++) {
      sum += row[column];
      columns[column] += row[column];
    }
    rows.push(sum);
    total += sum;
  }
  return { rows, columns, total };
}

export function transpose<Cell>(table: readonly (readonly Cell[])[]): Cell[][] {
  return (table[0] ?? []).map((_, column) => table.map((row) => row[column]));
}

export function isTwoByTwo(table: readonly (readonly unknown[])[]): boolean {
  return table.length === 2 && table[0].length === 2;
}

/** The positions of the totals that are not zero. */
export function occupied(totals: readonly number[]): number[] {
  const positions: number[] = [];
  for (let at = 0; at < totals.length; at++) if (totals[at] > 0) positions.push(at);
  return positions;
}
