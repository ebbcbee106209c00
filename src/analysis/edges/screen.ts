import { isYesNoFeature } from '../../dataset/levels/presence.js';
import type { CellSums } from '../../engine/tally.js';
import { groupBy } from '../../group-by.js';
import { boundLarger, boundTwoByTwo, type FirstLook, hopelessBelow } from '../../stats/p-value-bounds.js';
import type { Association, TestPlan } from '../association.js';
import { type Axis, coverage, presentBins, singlePlaces } from '../axis.js';
import { CountedComparison } from '../counting/comparison.js';
import type { Crosstabs } from '../counting/crosstabs.js';
import { TRUE_COUNTS } from '../counting/indexed-table.js';
import { SMALL_GROUP } from '../disclosure/noise.js';
import type { Population } from '../population.js';
import { type Bounds, Screening, State } from './candidates.js';
import { type Criteria, reachOf } from './criteria.js';

const KEPT_TABLES = 5000;

/** Some axes against the same targets, which are whole features. Candidate `anchor * targets.length + target` is one pair of them. */
export interface Candidates {
  anchors: readonly Axis[];
  targets: readonly Axis[];
  /** The targets to pass over. */
  barred: ReadonlySet<number>;
}

/** Settles every candidate whose table is at hand. Those that it passes over stay barred, as all start. */
export function screenTables(
  population: Population,
  { anchors, targets, barred }: Candidates,
  find: (anchor: Axis, target: Axis) => Association | undefined,
): Screening {
  const found = (at: number): Association | undefined =>
    find(anchors[Math.floor(at / targets.length)], targets[at % targets.length]);
  const screening = new Screening(
    anchors.length * targets.length,
    { describe: found, serve: found },
    population.rule !== 'exact',
  );
  for (let at = 0; at < screening.size; at++) if (!barred.has(at % targets.length)) screening.settle(at);
  return screening;
}

/**
 * Under `protected` each stratum is perturbed and may be dropped, so the true sums bound nothing. Nor do they if no row
 * has a stratum, since they are then the crude ones.
 */
export function sumsCanBound({ rule }: Population, { stratumLevels }: Crosstabs, { adjustFor }: TestPlan): boolean {
  return rule !== 'protected' && (adjustFor.length === 0 || stratumLevels.length > 0);
}

export function firstLookAt(
  anchor: Axis,
  population: Population,
  plan: TestPlan,
  reach: number,
  bounds: Bounds,
): FirstLook {
  const present = presentBins(anchor);
  return {
    bounds,
    minStatistic: hopelessBelow(reach),
    isAdjusted: plan.adjustFor.length > 0,
    isExact: population.rule === 'exact',
    isOfPresence: present.length === 1,
    minimumSupport: plan.minimumSupport,
    orientation: anchor.ordered ? Math.sign((present[0] ?? 0) - 0.5) : 0,
  };
}

/** One anchor's candidates, which start at `offset` in the screening. */
interface AnchorRow {
  anchor: Axis;
  counted: CountedComparison;
  offset: number;
}

/** With `needsBoth`, a pair has no test unless the patients who have both are shown. */
function boundPiece(sums: CellSums[], targets: Int32Array, offset: number, needsBoth: boolean, look: FirstLook): void {
  for (let at = 0; at < targets.length; at++) {
    const place = offset + targets[at];
    if (needsBoth && sums[0].pooled[at] <= SMALL_GROUP) look.bounds.states[place] = State.hidden;
    else if (sums.length === 1) boundTwoByTwo(sums[0], at, place, look);
    else boundLarger(sums, at, place, look);
  }
}

/** Bounds the candidates that are events, each as a whole, and says whether it could. */
async function boundEvents(
  population: Population,
  { anchor, counted, offset }: AnchorRow,
  look: FirstLook,
): Promise<boolean> {
  if (anchor.bins.length < 2 || coverage(anchor).overlaps.length > 0) return false;
  const isTwoBins = anchor.bins.length === 2;
  const found = await counted[TRUE_COUNTS].sums(isTwoBins ? [presentBins(anchor)[0] ?? 0] : [...anchor.bins.keys()]);
  if (!found) return false;
  const needsBoth = population.rule === 'public' && isYesNoFeature(anchor.feature);
  for await (const { targets, sums } of found.pieces(found.events)) boundPiece(sums, targets, offset, needsBoth, look);
  return true;
}

async function settleTargets(
  population: Population,
  { anchor, counted, offset }: AnchorRow,
  targets: readonly Axis[],
  places: readonly number[],
  screening: Screening,
): Promise<void> {
  await counted.prepare(places.map((at) => targets[at]));
  for (const at of places) {
    const isOfFourCells = anchor.bins.length === 2 && targets[at].bins.length === 2;
    const needsAllCells = population.rule === 'protected' && isOfFourCells;
    if (needsAllCells && !counted[TRUE_COUNTS].mayShowAllCells(targets[at]))
      screening.states[offset + at] = State.hidden;
    else screening.settle(offset + at);
    const paused = population.budget.pause();
    if (paused) await paused;
  }
}

/** Counts candidates that have been booked, and bounds each. A table is built only when it is asked for. */
export async function screen(
  population: Population,
  candidates: Candidates,
  plan: TestPlan,
  criteria: Criteria,
): Promise<Screening> {
  const { anchors, targets, barred } = candidates;
  const comparisons = anchors.map((anchor) => ({ anchor, targets }));
  const counted = await CountedComparison.open(population, comparisons, plan);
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
  const prepare = async (wanted: readonly number[]): Promise<void> => {
    for (const [comparison, own] of groupBy(wanted, comparisonOf)) {
      await comparison.prepare(own.map((at) => targets[at % targets.length]));
    }
  };
  const screening = new Screening(
    anchors.length * targets.length,
    { prepare, describe, serve },
    population.rule !== 'exact',
  );
  for (const [at, anchor] of anchors.entries()) {
    const row = { anchor, counted: counted[at], offset: at * targets.length };
    const look = firstLookAt(anchor, population, plan, reachOf(criteria), screening);
    const isBounded =
      sumsCanBound(population, counted[at][TRUE_COUNTS], plan) && (await boundEvents(population, row, look));
    const unbounded = (isBounded ? singlePlaces(targets) : [...targets.keys()]).filter((target) => !barred.has(target));
    await settleTargets(population, row, targets, unbounded, screening);
    for (const target of barred) screening.states[row.offset + target] = State.barred;
  }
  return screening;
}
