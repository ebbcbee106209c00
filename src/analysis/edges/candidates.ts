// The candidates of one question: each of its anchors against each of its partners' axes. There may be tens of thousands,
// so those that are ruled out get only a byte. An event starts with a bound on its p-value, and is tested only on demand.
import { groupBy } from '../../group-by.js';
import { type Association, askedDirection, judgedP, type TestPlan } from '../association.js';
import type { Axis } from '../axis.js';
import { CountedComparison } from '../counting/comparison.js';
import type { PairTables } from '../counting/pair-tables.js';
import type { Policy } from '../disclosure/policy.js';
import type { Population } from '../population.js';
import { type Criteria, isRanked, maxRelevantP } from './criteria.js';
import { type BoundsVisitor, boundEvents, type RuledOut } from './event-bounds.js';
import type { Partners } from './partners.js';

/** How much is known of a candidate. The order matters: from `hidden` on, it is in the family. */
export const State = {
  /** It is passed over, and is not even counted among those that are left out. */
  excluded: 0,
  untested: 1,
  /** It has no test, under a rule that hides cells. It counts as p = 1, since choosing on counts would bias the correction. */
  hidden: 2,
  /** True counts show that too few patients have both. No correction needs its p-value. */
  unsupported: 3,
  /** Its p-value is too large to bear on what passes. */
  insignificant: 4,
  /** Its p-values are at least those of its figures. */
  bounded: 5,
  tested: 6,
} as const;

/** What is known of a candidate that is bounded or tested. */
export interface Figures {
  p: number;
  /** Calibrated, where that applies. */
  judgedP: number;
  /** The most that the plain p-value can be. */
  maxP: number;
  /** These are set by the test. */
  score: number;
  direction: number;
  isSupported: boolean;
}

/** A table that passed is likely to be served, and an exact test is not worth making twice. So many are kept. */
const MAX_KEPT_TABLES = 5000;

/** Candidate `anchor * partners.axes.length + index` is that anchor against the partners' axis of that index. */
export class Candidates {
  readonly policy: Policy;
  readonly states: Uint8Array;
  /** How many candidates are in each state. */
  readonly inState = new Int32Array(State.tested + 1);
  /** Of just those that are bounded or tested. */
  readonly figures = new Map<number, Figures>();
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
    this.inState[State.excluded] = size;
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

  private setState(candidate: number, state: number): void {
    const before = this.states[candidate];
    if (before >= State.bounded && state < State.bounded) this.figures.delete(candidate);
    this.inState[before]--;
    this.inState[state]++;
    this.states[candidate] = state;
  }

  private record(candidate: number, association: Association): void {
    const { test, isSupported } = association;
    this.setState(candidate, test ? State.tested : this.noTest);
    if (!test) return;
    const { pValue: p, score } = test;
    const direction = askedDirection(association);
    this.figures.set(candidate, { p, judgedP: judgedP(association), maxP: p, score, direction, isSupported });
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

  /** Takes what the bounds show of one anchor's events, whose candidates start at `first` and are still excluded. */
  private visitorOf(first: number): BoundsVisitor {
    const { states, inState } = this;
    const { eventIndexes } = this.partners;
    const stateOf = (reason: RuledOut): number =>
      reason === 'noTest' ? this.noTest : reason === 'unsupported' ? State.unsupported : State.insignificant;
    return {
      ruleOutAll(reason) {
        const state = stateOf(reason);
        for (let event = 0; event < eventIndexes.length; event++) states[first + eventIndexes[event]] = state;
        inState[State.excluded] -= eventIndexes.length;
        inState[state] += eventIndexes.length;
      },
      ruleOut: (event, reason) => this.setState(first + eventIndexes[event], stateOf(reason)),
      keep: (event, { minP, minJudgedP, maxP }) => {
        const candidate = first + eventIndexes[event];
        this.setState(candidate, State.bounded);
        this.figures.set(candidate, { p: minP, judgedP: minJudgedP, maxP, score: 0, direction: 0, isSupported: false });
      },
    };
  }

  /** Bounds the events, which must have been booked. Where there is no bound, it tests them all. */
  async addEvents(plan: TestPlan, criteria: Criteria, excluded: ReadonlySet<number>): Promise<void> {
    const { events, eventIndexes } = this.partners;
    if (events.length === 0) return;
    const comparisons = this.anchors.map((anchor) => ({ anchor, targets: events }));
    this.counted = await CountedComparison.open(this.population, comparisons, plan);
    // A correction that ranks needs the p-values of unsupported pairs too.
    const skipsUnsupported = this.policy.showsTrueCounts && !isRanked(criteria);
    const options = { maxRelevantP: maxRelevantP(criteria), minBoth: skipsUnsupported ? plan.minimumSupport : 0 };
    for (const [anchor, counted] of this.counted.entries()) {
      const first = anchor * this.width;
      if (!(await boundEvents(counted, options, this.visitorOf(first)))) {
        const all = eventIndexes.filter((index) => !excluded.has(index)).map((index) => first + index);
        await this.test(all, options.maxRelevantP);
      }
      for (const index of excluded) this.setState(first + index, State.excluded);
    }
  }

  private testOne(candidate: number, counted: CountedComparison, maxRelevantP: number): void {
    const target = this.targetOf(candidate);
    if (maxRelevantP < 1 && counted.minP(target, maxRelevantP) > maxRelevantP) {
      this.setState(candidate, State.insignificant);
      return;
    }
    const association = counted.associate(target);
    this.record(candidate, association);
    if (association.isSupported && this.kept.size < MAX_KEPT_TABLES) this.kept.set(candidate, association);
  }

  /**
   * Counts some events by stratum, and puts the result of each one's test in place of its bound. One that proves to be
   * over `maxRelevantP` is tested no further, which spares most of the time of a feature of many levels against events.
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
