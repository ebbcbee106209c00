// Releases and tests the tables of one feature against others.
import type { Feature } from '../../dataset/feature.js';
import { isYesNoFeature } from '../../dataset/levels/presence.js';
import type { Bin } from '../../engine/tally.js';
import { Fault } from '../../fault.js';
import { oncePerObject } from '../../remember.js';
import { type StratifiedTest, testStrata } from '../../stats/stratified-test.js';
import { type Counts, type Margins, margins, transpose } from '../../stats/table.js';
import { type TableTest, testTable } from '../../stats/table-test.js';
import type { Association, Comparison, TestPlan } from '../association.js';
import { type Axis, coverage, presenceAxis, presentBins, trendSense } from '../axis.js';
import { SIGNIFICANT, shownCounts, testReleased } from '../disclosure/hidden-cells.js';
import type { Released } from '../disclosure/noise.js';
import { coarseOddsRatio, testPublicStrata, testPublicTable, usableCells } from '../disclosure/public-tests.js';
import { type LevelOdds, levelOdds } from '../level-odds.js';
import type { Population } from '../population.js';
import { checkComparison } from './booking.js';
import { Crosstabs } from './crosstabs.js';
import { TRUE_COUNTS } from './indexed-table.js';

interface Tests {
  crude?: TableTest;
  adjusted?: StratifiedTest;
  levelOdds?: LevelOdds;
}

function binsOf(population: Population, { feature, bins, year }: Axis): Bin[] {
  const isOwnYear = year !== undefined && year !== population.scope.year;
  if (isOwnYear && population.table.shape.name === 'visit') {
    const reason = 'a patient has many visits in a year, so no one value to read';
    throw new Fault(
      'bad_request',
      `${feature.name} cannot have a year of its own here: ${reason}; use the patient table`,
    );
  }
  if (isOwnYear && population.table.hasEvents) {
    throw new Fault(
      'bad_request',
      `${feature.name} is asked in ${year}, but event data has no years; leave the year out`,
    );
  }
  return bins.map((levels) => ({ feature, levels, year: isOwnYear ? year : undefined }));
}

const featuresOf = oncePerObject((axes: readonly Axis[]) => axes.map(({ feature }) => feature));

const overlaps = (axis: Axis): boolean => axis.qualifiers !== undefined && coverage(axis).overlaps.length > 0;

/** Which level is "present" is not known, and no qualifier has said which is meant. */
const isUnsigned = ({ feature, qualifiers }: Axis): boolean => feature.unsigned === true && !qualifiers;

/** A comparison whose targets are counted as they are prepared. Each table is released and tested when it is asked for. */
export class CountedComparison {
  /** The features that are tabled against the anchor but never tested. */
  readonly relatives: Set<Feature>;
  readonly [TRUE_COUNTS]: Crosstabs;
  private readonly strataAllowed: number;

  private constructor(
    private readonly population: Population,
    private readonly anchor: Axis,
    private readonly plan: TestPlan,
    crosstabs: Crosstabs,
    /** The same against all the anchor's rows that have a value, where its bins leave a gap or overlap. */
    private readonly whole: Crosstabs,
  ) {
    this[TRUE_COUNTS] = crosstabs;
    this.relatives = new Set(population.table.relatives(anchor.feature));
    this.strataAllowed = plan.adjustFor.reduce(
      (product, feature) => product * population.levelsAllowed(feature).length,
      1,
    );
  }

  /** Takes comparisons that have been booked, and whose targets are much the same. */
  static async open(
    population: Population,
    comparisons: readonly Comparison[],
    plan: TestPlan,
  ): Promise<CountedComparison[]> {
    const questions = comparisons.map((comparison) => {
      checkComparison(population, comparison, plan);
      return { bins: binsOf(population, comparison.anchor), targets: featuresOf(comparison.targets) };
    });
    const opened: CountedComparison[] = [];
    for (const [at, crosstabs] of (await Crosstabs.open(population, questions, plan.adjustFor, plan.group)).entries()) {
      const { anchor } = comparisons[at];
      const { gaps, overlaps: doubled } = coverage(anchor);
      const anyLevel = {
        ...questions[at],
        bins: binsOf(population, { ...presenceAxis(anchor.feature), year: anchor.year }),
      };
      const [whole] = gaps.length + doubled.length === 0 ? [crosstabs] : await Crosstabs.open(population, [anyLevel]);
      opened.push(new CountedComparison(population, anchor, plan, crosstabs, whole));
    }
    return opened;
  }

