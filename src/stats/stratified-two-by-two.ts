// The test of 2 x 2 tables in strata. Every pair of events has one, over some 200 strata, so this reads them from one
// flat array and in one pass. It gives what the general formulas of stratified-test.ts would.
import { correctedCramersV } from './cramers-v.js';
import { exactOfFirstCells, type FirstCell } from './exact-stratified.js';
import { approximationHolds, type Expectation } from './expectation.js';
import { fisherExact } from './fisher-exact.js';
import { CommonOddsRatio } from './odds-ratio.js';
import { supportedScore } from './score.js';
import type { ChosenTest } from './sparse-test.js';
import { chiSquaredOf, type StratifiedTest } from './table-test.js';

/** Each stratum's four cells, row by row: a, b, c, d. */
type FourfoldStrata = Int32Array;

const isInformative = (a: number, b: number, c: number, d: number): boolean =>
  a + b > 0 && c + d > 0 && a + c > 0 && b + d > 0;

/** Sums over the strata that have rows. */
class Sums {
  strata = 0;
  total = 0;
  both = 0;
  expectedBoth = 0;
  /** For the correlation within strata. */
  rowSquares = 0;
  columnSquares = 0;
  /** These are over the strata in which both features vary. */
  readonly cells: Expectation = { observed: [0, 0, 0, 0], expected: [0, 0, 0, 0], least: [0, 0, 0, 0], room: 0 };
  excess = 0;
  variance = 0;
  readonly odds = new CommonOddsRatio();

  constructor(strata: FourfoldStrata) {
    for (let at = 0; at < strata.length; at += 4) this.add(strata[at], strata[at + 1], strata[at + 2], strata[at + 3]);
    const { expected, least } = this.cells;
    this.cells.room = Math.min(...expected.map((mean, cell) => mean - least[cell]));
  }

  private add(a: number, b: number, c: number, d: number): void {
    const total = a + b + c + d;
    if (total === 0) return;
    const top = a + b;
    const bottom = c + d;
    const left = a + c;
    const right = b + d;
    this.strata++;
    this.total += total;
    this.both += d;
    this.expectedBoth += (bottom * right) / total;
    this.rowSquares += (top * bottom) / total;
    this.columnSquares += (left * right) / total;
    if (!isInformative(a, b, c, d)) return;
    this.addCell(0, a, top, left, total);
    this.addCell(1, b, top, right, total);
    this.addCell(2, c, bottom, left, total);
    this.addCell(3, d, bottom, right, total);
    this.excess += a - (top * left) / total;
    this.variance += (top * bottom * (left * right)) / (total * total * (total - 1));
    this.odds.add(a, b, c, d);
  }

  private addCell(cell: number, count: number, row: number, column: number, total: number): void {
    const { observed, expected, least } = this.cells;
    observed[cell] += count;
    expected[cell] += (row * column) / total;
    least[cell] += Math.max(0, row + column - total);
  }
}

function exactTest(strata: FourfoldStrata): ChosenTest {
  const informative: FirstCell[] = [];
  let last = 0;
  for (let at = 0; at < strata.length; at += 4) {
    const [a, b, c, d] = [strata[at], strata[at + 1], strata[at + 2], strata[at + 3]];
    if (!isInformative(a, b, c, d)) continue;
    informative.push({ count: a, row: a + b, column: a + c, total: a + b + c + d });
    last = at;
  }
  if (informative.length > 1) return { ...exactOfFirstCells(informative), method: 'exact_cmh' };
  const only = [0, 2].map((row) => [strata[last + row], strata[last + row + 1]]);
  return { ...fisherExact(only), method: 'fisher_exact' };
}

/** Mantel and Haenszel's test with no continuity correction, or the exact test where that does not hold. */
export function testFourfoldStrata(strata: FourfoldStrata): StratifiedTest | undefined {
  const sums = new Sums(strata);
  if (sums.variance === 0) return undefined;
  const { total, cells, excess } = sums;
  const chiSquared = chiSquaredOf(excess ** 2 / sums.variance, 1);
  const { p, negLog10P, method }: ChosenTest = approximationHolds(cells.room, chiSquared.p)
    ? { ...chiSquared, method: 'cmh' }
    : exactTest(strata);
  return {
    total,
    method,
    pValue: p,
    negLog10P,
    chiSquared,
    cramersV: correctedCramersV(chiSquared.statistic, total, 2, 2),
    score: supportedScore(chiSquared.statistic, total, 2, 2, cells),
    trendR: Math.max(-1, Math.min(1, excess / Math.sqrt(sums.rowSquares * sums.columnSquares))),
    trendP: p,
    oddsRatio: sums.odds.result(),
    lnRatio: sums.both > 0 ? Math.log(sums.both / sums.expectedBoth) : undefined,
    minExpected: cells.room,
    strata: sums.strata,
  };
}
