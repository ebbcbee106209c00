import type { Feature } from '../dataset/feature.js';
import type { Bin } from '../engine/tally.js';
import { Fault } from '../fault.js';
import { limitName } from '../settings.js';
import { type StratifiedTest, testStrata } from '../stats/stratified-test.js';
import { type Counts, type Margins, margins, transpose } from '../stats/table.js';
import { type TableTest, type Test, testTable } from '../stats/table-test.js';
import { type Axis, coverage, presenceAxis } from './axis.js';
import { Crosstabs } from './counting/crosstabs.js';
import { TRUE_COUNTS } from './counting/indexed-table.js';
import type { GroupSize, Released } from './disclosure.js';
import { SIGNIFICANT, shownCounts, testReleased } from './hidden-cells.js';
import type { Population } from './population.js';
import { checkStrata, combinations } from './strata.js';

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
  budget.book(tables, cells * Math.max(population[TRUE_COUNTS].rows.words.byteLength, LEAST_BYTES_A_CELL));
}

function anchorBins(population: Population, { feature, bins, year }: Axis): Bin[] {
  const isOwnYear = year !== undefined && year !== population.scope.year;
  if (isOwnYear && population.table.shape.name === 'visit') {
    const reason = 'a patient has many visits in a year, so no one value to read';
    throw new Fault(
      'bad_request',
      `${feature.name} cannot have a year of its own here: ${reason}; use the patient table`,
    );
  }
  return bins.map((levels) => ({ feature, levels, year: isOwnYear ? year : undefined }));
}

/** Counts and tests a comparison that has been booked. */
export async function associate(
  population: Population,
  { anchor, targets }: Comparison,
  adjustFor: Feature[],
): Promise<Association[]> {
  const { disclosure, mostHidden } = population[TRUE_COUNTS];
  const features = targets.map(({ feature }) => feature);
  const crosstabs = await Crosstabs.count(population, anchorBins(population, anchor), features, adjustFor);
  // Where the anchor's bins leave a gap or overlap, they do not add up to all the rows that have a value.
  const { gaps, overlaps: doubled } = coverage(anchor);
  const anyLevel = { ...presenceAxis(anchor.feature), year: anchor.year };
  const whole =
    gaps.length + doubled.length === 0
      ? crosstabs
      : await Crosstabs.count(population, anchorBins(population, anyLevel), features);
  // Under protection an empty stratum must weigh on a test as one of a few patients does, or the test tells them apart.
  const leastStrata =
    disclosure.rule === 'protected'
      ? adjustFor.reduce((product, feature) => product * population.levelsAllowed(feature), 1)
      : 0;
  const overlaps = (axis: Axis): boolean => axis.qualifiers !== undefined && coverage(axis).overlaps.length > 0;

  const describe = (target: Axis): Association => {
    const groupSize = whole.groupSize(target);
    const counts = groupSize === 'large' ? crosstabs.release(target) : [];
    let totals = margins(shownCounts(counts));
    if (groupSize === 'large' && disclosure.rule === 'exact' && (anchor.qualifiers || target.qualifiers)) {
      const anyValue = presenceAxis(target.feature);
      totals = {
        rows: crosstabs.release(anyValue).flat() as number[],
        columns: margins(whole.release(target) as Counts).columns,
        total: margins(whole.release(anyValue) as Counts).total,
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
      const strata = crosstabs.stratumLevels.map((_, stratum) => upright(crosstabs.release(target, stratum)));
      while (strata.length < leastStrata) strata.push(upright(counts.map((cells) => cells.map(() => null))));
      const isLarge = crosstabs.groupSize(target, 'strata') === 'large';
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
