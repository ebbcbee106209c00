import { isYesNoFeature } from '../../dataset/presence.js';
import { oncePerObject } from '../../remember.js';
import type { Association, TestPlan } from '../association.js';
import { type Axis, coverage, presentBins } from '../axis.js';
import { CountedComparison } from '../comparison.js';
import { TRUE_COUNTS } from '../counting/indexed-table.js';
import { SMALL_GROUP } from '../disclosure.js';
import type { Population } from '../population.js';
import { boundLarger, boundTwoByTwo, type FirstLook } from './bounds.js';
import { Screening, State } from './screening.js';

const KEPT_TABLES = 5000;

const wholeEvents = oncePerObject((axes: readonly Axis[]) =>
  Uint8Array.from(axes, ({ feature, qualifiers }) => Number(feature.events !== undefined && !qualifiers)),
);

/** Some axes against the same targets. Candidate `anchor * targets.length + target` is one pair of them. */
export interface Candidates {
  anchors: readonly Axis[];
  targets: readonly Axis[];
  /** The targets to pass over. */
  barred: ReadonlySet<number>;
}

/** Settles every candidate whose table is at hand. */
export function screenTables(
  population: Population,
  { anchors, targets, barred }: Candidates,
  find: (anchor: Axis, target: Axis) => Association | undefined,
): Screening {
  const found = (at: number): Association | undefined =>
    find(anchors[Math.floor(at / targets.length)], targets[at % targets.length]);
  const screening = new Screening(anchors.length * targets.length, found, found, population.rule !== 'exact');
  for (let at = 0; at < screening.size; at++) if (!barred.has(at % targets.length)) screening.settle(at);
  return screening;
}

async function takeFirstLook(
  population: Population,
  counted: CountedComparison,
  anchor: Axis,
  { targets, barred }: Candidates,
  look: FirstLook,
): Promise<void> {
  const { screening, offset } = look;
  const crosstabs = counted[TRUE_COUNTS];
  const isTwoBins = anchor.bins.length === 2;
  const present = presentBins(anchor);
  // Under `protected` each stratum is perturbed and may be dropped, so the true sums bound nothing.
  // Nor do they if no row has a stratum, since they are then the crude ones.
  const lacksStrata = look.isAdjusted && crosstabs.stratumLevels.length === 0;
  const hasSums =
    population.rule !== 'protected' && !lacksStrata && anchor.bins.length > 1 && coverage(anchor).overlaps.length === 0;
  const sums = hasSums ? await crosstabs.sums(isTwoBins ? [present[0] ?? 0] : [...anchor.bins.keys()]) : [];
  const needsBoth = population.rule === 'public' && isYesNoFeature(anchor.feature);
  const isWholeEvent = wholeEvents(targets);
  for (let at = 0; at < targets.length; at++) {
    if (barred.has(at)) continue;
    if (sums.length > 0 && isWholeEvent[at]) {
      if (needsBoth && sums[0].pooled[at] <= SMALL_GROUP) screening.states[offset + at] = State.hidden;
      else if (isTwoBins) boundTwoByTwo(sums[0], at, look);
      else boundLarger(sums, at, look);
      if (at % 2048 > 0) continue;
    } else if (
      population.rule === 'protected' &&
      isTwoBins &&
      targets[at].bins.length === 2 &&
      !crosstabs.mayShowAllCells(targets[at])
    ) {
      screening.states[offset + at] = State.hidden;
    } else {
      screening.settle(offset + at);
    }
    const paused = population.budget.pause();
    if (paused) await paused;
  }
}

/** Counts candidates that have been booked, and bounds each. A table is built only when it is asked for. */
export async function screen(population: Population, candidates: Candidates, plan: TestPlan): Promise<Screening> {
  const { anchors, targets } = candidates;
  const counted: CountedComparison[] = [];
  for (const anchor of anchors) counted.push(await CountedComparison.count(population, { anchor, targets }, plan));
  const comparisonOf = (at: number): CountedComparison => counted[Math.floor(at / targets.length)];
  // A table that was settled is likely to be served, and an exact test is not worth making twice.
  const described = new Map<number, Association>();
  const describe = (at: number): Association => {
    const association = described.get(at) ?? comparisonOf(at).describe(targets[at % targets.length]);
    if (association.isSupported && described.size < KEPT_TABLES) described.set(at, association);
    return association;
  };
  const serve = (at: number): Association => {
    if (targets[at % targets.length].feature.events) population.budget.book(1, 0);
    return comparisonOf(at).complete(describe(at));
  };
  const screening = new Screening(anchors.length * targets.length, describe, serve, population.rule !== 'exact');
  for (const [at, anchor] of anchors.entries()) {
    await takeFirstLook(population, counted[at], anchor, candidates, {
      screening,
      offset: at * targets.length,
      isAdjusted: plan.adjustFor.length > 0,
      isExact: population.rule === 'exact',
      isOfPresence: presentBins(anchor).length === 1,
      minimumSupport: plan.minimumSupport,
      orientation: anchor.ordered ? Math.sign((presentBins(anchor)[0] ?? 0) - 0.5) : 0,
    });
  }
  return screening;
}
