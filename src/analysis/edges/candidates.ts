// The candidates of one question: each of its anchors against each of its partners' axes. They are held in typed arrays,
// since there may be tens of thousands. An event starts with a bound on its p-value, and is tested only on demand.
import { groupBy } from '../../group-by.js';
import { type Association, askedDirection, judgedP, type TestPlan } from '../association.js';
import type { Axis } from '../axis.js';
import { CountedComparison } from '../counting/comparison.js';
import type { PairTables } from '../counting/pair-tables.js';
import type { Policy } from '../disclosure/policy.js';
import type { Population } from '../population.js';
import { type Criteria, isRanked, maxRelevantP } from './criteria.js';
import { boundEvents } from './event-bounds.js';
import type { Partners } from './partners.js';

/** How much is known of a candidate. The order matters: from `hidden` on, it is in the family. */
export const State = {
  /** It is passed over, and is not even counted among those that are left out. */
  excluded: 0,
  untested: 1,
  /** It has no test, under a rule that hides cells. It counts as p = 1, since choosing on counts would bias the correction. */
  hidden: 2,
  /** Its p-values are at least those held. */
  bounded: 3,
  tested: 4,
} as const;

/** A table that passed is likely to be served, and an exact test is not worth making twice. So many are kept. */
const MAX_KEPT_TABLES = 5000;

/** Candidate `anchor * partners.axes.length + index` is that anchor against the partners' axis of that index. */
export class Candidates {
  readonly policy: Policy;
  readonly states: Uint8Array;
  readonly pValues: Float64Array;
  /** Calibrated, where that applies. */
  readonly judgedPValues: Float64Array;
  /** Of a bounded candidate, the most that its plain p-value can be. */
  readonly maxPValues: Float64Array;
  readonly scores: Float64Array;
  readonly directions: Int8Array;
  /** Set by the test. */
  readonly isSupported: Uint8Array;
  /** Set with the bound, where the rule lets true counts say so. */
  readonly lacksSupport: Uint8Array;
  private readonly width: number;
  private readonly noTest: number;
  private readonly kept = new Map<number, Association>();
  /** For each anchor, its comparison with the events. */
  private counted: CountedComparison[] = [];

  constructor(
    private readonly population: Population,
    private readonly anchors: readonly Axis[],
    private readonly partners: Partners,
  ) {
    this.policy = population.policy;
    this.width = partners.axes.length;
    const size = anchors.length * this.width;
    this.states = new Uint8Array(size);
    this.pValues = new Float64Array(size).fill(1);
    this.judgedPValues = new Float64Array(size).fill(1);
    this.maxPValues = new Float64Array(size);
    this.scores = new Float64Array(size);
    this.directions = new Int8Array(size);
    this.isSupported = new Uint8Array(size);
    this.lacksSupport = new Uint8Array(size);
    this.noTest = population.policy.showsTrueCounts ? State.untested : State.hidden;
  }

  /** The candidates of some of the partners' axes. */
  ofAxes(indexes: readonly number[]): number[] {
    return this.anchors.flatMap((_, anchor) => indexes.map((index) => anchor * this.width + index));
  }

  private targetOf(candidate: number): Axis {
    return this.partners.axes[candidate % this.width];
  }

  private comparisonOf(candidate: number): CountedComparison {
    return this.counted[Math.floor(candidate / this.width)];
  }

  private record(candidate: number, association: Association): void {
    const { test } = association;
    this.states[candidate] = test ? State.tested : this.noTest;
    this.pValues[candidate] = test?.pValue ?? 1;
    this.judgedPValues[candidate] = judgedP(association);
    this.scores[candidate] = test?.score ?? 0;
    this.directions[candidate] = askedDirection(association);
    this.isSupported[candidate] = Number(association.isSupported);
  }

  /** Takes the tables of the axes that are not events. A pair that has not been counted stays excluded. */
  addTables(tables: PairTables, excluded: ReadonlySet<number>): void {
    for (const candidate of this.ofAxes(this.partners.nonEventIndexes.filter((index) => !excluded.has(index)))) {
      const association = tables.get(this.anchors[Math.floor(candidate / this.width)], this.targetOf(candidate));
      if (!association) continue;
      this.record(candidate, association);
      this.kept.set(candidate, association);
    }
  }

  /** Bounds the events, which must have been booked. Where there is no bound, it tests them all. */
  async addEvents(plan: TestPlan, criteria: Criteria, excluded: ReadonlySet<number>): Promise<void> {
    const { population, states, pValues, judgedPValues, maxPValues, lacksSupport, noTest } = this;
    const { events, eventIndexes } = this.partners;
    if (events.length === 0) return;
    const comparisons = this.anchors.map((anchor) => ({ anchor, targets: events }));
    this.counted = await CountedComparison.open(population, comparisons, plan);
    const options = {
      maxRelevantP: maxRelevantP(criteria),
      minBoth: this.policy.showsTrueCounts ? plan.minimumSupport : 0,
      boundsUnsupported: isRanked(criteria),
    };
    for (const [anchor, counted] of this.counted.entries()) {
      const first = anchor * this.width;
      const isBounded = await boundEvents(counted, options, (event, bounds) => {
        const candidate = first + eventIndexes[event];
        states[candidate] = bounds.mayHaveTest ? State.bounded : noTest;
        if (!bounds.mayHaveTest) return;
        pValues[candidate] = bounds.minP;
        judgedPValues[candidate] = bounds.minJudgedP;
        maxPValues[candidate] = bounds.maxP;
        lacksSupport[candidate] = Number(bounds.lacksSupport);
      });
      if (!isBounded) {
        const all = eventIndexes.filter((index) => !excluded.has(index)).map((index) => first + index);
        await this.test(all, options.maxRelevantP);
      }
      for (const index of excluded) states[first + index] = State.excluded;
    }
  }

  private testOne(candidate: number, counted: CountedComparison, maxRelevantP: number): void {
    const target = this.targetOf(candidate);
    const minP = maxRelevantP < 1 ? counted.minP(target, maxRelevantP) : 0;
    if (minP > maxRelevantP) {
      this.states[candidate] = State.bounded;
      this.pValues[candidate] = minP;
      this.judgedPValues[candidate] = minP;
      return;
    }
    const association = counted.associate(target);
    this.record(candidate, association);
    if (association.isSupported && this.kept.size < MAX_KEPT_TABLES) this.kept.set(candidate, association);
  }

  /**
   * Counts some events by stratum, and puts the result of each one's test in place of its bound. One that proves to be
   * over `maxRelevantP` is left with a bound, which spares most of the time of a feature of many levels against events.
   */
  async test(candidates: readonly number[], maxRelevantP = 1): Promise<void> {
    for (const [counted, own] of groupBy(candidates, (candidate) => this.comparisonOf(candidate))) {
      await counted.prepare(own.map((candidate) => this.targetOf(candidate)));
      for (const candidate of own) {
        this.testOne(candidate, counted, maxRelevantP);
        const paused = this.population.budget.pause();
        if (paused) await paused;
      }
    }
  }

  /** The table of a candidate that is to be served, unless it has no test. */
  async association(candidate: number): Promise<Association | undefined> {
    if (this.states[candidate] <= State.hidden) return undefined;
    const target = this.targetOf(candidate);
    // Other tables were booked when they were counted.
    if (target.feature.events) this.population.budget.book({ tables: 1 });
    const kept = this.kept.get(candidate);
    if (kept) return kept;
    const counted = this.comparisonOf(candidate);
    await counted.prepare([target]);
    return counted.associate(target);
  }
}
