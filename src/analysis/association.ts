import type { Feature } from '../dataset/feature.js';
import type { Mask, RowSet } from '../engine/row-set.js';
import { Fault } from '../fault.js';
import { limitName } from '../settings.js';
import { type StratifiedTest, testStrata } from '../stats/stratified-test.js';
import { type Counts, type Margins, margins, transpose } from '../stats/table.js';
import { type TableTest, type Test, testTable } from '../stats/table-test.js';
import { type Axis, coverage, presenceAxis } from './axis.js';
import { Crosstabs, type GroupSize } from './crosstabs.js';
import type { Released } from './disclosure.js';
import { SIGNIFICANT, shownCounts, testReleased } from './hidden-cells.js';
import type { Population } from './population.js';
import { checkStrata, combinations, occupiedStrata } from './strata.js';

/** A released table of two features, and what it shows. */
export interface Association {
  a: Axis;
  b: Axis;
  /** Unless this is `large`, there are no counts and no test. */
  groupSize: GroupSize;
  /** `counts[i][j]` is bin i of `a` with bin j of `b`. */
  counts: Released[][];
  /** Where bins leave levels out, exact margins still count those levels' rows, as ICEES's do. */
  margins: Margins;
  crude: TableTest | undefined;
  adjusted: StratifiedTest | undefined;
  /** The test to cite: the adjusted one where adjustment was asked. */
  test: Test | undefined;
  direction: -1 | 0 | 1;
}

/** One feature against some others. Only the anchor may have a year of its own. */
export interface Comparison {
  anchor: Axis;
  targets: Axis[];
}

export function flipped(association: Association): Association {
  const { a, b, counts, margins: totals } = association;
  const turned = { rows: totals.columns, columns: totals.rows, total: totals.total };
  return { ...association, a: b, b: a, counts: transpose(counts), margins: turned };
}

/** Books the counting for some comparisons. It refuses at once if that, with what is booked, is too much. */
export function bookComparisons(population: Population, comparisons: Comparison[], adjustFor: Feature[]): void {
  checkStrata(population, adjustFor);
  const { budget } = population;
  const layers = adjustFor.length === 0 ? 1 : 1 + combinations(adjustFor);
  let tables = 0;
  let cells = 0;
  for (const { anchor, targets } of comparisons) {
    tables += targets.length;
    for (const target of targets) {
      cells += anchor.bins.length * target.feature.levels.length * layers;
      if (anchor.bins.length * target.bins.length <= budget.limits.cells) continue;
      const table = `${anchor.feature.name} by ${target.feature.name}`;
      const limit = `${budget.limits.cells} cells (${limitName('cells')})`;
      throw new Fault('too_much_work', `${table} has more than ${limit}; put the levels of one into bins`);
    }
  }
  // Testing a cell costs about what scanning this much does, which matters when there are few rows and many cells.
  const LEAST_BYTES_A_CELL = 16_384;
  budget.book(tables, cells * Math.max(population.rows.words.byteLength, LEAST_BYTES_A_CELL));
}

/** Gives the rows, among some, that are in one of the anchor's bins. */
function binReader(
  population: Population,
  { feature, year }: Axis,
): (rows: RowSet, levels: number[], room?: Int32Array) => RowSet {
  const { index } = population.source;
  if (year === undefined || year === population.scope.year) {
    return (rows, levels, room) => index.withLevels(rows, feature, levels, room);
  }
  if (population.table.shape.name === 'visit') {
    const reason = 'a patient has many visits in a year, so no one value to read';
    throw new Fault(
      'bad_request',
      `${feature.name} cannot have a year of its own here: ${reason}; use the patient table`,
    );
  }
  return (rows, levels) => index.patients.follow(index.withLevels(index.rowsOfYear(year), feature, levels), rows);
}