  async prepare(targets: readonly Axis[]): Promise<void> {
    const features = featuresOf(targets);
    await this[TRUE_COUNTS].prepare(features);
    await this.whole.prepare(features);
  }

  private marginsOf(target: Axis, counts: Released[][]): Margins {
    const { anchor, whole, population } = this;
    const hasOwnBins = anchor.qualifiers !== undefined || target.qualifiers !== undefined;
    if (counts.length === 0 || population.rule !== 'exact' || !hasOwnBins) return margins(shownCounts(counts));
    const anyValue = presenceAxis(target.feature);
    return {
      rows: this[TRUE_COUNTS].release(anyValue).flat() as number[],
      columns: margins(whole.release(target) as Counts).columns,
      total: margins(whole.release(anyValue) as Counts).total,
    };
  }

  /** Tables are always tested the same way round, so that A by B and B by A agree to the last digit. */
  private upright(target: Axis): <Cell>(table: readonly (readonly Cell[])[]) => readonly (readonly Cell[])[] {
    const { table } = this.population;
    return table.position(this.anchor.feature) > table.position(target.feature) ? transpose : (counts) => counts;
  }

  private testLive(target: Axis, counts: Released[][], isOrdered: boolean): Tests {
    const crosstabs = this[TRUE_COUNTS];
    const { maxHidden } = this.population[TRUE_COUNTS];
    const upright = this.upright(target);
    const crude = testReleased([upright(counts)], isOrdered, maxHidden, ([table]) => testTable(table, isOrdered));
    if (!crude || this.plan.adjustFor.length === 0) return { crude, levelOdds: crude && levelOdds(counts) };
    if (crosstabs.groupSize(target, 'strata') !== 'large') return { crude, levelOdds: levelOdds(counts) };
    const strata = crosstabs.releaseStrata(target);
    // Under protection an empty stratum must weigh on a test as one of a few patients does, or the test tells them apart.
    const minStrata = this.population.rule === 'protected' ? this.strataAllowed : 0;
    while (strata.length < minStrata) strata.push(counts.map((cells) => cells.map(() => null)));
    const test = (tables: readonly Counts[]): StratifiedTest | undefined => testStrata(tables, isOrdered);
    return {
      crude,
      adjusted: testReleased(strata.map(upright), isOrdered, maxHidden, test),
      levelOdds: levelOdds(counts, strata),
    };
  }

  private testPublic(target: Axis, counts: Released[][], isOrdered: boolean): Tests {
    const { anchor } = this;
    const isYesNo = isYesNoFeature(anchor.feature) && isYesNoFeature(target.feature);
    if (isYesNo && counts[presentBins(anchor)[0]][presentBins(target)[0]] === null) return {};
    const upright = this.upright(target);
    const crude = testPublicTable(upright(counts), isOrdered);
    if (this.plan.adjustFor.length === 0) return { crude, levelOdds: crude && levelOdds(counts) };
    const { strata, unstratified } = this[TRUE_COUNTS].perturbedStrata(target, counts);
    const adjusted = testPublicStrata(
      upright(counts),
      { strata: strata.map(upright), unstratified },
      this.strataAllowed,
      isOrdered,
    );
    const odds = adjusted ? levelOdds(counts, strata, usableCells(counts, strata)) : crude && levelOdds(counts);
    if (odds) odds.adjusted = odds.adjusted?.map((ratio) => ratio && coarseOddsRatio(ratio));
    return { crude, adjusted, levelOdds: odds };
  }

