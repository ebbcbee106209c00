import { chiSquaredTail } from './chi-squared-tail.js';
import { permute } from './permutation.js';
import type { Stratum } from './table.js';

export interface Trend {
  /** The correlation of the level ranks, within strata. */
  r: number;
  /** Chi-square, on one degree of freedom. */
  statistic: number;
}

export function meanRank(totals: readonly number[], total: number): number {
  let sum = 0;
  for (let rank = 0; rank < totals.length; rank++) sum += rank * totals[rank];
  return sum / total;
}

/** The summed squares of the ranks' distances from their mean. */
function spread(totals: readonly number[], mean: number): number {
  let sum = 0;
  for (let rank = 0; rank < totals.length; rank++) sum += (rank - mean) ** 2 * totals[rank];
  return sum;
}

/** Mantel's (1963) test of linear trend on level ranks. On one stratum it is the linear-by-linear test. */
export function linearTrend(strata: readonly Stratum[]): Trend {
  let product = 0;
  let variance = 0;
  let rowSquares = 0;
  let columnSquares = 0;
  for (const { counts, rows, columns, total } of strata) {
    if (total < 2) continue;
    const rowMean = meanRank(rows, total);
    const columnMean = meanRank(columns, total);
    for (let row = 0; row < rows.length; row++) {
      for (let column = 0; column < columns.length; column++) {
        product += (row - rowMean) * (column - columnMean) * counts[row][column];
      }
    }
    const rowSpread = spread(rows, rowMean);
    const columnSpread = spread(columns, columnMean);
    rowSquares += rowSpread;
    columnSquares += columnSpread;
    variance += (rowSpread * columnSpread) / (total - 1);
  }
  if (variance === 0) return { r: 0, statistic: 0 };
  const r = Math.max(-1, Math.min(1, product / Math.sqrt(rowSquares * columnSquares)));
  return { r, statistic: product ** 2 / variance };
}

export const approximateTrendP = ({ statistic }: Trend): number => chiSquaredTail(statistic, 1).p;

/** Above this the approximation errs by too little to matter: there is no sign either way. */
const PLAINLY_NO_TREND = 0.25;
/** From this statistic on, Chebyshev's bound of 1 / statistic shows the trend, whatever the distribution. */
const PLAIN_TREND = 50;
/** The p-value is only compared with 0.05, which needs few draws. */
const TREND_DRAWS = 1999;

/** A valid p-value for the trend of informative strata that are too sparse for the approximation. */
export function sparseTrendP(strata: readonly Stratum[], trend: Trend): number {
  const approximate = approximateTrendP(trend);
  if (approximate > PLAINLY_NO_TREND) return approximate;
  const bound = Math.min(1, 1 / trend.statistic);
  if (trend.statistic >= PLAIN_TREND) return bound;
  const width = strata[0].columns.length;
  let expected = 0;
  for (const { rows, columns, total } of strata) expected += meanRank(rows, total) * meanRank(columns, total) * total;
  const distance = (cells: Float64Array): number => {
    let product = 0;
    for (let cell = width; cell < cells.length; cell++)
      product += Math.floor(cell / width) * (cell % width) * cells[cell];
    return Math.abs(product - expected);
  };
  return permute(strata, distance, { maxDraws: TREND_DRAWS })?.p ?? bound;
}
