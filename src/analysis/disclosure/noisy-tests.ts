// The tests of every rule that hides cells. A crude test uses only the numbers shown. An adjusted one uses strata that are
// never shown: they carry the shown table's noise, and the result is rounded, which makes it hard to solve for their counts.

import { isYesNoFeature } from '../../dataset/levels/presence.js';
import { FlatTables } from '../../stats/flat-tables.js';
import type { OddsRatio } from '../../stats/odds-ratio.js';
import { testFlatStrata, testStrata } from '../../stats/stratified-test.js';
import { type Counts, isTwoByTwo, margins } from '../../stats/table.js';
import {
  chiSquaredOf,
  SIGNIFICANT,
  type StratifiedTest,
  type TableTest,
  type Test,
  testTable,
} from '../../stats/table-test.js';
import type { Tests } from '../association.js';
import { presentBins, trendSign } from '../axis.js';
import { levelOdds } from '../level-odds.js';
import { completePart, hasHiddenCell, MAX_LOST, shownCounts, testCompletePart } from './hidden-cells.js';
import { MAX_HIDDEN, NOISE_VARIANCE } from './noise.js';
import { withinBound } from './noisy-bounds.js';
import { type NoisyStrata, strataWithNoise } from './noisy-strata.js';
import type { Pair } from './policy.js';
import { type ReleasedTable, SMALL_GROUP } from './released.js';
import { upright, uprightStrata } from './upright.js';

/** What a test must know of a table besides its cells. */
interface TableKind {
  isOrdered: boolean;
  /** How many rows one patient stands for, and so one step of the noise. */
  weight: number;
  /** The most rows that a hidden cell can hold. */
  maxHidden: number;
}

function kindOf({ a, b, weight, maxRowsOfOne }: Pair): TableKind {
  // One patient's most rows is rounded up to a power of two, so that no test gives it away.
  const maxHidden = MAX_HIDDEN * 2 ** Math.ceil(Math.log2(maxRowsOfOne));
  return { isOrdered: trendSign(a, b) !== 0, weight, maxHidden };
}

/** From this expected count of patients on, noise adds under 1.5% to a cell's variance. */
const NOISE_MATTERS_BELOW = 100;

/** Noise makes small tables look a little more extreme than they are, so p is raised by as much. */
function allowingForNoise<Result extends Test>(test: Result | undefined, { weight }: TableKind): Result | undefined {
  if (!test || test.minExpected >= NOISE_MATTERS_BELOW * weight) return test;
  const inflation = 1 + NOISE_VARIANCE / Math.max(test.minExpected / weight, SMALL_GROUP + 1);
  const negLog10P = test.negLog10P / inflation;
  return { ...test, negLog10P, pValue: 10 ** -negLog10P, trendP: test.trendP ** (1 / inflation) };
}

const showsTrend = (test: Test | undefined, sign: number): test is Test =>
  test !== undefined && test.pValue < SIGNIFICANT && Math.sign(test.trendR) === sign;

/** In a 2 x 2 table the diagonal works for a rising trend, and the other two cells against it. */
const worksAgainst = (row: number, column: number, sign: number): boolean => (row === column) !== sign > 0;

/** The test of the least favourable table, if even that shows a trend. An odds ratio from it would be no estimate. */
function survivingTest<Result extends Test>(testAgainst: (sign: number) => Result | undefined): Result | undefined {
  for (const sign of [1, -1]) {
    const test = testAgainst(sign);
    if (showsTrend(test, sign))
      return { ...test, oddsRatio: undefined, leastOddsRatio: test.oddsRatio, lnRatio: undefined };
  }
  return undefined;
}

function testShownTable(table: ReleasedTable, kind: TableKind): TableTest | undefined {
  if (!hasHiddenCell(table)) return allowingForNoise(testTable(table as Counts, kind.isOrdered), kind);
  if (!isTwoByTwo(table)) return allowingForNoise(testCompletePart(table, kind.isOrdered, kind.maxHidden), kind);
  const filled = (sign: number): Counts =>
    table.map((cells, row) =>
      cells.map((count, column) => count ?? (worksAgainst(row, column, sign) ? kind.maxHidden : 0)),
    );
  const test = survivingTest((sign) => allowingForNoise(testTable(filled(sign)), kind));
  return test && { ...test, total: margins(shownCounts(table)).total };
}

