// One axis against some others: counts their tables, and has the disclosure rule release and test each.
import type { Feature } from '../../dataset/feature.js';
import type { Bin } from '../../engine/tally.js';
import { Fault } from '../../fault.js';
import { oncePerObject } from '../../remember.js';
import { calibratedP } from '../../stats/calibration.js';
import { type Counts, type Margins, margins } from '../../stats/table.js';
import type { Test } from '../../stats/table-test.js';
import { type Association, type Comparison, type TestPlan, trendDirection, withheld } from '../association.js';
import { type Axis, coverage, hasOverlaps, levelAxis, presenceAxis, presentBins, trendSign } from '../axis.js';
import type { Pair } from '../disclosure/policy.js';
import type { Released, TrueTable } from '../disclosure/released.js';
import type { Population } from '../population.js';
import { Crosstabs } from './crosstabs.js';
import { TRUE_COUNTS } from './indexed-table.js';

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

/** Which level is "present" is not known, and no qualifier has said which is meant. */
const isUnsigned = ({ feature, qualifiers }: Axis): boolean => feature.unsigned === true && !qualifiers;

export class CountedComparison {
  /** The features that are tabled against the anchor but never tested. */
  readonly relatives: Set<Feature>;
  readonly isAdjusted: boolean;
  /** What its pairs with events are calibrated by. It is 0 if the anchor is no event. */
  readonly systematicError: number;
  private readonly possibleStrata: number;

  private constructor(
    readonly population: Population,
    readonly anchor: Axis,
    readonly plan: TestPlan,
    readonly crosstabs: Crosstabs,
    /** The same for all the rows that have a value of the anchor, where its bins leave a gap or overlap. */
    private readonly whole: Crosstabs,
    /** The same with a bin for each of the anchor's levels, where it has other bins and only some pairs are published. */
    private readonly byLevel?: CountedComparison,
  ) {
    this.relatives = new Set(population.table.relatives(anchor.feature));
    this.isAdjusted = plan.adjustFor.length > 0;
    this.systematicError = population.table.isEventLike(anchor.feature) ? plan.systematicError : 0;
    const levelCounts = plan.adjustFor.map((feature) => population.levelsAllowed(feature).length);
    this.possibleStrata = levelCounts.reduce((product, levels) => product * levels, 1);
  }

  /** Takes comparisons that have been booked. They are counted in one pass, so their targets should be much the same. */
  static async open(
    population: Population,
    comparisons: readonly Comparison[],
    plan: TestPlan,
  ): Promise<CountedComparison[]> {
    const questions = comparisons.map(({ anchor, targets }) => ({
      bins: binsOf(population, anchor),
      targets: featuresOf(targets),
    }));
    const opened: CountedComparison[] = [];
    for (const [at, crosstabs] of (await Crosstabs.open(population, questions, plan.adjustFor, plan.group)).entries()) {
      const { anchor, targets } = comparisons[at];
      const { gaps, overlaps } = coverage(anchor);
      const bins = binsOf(population, { ...presenceAxis(anchor.feature), year: anchor.year });
      const isPartition = gaps.length + overlaps.length === 0;
      const [whole] = isPartition ? [crosstabs] : await Crosstabs.open(population, [{ ...questions[at], bins }]);
      const levels = { anchor: levelAxis(anchor.feature), targets };
      const needsLevels = plan.published !== undefined && anchor !== levels.anchor;
      const [byLevel] = needsLevels ? await CountedComparison.open(population, [levels], plan) : [];
      opened.push(new CountedComparison(population, anchor, plan, crosstabs, whole, byLevel));
    }
    return opened;
  }

  /** Counts some of the targets in full. An event must be, before it is asked about. */
  async prepare(targets: readonly Axis[]): Promise<void> {
    const features = featuresOf(targets);
    await this.crosstabs.prepare(features);
    if (this.whole !== this.crosstabs) await this.whole.prepare(features);
    await this.byLevel?.prepare(targets);
  }

  private fullMargins(target: Axis): Margins {
    const anyValue = presenceAxis(target.feature);
    const marginsOf = (crosstabs: Crosstabs, axis: Axis): Margins =>
      margins(crosstabs.table(axis).released('pooled')[0] as Counts);
    return {
      rows: marginsOf(this.crosstabs, anyValue).rows,
      columns: marginsOf(this.whole, target).columns,
      total: marginsOf(this.whole, anyValue).total,
    };
  }

