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

/** Tables less the rows and columns that are empty in all of them. They are the same tables if none is. */
export function withoutEmptyLines(strata: readonly Stratum[]): readonly Stratum[] {
  const [{ rows, columns }] = strata;
  const keptRows = [...rows.keys()].filter((row) => strata.some((stratum) => stratum.rows[row] > 0));
  const keptColumns = [...columns.keys()].filter((column) => strata.some((stratum) => stratum.columns[column] > 0));
  if (keptRows.length === rows.length && keptColumns.length === columns.length) return strata;
  return strata.map(({ counts }) => withMargins(pick(counts, keptRows, keptColumns)));
}

/** Some rows and columns of a table, in the order given. */
export function pick(counts: Counts, rows: readonly number[], columns: readonly number[]): Counts {
  return rows.map((row) => columns.map((column) => counts[row][column]));
}

/** The sum of some tables of one shape. */
export function pooled(strata: readonly Counts[]): Counts {
  if (strata.length === 1) return strata[0];
  const sum = (strata[0] ?? []).map((row) => row.map(() => 0));
  for (const counts of strata) {
    for (let row = 0; row < sum.length; row++) {
      for (let column = 0; column < sum[row].length; column++) sum[row][column] += counts[row][column];
    }
  }
  return sum;
}

/** A table with its margins. */
export interface Stratum extends Margins {
  counts: Counts;
}

export function withMargins(counts: Counts): Stratum {
  const { rows, columns, total } = margins(counts);
  return { counts, rows, columns, total };
}

/** Whether both features vary in it. Otherwise its margins fix every cell, and it says nothing of an association. */
export function isInformative({ rows, columns, total }: Margins): boolean {
  return total > 0 && !rows.includes(total) && !columns.includes(total);
}