/** Puts patients into one cell of the strata, in proportion to the patients of its row and its column in each. */
function addPatients(strata: number[][][], shown: readonly Counts[], row: number, column: number, count: number): void {
  const weights = shown.map((counts) => {
    const { rows, columns, total } = margins(counts);
    return total === 0 ? 0 : (rows[row] * columns[column]) / total;
  });
  const given = weights.map(() => 0);
  for (let patient = 0; patient < count; patient++) {
    const claims = weights.map((weight, at) => weight / (2 * given[at] + 1));
    const next = claims.indexOf(Math.max(...claims));
    given[next]++;
    strata[next][row][column]++;
  }
}

/** The strata with only the cells that `isKept` holds for. */
function keeping(strata: readonly Counts[], isKept: (row: number, column: number) => boolean): number[][][] {
  return strata.map((counts) =>
    counts.map((cells, row) => cells.map((count, column) => (isKept(row, column) ? count : 0))),
  );
}

/** Gives a test unless it finds something that the test of all the strata, which is never served, does not. */
function unlessVetoed(
  test: StratifiedTest,
  testAll: () => StratifiedTest | undefined,
  { isOrdered }: TableKind,
): StratifiedTest | undefined {
  if (test.pValue >= SIGNIFICANT && test.trendP >= SIGNIFICANT) return test;
  const all = testAll();
  const keepsTrend = all !== undefined && all.trendP < SIGNIFICANT && Math.sign(all.trendR) === Math.sign(test.trendR);
  const keepsP = test.pValue >= SIGNIFICANT || (all !== undefined && all.pValue < SIGNIFICANT);
  return keepsP && (test.trendP >= SIGNIFICANT || !isOrdered || keepsTrend) ? test : undefined;
}

function testAroundHiddenCells(
  table: ReleasedTable,
  strata: readonly Counts[],
  kind: TableKind,
): StratifiedTest | undefined {
  const { isOrdered, maxHidden } = kind;
  // What is served never rests on a hidden cell's true count. That count can only veto.
  const whole = (): StratifiedTest | undefined => allowingForNoise(testStrata(strata, isOrdered), kind);
  if (isTwoByTwo(table)) {
    const isShown = (row: number, column: number): boolean => table[row][column] !== null;
    const shown = keeping(strata, isShown);
    const test = survivingTest((sign) => {
      const filled = keeping(strata, isShown);
      for (const row of [0, 1]) {
        for (const column of [0, 1])
          if (!isShown(row, column) && worksAgainst(row, column, sign))
            addPatients(filled, shown, row, column, maxHidden);
      }
      return allowingForNoise(testStrata(filled), kind);
    });
    return test && showsTrend(whole(), Math.sign(test.trendR)) ? test : undefined;
  }
  const { counts, lost } = completePart(table);
  if (lost > MAX_LOST * margins(shownCounts(table)).total) return undefined;
  const kept = keeping(strata, (row, column) => counts[row][column] > 0);
  const part = allowingForNoise(testStrata(kept, isOrdered), kind);
  if (!part) return undefined;
  if (lost > 0) part.oddsRatio = undefined;
  return unlessVetoed(part, whole, kind);
}

const coarse = (value: number): number => Number(value.toPrecision(3));

const hundredths = (value: number): number => Math.round(value * 100) / 100;

function coarseOddsRatio({ log, interval }: OddsRatio): OddsRatio {
  return {
    ratio: coarse(Math.exp(hundredths(log))),
    log: hundredths(log),
    interval: [hundredths(interval[0]), hundredths(interval[1])],
  };
}

/** Also hides the cells that have only a few patients in the strata, once missing values are left out. */
function usableCells(table: ReleasedTable, strata: FlatTables, { weight }: TableKind): ReleasedTable {
  const within = strata.pooled();
  return table.map((cells, row) =>
    cells.map((count, column) => (within[row][column] > SMALL_GROUP * weight ? count : null)),
  );
}