  private isTurnedFor(target: Axis): boolean {
    const { table } = this.population;
    return table.position(this.anchor.feature) > table.position(target.feature);
  }

  private pairOf(target: Axis, table: TrueTable, counts: Released[][]): Pair {
    const { anchor, population, isAdjusted, possibleStrata } = this;
    const { weight, maxRowsOfOne, hasRepeats } = population[TRUE_COUNTS];
    return {
      a: anchor,
      b: target,
      table,
      counts,
      isAdjusted,
      possibleStrata,
      weight,
      maxRowsOfOne,
      isTurned: this.isTurnedFor(target),
      fullMargins: () => this.fullMargins(target),
      bothHeldBy: (patients, rows) => {
        if (rows < patients || !hasRepeats) return rows >= patients;
        const levels = presentBins(target).flatMap((column) => target.bins[column]);
        return this.crosstabs.holdsPatients(presentBins(anchor), { feature: target.feature, levels }, patients);
      },
    };
  }

  private isSupported(pair: Pair): boolean {
    const { minimumSupport } = this.plan;
    if (minimumSupport === 0) return true;
    const columns = presentBins(pair.b);
    let both = 0;
    for (const row of presentBins(pair.a)) for (const column of columns) both += pair.counts[row][column] ?? 0;
    return this.population.policy.isSupported(pair, both, minimumSupport);
  }

  private calibrate(test: Test | undefined, target: Axis): number | undefined {
    if (!test || this.systematicError === 0 || !this.population.table.isEventLike(target.feature)) return undefined;
    return calibratedP(test.pValue, test.oddsRatio ?? test.leastOddsRatio, this.systematicError);
  }

  /** A lower bound on a prepared target's p-value, from its table. It is 0 where nothing is known. */
  minP(target: Axis, maxRelevantP: number): number {
    if (hasOverlaps(this.anchor)) return 0;
    const pair = {
      table: this.crosstabs.table(target),
      isAdjusted: this.isAdjusted,
      isTurned: this.isTurnedFor(target),
    };
    return this.population.policy.minP?.(pair, maxRelevantP) ?? 0;
  }

  /** The table and the tests of one target, as they may be shown. Every association comes from here. */
  associate(target: Axis): Association {
    const { anchor, byLevel } = this;
    const { published } = this.plan;
    if (!published) return this.releaseAndTest(target);
    if (!published.mayHave(anchor.feature, target.feature)) return withheld(anchor, target);
    // Other bins can have another test, and the way of asking must not change which pairs are published.
    const levels = levelAxis(target.feature);
    const judged = (byLevel ?? this).releaseAndTest(levels);
    if (!published.has(judged)) return withheld(anchor, target);
    return !byLevel && target === levels ? judged : this.releaseAndTest(target);
  }

  private releaseAndTest(target: Axis): Association {
    const { anchor, crosstabs, whole } = this;
    const { policy } = this.population;
    const table = crosstabs.table(target);
    const groupSize = policy.groupSize(whole === crosstabs ? table : whole.table(target), 'pooled');
    const isLarge = groupSize === 'large';
    const pair = this.pairOf(target, table, isLarge ? table.released('pooled')[0] : []);
    // A row in two bins would be counted twice, and no test allows for that.
    const isTestable = isLarge && !hasOverlaps(anchor) && !hasOverlaps(target) && !this.relatives.has(target.feature);
    const { crude, adjusted, levelOdds } = isTestable ? policy.test(pair) : {};
    const hasOddsRatios = !isUnsigned(anchor) && !isUnsigned(target);
    for (const one of hasOddsRatios ? [] : [crude, adjusted]) if (one) one.oddsRatio = undefined;

    const test = this.isAdjusted ? adjusted : crude;
    const hasOrder = isLarge && target.feature.events && target.feature !== anchor.feature;
    return {
      a: anchor,
      b: target,
      groupSize,
      counts: pair.counts,
      margins: policy.margins(pair),
      crude,
      adjusted,
      test,
      calibratedP: this.calibrate(test, target),
      direction: trendDirection(test, trendSign(anchor, target)),
      isSupported: test !== undefined && this.isSupported(pair),
      levelOdds: hasOddsRatios ? levelOdds : undefined,
      order: hasOrder ? crosstabs.releaseOrder(target.feature, 'all') : undefined,
      orderAfterWashout: hasOrder ? crosstabs.releaseOrder(target.feature, 'afterWashout') : undefined,
    };
  }
}