  private isSupported(target: Axis, counts: Released[][]): boolean {
    const least = this.plan.minimumSupport;
    if (least === 0) return true;
    const rows = presentBins(this.anchor);
    const columns = presentBins(target);
    let both = 0;
    for (const row of rows) for (const column of columns) both += counts[row][column] ?? 0;
    const { hasRepeats, weight } = this.population[TRUE_COUNTS];
    // Where rows repeat, patients are fewer than rows. Under protection only the released numbers may decide.
    if (this.population.rule !== 'exact') return both >= least * weight;
    if (both < least || !hasRepeats) return both >= least;
    const levels = columns.flatMap((column) => target.bins[column]);
    return this[TRUE_COUNTS].holdsPatients(rows, { feature: target.feature, levels }, least);
  }

  describe(target: Axis): Association {
    const { anchor, population } = this;
    const groupSize = this.whole.groupSize(target);
    const counts = groupSize === 'large' ? this[TRUE_COUNTS].release(target) : [];
    const sense = trendSense(anchor, target);
    // Under `protected` an order also decides which tables keep a test, and that must stay as it was released.
    const isOrdered = population.rule === 'protected' ? anchor.ordered && target.ordered : sense !== 0;
    // A row in two bins would be counted twice, and no test allows for that.
    const isTestable =
      groupSize === 'large' && !overlaps(anchor) && !overlaps(target) && !this.relatives.has(target.feature);
    let tests: Tests = {};
    if (isTestable) {
      tests = population.view ? this.testPublic(target, counts, isOrdered) : this.testLive(target, counts, isOrdered);
    }
    if (isUnsigned(anchor) || isUnsigned(target)) {
      for (const test of [tests.crude, tests.adjusted]) if (test) test.oddsRatio = undefined;
      tests.levelOdds = undefined;
    }
    const test = this.plan.adjustFor.length > 0 ? tests.adjusted : tests.crude;
    return {
      a: anchor,
      b: target,
      groupSize,
      counts,
      margins: this.marginsOf(target, counts),
      crude: tests.crude,
      adjusted: tests.adjusted,
      test,
      direction: test && sense !== 0 && test.trendP < SIGNIFICANT ? (Math.sign(sense * test.trendR) as -1 | 0 | 1) : 0,
      isSupported: test !== undefined && this.isSupported(target, counts),
      levelOdds: tests.levelOdds,
    };
  }

  /** The same with what only a table that is served needs. */
  complete(association: Association): Association {
    const { b, groupSize } = association;
    if (b.feature.events && b.feature !== this.anchor.feature && groupSize === 'large') {
      association.order = this[TRUE_COUNTS].releaseOrder(b.feature);
    }
    return association;
  }
}

const MAX_TOGETHER = 12;
/** Each comparison of a batch is counted against the targets of all. Those may be this many times its own. */
const MAX_WASTE = 1.25;

/** Puts neighbours together that have much the same targets, so that the index is read once for them all. */
function* inBatches(comparisons: readonly Comparison[]): Generator<Comparison[]> {
  let batch: Comparison[] = [];
  let targets = new Set<Axis>();
  for (const comparison of comparisons) {
    const together = new Set([...targets, ...comparison.targets]);
    const fewest = Math.min(...[...batch, comparison].map((one) => one.targets.length));
    const fits = batch.length === 0 || (batch.length < MAX_TOGETHER && together.size <= MAX_WASTE * fewest);
    if (!fits) yield batch;
    batch = fits ? [...batch, comparison] : [comparison];
    targets = fits ? together : new Set(comparison.targets);
  }
  if (batch.length > 0) yield batch;
}

/** Counts and tests every table of some comparisons that have been booked, in their order. */
export async function associate(
  population: Population,
  comparisons: readonly Comparison[],
  plan: TestPlan,
): Promise<Association[]> {
  const associations: Association[] = [];
  for (const batch of inBatches(comparisons)) {
    for (const [at, counted] of (await CountedComparison.open(population, batch, plan)).entries()) {
      await counted.prepare(batch[at].targets);
      for (const target of batch[at].targets) {
        associations.push(counted.complete(counted.describe(target)));
        const paused = population.budget.pause();
        if (paused) await paused;
      }
    }
  }
  return associations;
}
