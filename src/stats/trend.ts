import { chiSquaredTail } from './chi-squared-tail.js';
import { type Counts, margins } from './table.js';

export interface Trend {
  /** The correlation of the level ranks, within strata. */
  r: number;
  p: number;
}

export function meanRank(totals: readonly number[], total: number): number {
  let sum = 0;
  for (let rank = 0; rank < totals.length; rank++) sum += rank * totals[rank];
  return sum / total;
}

function spread(totals: readonly number[], mean: number): number {
  let sum = 0;
  for (let rank = 0; rank < totals.length; rank++) sum += (rank - mean) ** 2 * totals[rank];
  return sum;
}

/** Mantel's (1963) test of linear trend on level ranks. On one stratum it is the linear-by-linear test. */
export function linearTrend(strata: readonly Counts[]): Trend {
  let product = 0;
  let variance = 0;
  let rowSquares = 0;
  let columnSquares = 0;
  for (const counts of strata) {
    const { rows, columns, total } = margins(counts);
    if (total < 2) continue;
    const [rowMean, columnMean] = [meanRank(rows, total), meanRank(columns, total)];
    for (let row = 0; row < rows.length; row++) {
      for (let column = 0; column < columns.length; column++) {
        product += (row - rowMean) * (column - columnMean) * counts[row][column];
      }
    }
    const [rowSpread, columnSpread] = [spread(rows, rowMean), spread(columns, columnMean)];
    rowSquares += rowSpread;
    columnSquares += columnSpread;
    variance += (rowSpread * columnSpread) / (total - 1);
  }
  if (variance === 0) return { r: 0, p: 1 };
  const r = Math.max(-1, Math.min(1, product / Math.sqrt(rowSquares * columnSquares)));
  return { r, p: chiSquaredTail(product ** 2 / variance, 1).p };
}
