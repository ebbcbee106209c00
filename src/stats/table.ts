/** A contingency table: `counts[row][column]`. */
export type Counts = readonly (readonly number[])[];

export interface Margins {
  rows: number[];
  columns: number[];
  total: number;
}

const blanks: number[][] = [];

/**
 * An array of zeros, to be added to or replaced by items. An answer has thousands of small arrays. V8 gives one that is
 * pushed to room for 17 items, and marks one from `new Array` as holey, which is slower to read and to write as JSON.
 */
export function arrayOf<Item>(length: number): Item[] {
  if (length > 64) return new Array(length).fill(0);
  blanks[length] ??= [...new Array(length).fill(0)];
  return blanks[length].slice() as Item[];
}

export function margins(counts: Counts): Margins {
  const { rows, columns, total } = withMargins(counts);
  return { rows, columns, total };
}

export function transpose<Cell>(table: readonly (readonly Cell[])[]): Cell[][] {
  const turned = arrayOf<Cell[]>(table[0]?.length ?? 0);
  for (let column = 0; column < turned.length; column++) {
    turned[column] = arrayOf(table.length);
    for (let row = 0; row < table.length; row++) turned[column][row] = table[row][column];
  }
  return turned;
}

/** Table after table, row after row. `flat(2)` does the same many times slower. */
export function cellsOf<Cell>(tables: readonly (readonly (readonly Cell[])[])[]): Cell[] {
  const cells: Cell[] = [];
  for (const table of tables) for (const row of table) for (const cell of row) cells.push(cell);
  return cells;
}

export function isTwoByTwo(table: readonly (readonly unknown[])[]): boolean {
  return table.length === 2 && table[0].length === 2;
}

/** A 2 x 2 table's cells under their usual names, row by row. */
export function fourCells(counts: Counts): Record<'a' | 'b' | 'c' | 'd', number> {
  return { a: counts[0][0], b: counts[0][1], c: counts[1][0], d: counts[1][1] };
}

/** Tables less the rows and columns that are empty in all of them. They are the same tables if none is. */
export function withoutEmptyLines(strata: readonly Stratum[]): readonly Stratum[] {
  const { rows, columns } = strata[0];
  if (!rows.includes(0) && !columns.includes(0)) return strata;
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
  const rows = arrayOf<number>(counts.length);
  const columns = arrayOf<number>(counts[0]?.length ?? 0);
  let total = 0;
  for (let row = 0; row < rows.length; row++) {
    const cells = counts[row];
    let sum = 0;
    for (let column = 0; column < cells.length; column++) {
      sum += cells[column];
      columns[column] += cells[column];
    }
    rows[row] = sum;
    total += sum;
  }
  return { counts, rows, columns, total };
}

/** Whether both features vary in it. Otherwise its margins fix every cell, and it says nothing of an association. */
export function isInformative({ rows, columns, total }: Margins): boolean {
  return total > 0 && !rows.includes(total) && !columns.includes(total);
}
