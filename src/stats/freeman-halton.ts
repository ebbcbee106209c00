// Fisher's exact test for a table of any size (Freeman and Halton 1951), by listing every table with its margins.
import { type Tail, tailOfLog } from './chi-squared-tail.js';
import { TIE } from './fisher-exact.js';
import { logFactorial } from './log-factorial.js';
import type { Stratum } from './table.js';

/** About two milliseconds' worth. */
const MOST_TABLES = 100_000;

/** At least as many as there are tables with these margins. Both lists are falling. */
function tableBound(rows: readonly number[], columns: readonly number[]): number {
  let bound = 1;
  for (const row of rows.slice(1)) {
    let ways = 1;
    let boxes = 1;
    for (let column = 1; column < columns.length; column++) {
      ways *= (row + column) / column;
      boxes *= Math.min(row, columns[column]) + 1;
    }
    bound *= Math.min(ways, boxes);
  }
  return bound;
}

const logFactorials = (counts: readonly number[]): number => counts.reduce((sum, n) => sum + logFactorial(n), 0);

/** Takes a table whose rows and columns are in falling order of their totals. Gives nothing if it would take long. */
export function freemanHalton({ counts, rows, columns, total }: Stratum): Tail | undefined {
  if (Math.min(tableBound(rows, columns), tableBound(columns, rows)) > MOST_TABLES) return undefined;
  const observed = logFactorials(counts.flat());
  const columnsLeft = [...columns];
  let tail = 0;

  // Cells are chosen from the smallest row and column on. The first row and column then follow from the margins.
  const fill = (row: number, column: number, rowLeft: number, room: number, sum: number): void => {
    if (row === 0) {
      const relative = observed - sum - logFactorials(columnsLeft);
      if (relative <= TIE) tail += Math.exp(relative);
      return;
    }
    const available = columnsLeft[column];
    const roomAfter = room - available;
    for (let x = Math.max(0, rowLeft - roomAfter); x <= Math.min(rowLeft, available); x++) {
      columnsLeft[column] = available - x;
      if (column > 0) fill(row, column - 1, rowLeft - x, roomAfter, sum + logFactorial(x));
      else startRow(row - 1, sum + logFactorial(x));
    }
    columnsLeft[column] = available;
  };
  const rowsUpTo = rows.map((_, row) => rows.slice(0, row + 1).reduce((a, b) => a + b));
  const startRow = (row: number, sum: number): void => fill(row, columns.length - 1, rows[row], rowsUpTo[row], sum);
  startRow(rows.length - 1, 0);

  const logObserved = logFactorials(rows) + logFactorials(columns) - logFactorial(total) - observed;
  return tailOfLog(logObserved + Math.log(tail));
}
