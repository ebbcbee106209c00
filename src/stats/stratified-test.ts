import { chiSquaredTail } from './chi-squared-tail.js';
import { correctedCramersV } from './cramers-v.js';
import { commonOddsRatio } from './odds-ratio.js';
import { type Counts, isTwoByTwo, margins, occupied } from './table.js';
import type { Test } from './table-test.js';
import { linearTrend } from './trend.js';

export interface StratifiedTest extends Test {
  /** How many strata hold rows. */
  strata: number;
}

/** The covariance matrix has the square of this many entries, and solving it takes the cube. */
export const MOST_STRATIFIED_DOF = 400;

/** x' V⁻ x and the rank of V, by elimination. V is singular when some levels never meet in one stratum. */
function quadraticForm(x: Float64Array, covariance: Float64Array): { value: number; rank: number } {
  const size = x.length;
  const scale = x.map((_, at) => covariance[at * size + at]);
  let value = 0;
  let rank = 0;
  for (let pivot = 0; pivot < size; pivot++) {
    const variance = covariance[pivot * size + pivot];
    if (variance <= scale[pivot] * 1e-10) continue;
    value += x[pivot] ** 2 / variance;
    rank++;
    for (let row = pivot + 1; row < size; row++) {
      const factor = covariance[pivot * size + row] / variance;
      x[row] -= factor * x[pivot];
      for (let column = row; column < size; column++) {
        covariance[row * size + column] -= factor * covariance[pivot * size + column];
      }
    }
  }
  return { value, rank };
}

/** The Cochran-Mantel-Haenszel test of general association (Landis, Heyman and Koch 1978), uncorrected. */
export function testStrata(allStrata: readonly Counts[]): StratifiedTest | undefined {
  const filled = allStrata.map((counts) => ({ counts, ...margins(counts) })).filter(({ total }) => total > 0);
  const informative = filled.filter(({ rows, columns }) => occupied(rows).length > 1 && occupied(columns).length > 1);
  if (informative.length === 0) return undefined;
  const keptRows = occupied(margins(informative.map(({ rows }) => rows)).columns);
  const keptColumns = occupied(margins(informative.map(({ columns }) => columns)).columns);
  const size = (keptRows.length - 1) * (keptColumns.length - 1);
  if (size > MOST_STRATIFIED_DOF) return undefined;

  // The last row and column follow from the margins, so they are left out.
  const width = keptColumns.length - 1;
  const cellRows = Array.from({ length: size }, (_, cell) => keptRows[Math.floor(cell / width)]);
  const cellColumns = Array.from({ length: size }, (_, cell) => keptColumns[cell % width]);
  const excess = new Float64Array(size);
  const covariance = new Float64Array(size * size);
  for (const { counts, rows, columns, total } of informative) {
    const divisor = total * total * (total - 1);
    for (let cell = 0; cell < size; cell++) {
      const [i, j] = [cellRows[cell], cellColumns[cell]];
      excess[cell] += counts[i][j] - (rows[i] * columns[j]) / total;
      for (let other = cell; other < size; other++) {
        const rowPart = rows[i] * ((i === cellRows[other] ? total : 0) - rows[cellRows[other]]);
        const columnPart = columns[j] * ((j === cellColumns[other] ? total : 0) - columns[cellColumns[other]]);
        covariance[cell * size + other] += (rowPart * columnPart) / divisor;
      }
    }
  }

  const { value: statistic, rank: dof } = quadraticForm(excess, covariance);
  const { p, negLog10P } = chiSquaredTail(statistic, dof);
  const total = filled.reduce((sum, stratum) => sum + stratum.total, 0);
  const trend = linearTrend(allStrata);
  const isBinary = isTwoByTwo(allStrata[0]);
  return {
    total,
    statistic,
    dof,
    chiSquaredP: p,
    negLog10P,
    pValue: p,
    cramersV: correctedCramersV(statistic, total, keptRows.length, keptColumns.length),
    trendR: trend.r,
    trendP: isBinary ? p : trend.p,
    oddsRatio: isBinary ? commonOddsRatio(allStrata) : undefined,
    strata: filled.length,
  };
}