/** `strataCount` is how many strata there could be. */
function testUnshownStrata(
  table: ReleasedTable,
  { strata, unstratified }: Omit<NoisyStrata, 'isWhole'>,
  strataCount: number,
  kind: TableKind,
): StratifiedTest | undefined {
  if (strata.length === 0) return undefined;
  const usable = usableCells(table, strata, kind);
  const test = hasHiddenCell(usable)
    ? testAroundHiddenCells(usable, strata.nested(), kind)
    : allowingForNoise(testFlatStrata(strata, kind.isOrdered), kind);
  if (!test) return undefined;
  const dropsLevels = !isTwoByTwo(table) && hasHiddenCell(usable);
  const shown = margins(dropsLevels ? completePart(usable).counts : shownCounts(table)).total;
  const lacking = dropsLevels ? shown - test.total : unstratified;
  const negLog10P = coarse(test.negLog10P);
  const pValue = coarse(10 ** -negLog10P);
  return {
    ...test,
    total: Math.max(0, shown - 10 * Math.round(lacking / 10)),
    pValue,
    negLog10P,
    chiSquared: test.chiSquared && chiSquaredOf(coarse(test.chiSquared.statistic), test.chiSquared.dof),
    cramersV: coarse(test.cramersV),
    score: coarse(test.score),
    trendR: coarse(test.trendR),
    trendP: isTwoByTwo(table) ? pValue : test.trendP,
    oddsRatio: test.oddsRatio && coarseOddsRatio(test.oddsRatio),
    leastOddsRatio: test.leastOddsRatio && coarseOddsRatio(test.leastOddsRatio),
    lnRatio: test.lnRatio && hundredths(test.lnRatio),
    strata: strataCount,
  };
}

/** The share of a table's -log p that must be left in its strata. A higher one would let a single patient decide. */
const MIN_EVIDENCE_LEFT = 2 / 3;

/** Where the whole table stands in for its strata, the few outside the main one must not be what makes its finding. */
function holdsInTrueStrata(test: StratifiedTest, pair: Pair, kind: TableKind): boolean {
  const testOf = (strata: FlatTables): StratifiedTest | undefined =>
    testFlatStrata(uprightStrata(pair, strata), kind.isOrdered);
  const inStrata = testOf(pair.table.strata());
  if (!unlessVetoed(test, () => inStrata, kind)) return false;
  if (test.pValue >= SIGNIFICANT) return true;
  const inWhole = testOf(FlatTables.of([pair.table.pooled()]));
  return (inStrata?.negLog10P ?? 0) >= MIN_EVIDENCE_LEFT * (inWhole?.negLog10P ?? 0);
}

/** Two yes/no features have no test where the count of both is hidden: a test would tell more of those few. */
function hidesBoth({ a, b, counts }: Pair): boolean {
  if (!isYesNoFeature(a.feature) || !isYesNoFeature(b.feature)) return false;
  return presentBins(a).some((row) => presentBins(b).some((column) => counts[row][column] === null));
}

/** `testWhole` takes the place of the crude test where no cell is hidden. */
export function testWithNoise(pair: Pair, testWhole?: (counts: Counts) => TableTest | undefined): Tests {
  const { table, counts, isAdjusted, possibleStrata } = pair;
  if (hidesBoth(pair)) return {};
  const kind = kindOf(pair);
  const shown = upright(pair, counts);
  const crude = testWhole && !hasHiddenCell(shown) ? testWhole(shown as Counts) : testShownTable(shown, kind);
  if (!isAdjusted) return withinBound(crude, pair) ? { crude, levelOdds: levelOdds(counts) } : {};

  const { strata, unstratified, isWhole } = strataWithNoise(table, counts);
  const stratified = testUnshownStrata(
    shown,
    { strata: uprightStrata(pair, strata), unstratified },
    possibleStrata,
    kind,
  );
  const isSound = !isWhole || !stratified || holdsInTrueStrata(stratified, pair, kind);
  const adjusted = isSound ? withinBound(stratified, pair) : undefined;
  const odds = adjusted ? levelOdds(counts, strata, usableCells(counts, strata, kind)) : crude && levelOdds(counts);
  if (odds) odds.adjusted = odds.adjusted?.map((ratio) => ratio && coarseOddsRatio(ratio));
  return { crude, adjusted, levelOdds: odds };
}