/** Counts and tests a comparison that has been booked. */
export async function associate(
  population: Population,
  { anchor, targets }: Comparison,
  adjustFor: Feature[],
): Promise<Association[]> {
  const { index, disclosure } = population.source;
  const inBin = binReader(population, anchor);
  const { mostHidden } = population;
  const height = anchor.bins.length;
  const [anyLevel] = presenceAxis(anchor.feature).bins;
  const present: Mask = (room) => inBin(population.rows, anyLevel, room);

  // The masks are the anchor's bins; then all its levels, if its bins may not be that; then its bins in each stratum.
  const masks: Mask[] = anchor.bins.map((levels) => (room) => inBin(population.rows, levels, room));
  if (anchor.qualifiers) masks.push(present);
  const [firstOfWhole, firstOfStrata] = [anchor.qualifiers ? height : 0, masks.length];
  const within = (rows: RowSet, levels: number[][], room?: Int32Array): RowSet =>
    adjustFor.reduce((kept, feature, at) => index.withLevels(kept, feature, levels[at], room), rows);
  if (adjustFor.length > 0) {
    for await (const { levels } of occupiedStrata(population, adjustFor)) {
      const stratum = levels.map((level) => [level]);
      for (const bin of anchor.bins) masks.push((room) => inBin(within(population.rows, stratum, room), bin, room));
    }
  }
  // Under protection an empty stratum must weigh on a test as one of a few patients does, or the test tells them apart.
  const leastStrata =
    disclosure.rule === 'protected'
      ? adjustFor.reduce((product, feature) => product * population.levelsAllowed(feature), 1)
      : 0;
  const stratified: Mask = () =>
    within(
      inBin(population.rows, anchor.bins.flat()),
      adjustFor.map((feature) => [...feature.levels.keys()]),
    );
  const crosstabs = await Crosstabs.count(population, masks, targets);
  const overlaps = (axis: Axis): boolean => axis.qualifiers !== undefined && coverage(axis).overlaps.length > 0;

  const describe = (target: Axis): Association => {
    const groupSize = crosstabs.groupSize(target, firstOfWhole, firstOfStrata, present);
    const counts = groupSize === 'large' ? crosstabs.release(target, 0, height) : [];
    let totals = margins(shownCounts(counts));
    if (groupSize === 'large' && disclosure.rule === 'exact' && (anchor.qualifiers || target.qualifiers)) {
      const whole = presenceAxis(target.feature);
      totals = {
        rows: crosstabs.release(whole, 0, height).flat() as number[],
        columns: margins(crosstabs.release(target, firstOfWhole, firstOfStrata) as Counts).columns,
        total: margins(crosstabs.release(whole, firstOfWhole, firstOfStrata) as Counts).total,
      };
    }

    // Always tested the same way round, so that A by B and B by A agree to the last digit.
    const isTurned = population.table.position(anchor.feature) > population.table.position(target.feature);
    const upright = (table: Released[][]): Released[][] => (isTurned ? transpose(table) : table);
    const isOrdered = anchor.ordered && target.ordered;
    // A row in two bins would be counted twice, and no test allows for that.
    const isTestable = groupSize === 'large' && !overlaps(anchor) && !overlaps(target);
    const crude = isTestable
      ? testReleased([upright(counts)], isOrdered, mostHidden, ([table]) => testTable(table))
      : undefined;
    let adjusted: StratifiedTest | undefined;
    if (crude && adjustFor.length > 0) {
      const strata: Released[][][] = [];
      for (let first = firstOfStrata; first < masks.length; first += height) {
        strata.push(upright(crosstabs.release(target, first, first + height)));
      }
      while (strata.length < leastStrata) strata.push(upright(counts.map((cells) => cells.map(() => null))));
      const isLarge = crosstabs.groupSize(target, firstOfStrata, masks.length, stratified) === 'large';
      adjusted = isLarge ? testReleased(strata, isOrdered, mostHidden, testStrata) : undefined;
    }
    const test = adjustFor.length > 0 ? adjusted : crude;
    const direction = test && isOrdered && test.trendP < SIGNIFICANT ? (Math.sign(test.trendR) as -1 | 0 | 1) : 0;
    return { a: anchor, b: target, groupSize, counts, margins: totals, crude, adjusted, test, direction };
  };

  const associations: Association[] = [];
  for (const target of targets) {
    associations.push(describe(target));
    const paused = population.budget.pause();
    if (paused) await paused;
  }
  return associations;
}
