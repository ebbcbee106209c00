import { correctedCramersV } from './cramers-v.js';
import { approximationHolds, type Expectation, expectationOf, lnRatio } from './expectation.js';
import { FlatTables } from './flat-tables.js';
import { commonOddsRatio } from './odds-ratio.js';
import { supportedScore } from './score.js';
import { type ChosenTest, sparseTest } from './sparse-test.js';
import { testFourfoldStrata } from './stratified-two-by-two.js';
import { type Counts, isInformative, isTwoByTwo, type Stratum, withMargins, withoutEmptyLines } from './table.js';
import { type ChiSquared, chiSquaredOf, type StratifiedTest } from './table-test.js';
import { approximateTrendP, linearTrend, sparseTrendP } from './trend.js';
import { mantelHaenszel } from './two-by-two.js';

/** The covariance matrix has the square of this many entries, and solving it takes the cube. */
const MOST_CMH_DOF = 400;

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
function cochranMantelHaenszel(informative: readonly Stratum[]): ChiSquared | undefined {
  // The last row and column follow from the margins, so they are left out.
  const width = informative[0].columns.length - 1;
  const size = (informative[0].rows.length - 1) * width;
  if (size === 1) return chiSquaredOf(mantelHaenszel(informative), 1);
  if (size > MOST_CMH_DOF) return undefined;
  const cellRows = Array.from({ length: size }, (_, cell) => Math.floor(cell / width));
  const cellColumns = Array.from({ length: size }, (_, cell) => cell % width);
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

  const { value, rank } = quadraticForm(excess, covariance);
  return chiSquaredOf(value, rank);
}

/** Pearson's sum over the summed table. It stands in, for the score, where the CMH statistic is too costly. */
function pooledPearson({ observed, expected }: Expectation): number {
  return expected.reduce((sum, mean, cell) => (mean > 0 ? sum + (observed[cell] - mean) ** 2 / mean : sum), 0);
}

/** Chooses and makes the test of strata in which both features vary. */
function chooseTest(varying: readonly Stratum[], maxRelevantP?: number) {
  const informative = withoutEmptyLines(varying);
  const cells = expectationOf(informative);
  const chiSquared = cochranMantelHaenszel(informative);
  const isWellFilled = chiSquared !== undefined && approximationHolds(cells.room, chiSquared.p);
  const chosen: ChosenTest = isWellFilled
    ? { p: chiSquared.p, negLog10P: chiSquared.negLog10P, method: 'cmh' }
    : sparseTest(informative, chiSquared?.p, maxRelevantP);
  return { informative, cells, chiSquared, isWellFilled, chosen };
}

/** The p-value of `testStrata` and nothing else, or a lower bound on it that is over `maxRelevantP`. */
export function minStratifiedP(given: readonly Counts[], maxRelevantP: number): number | undefined {
  const varying = given.map(withMargins).filter(isInformative);
  return varying.length > 0 ? chooseTest(varying, maxRelevantP).chosen.p : undefined;
}

/** Tests for an association within strata. */
export function testStrata(given: readonly Counts[], isOrdered = true): StratifiedTest | undefined {
  if (given.length > 0 && isTwoByTwo(given[0])) return testFourfoldStrata(FlatTables.of(given).cells);
  const filled = given.map(withMargins).filter(({ total }) => total > 0);
  const varying = filled.filter(isInformative);
  if (varying.length === 0) return undefined;
  const { informative, cells, chiSquared, isWellFilled, chosen } = chooseTest(varying);
  const [{ rows, columns }] = informative;

  const trend = linearTrend(filled);
  const isBinary = isTwoByTwo(informative[0].counts);
  let trendP = isBinary ? chosen.p : 1;
  if (!isBinary && isOrdered) trendP = isWellFilled ? approximateTrendP(trend) : sparseTrendP(varying, trend);
  const statistic = chiSquared?.statistic ?? pooledPearson(cells);
  const total = filled.reduce((sum, stratum) => sum + stratum.total, 0);
  const occupiedStrata = isBinary ? withoutEmptyLines(filled).map(({ counts }) => counts) : [[]];
  return {
    total,
    method: chosen.method,
    pValue: chosen.p,
    negLog10P: chosen.negLog10P,
    chiSquared,
    cramersV: correctedCramersV(statistic, total, rows.length, columns.length),
    score: supportedScore(statistic, total, rows.length, columns.length, cells),
    trendR: trend.r,
    trendP,
    oddsRatio: isTwoByTwo(occupiedStrata[0]) ? commonOddsRatio(occupiedStrata) : undefined,
    lnRatio: lnRatio(filled),
    minExpected: cells.room,
    strata: filled.length,
  };
}

export function testFlatStrata(strata: FlatTables, isOrdered: boolean): StratifiedTest | undefined {
  return strata.isTwoByTwo ? testFourfoldStrata(strata.cells) : testStrata(strata.nested(), isOrdered);
}
