// A first look at candidates of event data, from sums alone.

import { MAX_NOISE, SMALL_GROUP } from '../analysis/disclosure/noise.js';
import { type Bounds, State } from '../analysis/edges/candidates.js';
import type { CellSums } from '../engine/tally.js';
import { chiSquaredTail } from './chi-squared-tail.js';
import { correctedCramersV } from './cramers-v.js';
import { approximationHolds } from './expectation.js';

/** An exact test can fall below both approximations, though on one table not by this much. */
const SLACK = 4;
/** Under this, the bound of unlike strata is not trusted. */
export const FAR_TAIL = 1e-4;

/**
 * Sums cannot show that a small stratum is full and that the rest of the count came from strata that expect next to
 * none. That makes an exact p far smaller than the sums suggest, so in the far tail a bound is lowered ever more.
 */
const distrusted = (bound: number): number => bound * Math.min(1, bound / FAR_TAIL);

/** Birnbaum's (1942) lower bound on the chi-square tail of one degree of freedom. It is within a fifth of it. */
function tailBound(statistic: number): number {
  return (2 * Math.sqrt(2 / Math.PI) * Math.exp(-statistic / 2)) / (Math.sqrt(statistic) + Math.sqrt(statistic + 4));
}

function cellDeviance(observed: number, expected: number): number {
  if (expected <= 1e-12) return 0;
  const change = (observed - expected) / expected;
  // For a small change this is a hair more, and spares the logarithm.
  if (Math.abs(change) < 0.01) return expected * change * change * (1 + Math.abs(change));
  return 2 * (expected - observed + (observed > 0 ? observed * Math.log(observed / expected) : 0));
}

/**
 * The likelihood-ratio statistic of one bin's two cells, or of all four. It is scaled to the variance within strata,
 * which is less than in the summed table. `shift` moves the count away from its mean, to allow for noise.
 */
function deviance(sums: CellSums, at: number, cells: 2 | 4, shift: number): number {
  const mean = sums.expected[at];
  const excess = sums.observed[at] - mean + (sums.observed[at] >= mean ? shift : -shift);
  const rowRest = sums.row[at] - mean;
  const columnRest = sums.column[at] - mean;
  const neither = sums.total[at] - sums.row[at] - columnRest;
  const own = cellDeviance(mean + excess, mean) + cellDeviance(rowRest - excess, rowRest);
  const others =
    cells === 2 ? 0 : cellDeviance(columnRest - excess, columnRest) + cellDeviance(neither + excess, neither);
  const pooledVariance = 1 / (1 / mean + 1 / rowRest + 1 / columnRest + 1 / neither);
  // Strata can hem the count in far more closely than the summed table's cells do.
  const below = mean - sums.least[at];
  const above = sums.most[at] - mean;
  const hemmed = cellDeviance(below + excess, below) + cellDeviance(above - excess, above);
  return Math.max(hemmed, (own + others) * Math.max(1, pooledVariance / sums.variance[at]));
}

/** The deviance is at most about twice the chi-square statistic, so under this statistic a bound is above `reach`. */
export function hopelessBelow(reach: number): number {
  let statistic = 4;
  while (statistic > 0.01 && tailBound(2 * statistic) / SLACK <= reach) statistic *= 0.9;
  return statistic > 0.01 ? statistic : 0;
}

export interface FirstLook {
  bounds: Bounds;
  /** A smaller statistic needs no bound, since its p-value cannot matter. */
  minStatistic: number;
  isAdjusted: boolean;
  isExact: boolean;
  /** Whether the bin whose sums these are holds the patients who have the anchor, and no others do. */
  isOfPresence: boolean;
  minimumSupport: number;
  /** 1 if that bin is the later of two in order, -1 if the earlier, 0 if they have no order. */
  orientation: number;
}

/** Bounds a candidate of a 2 x 2 table, into `place`. Under `exact`, a well-filled one gets its final statistic and score. */
export function boundTwoByTwo(sums: CellSums, at: number, place: number, look: FirstLook): void {
  const { bounds, isExact } = look;
  const variance = sums.variance[at];
  const total = sums.total[at];
  // Noise can put a patient in a stratum, and hidden cells weaken a test, but neither makes one out of no variation.
  if (variance === 0 || total <= SMALL_GROUP) {
    bounds.states[place] = isExact ? State.untested : State.hidden;
    return;
  }
  if (isExact && look.isOfPresence && sums.pooled[at] < look.minimumSupport) bounds.unsupported[place] = 1;
  const mean = sums.expected[at];
  const shift = isExact ? 0 : 2 * MAX_NOISE;
  const excess = Math.abs(sums.observed[at] - mean) + shift;
  const statistic = ((excess * excess) / variance) * (look.isAdjusted ? 1 : total / (total - 1));
  if (statistic < look.minStatistic) {
    bounds.states[place] = State.bounded;
    bounds.pValues[place] = 1;
    return;
  }
  const room = Math.min(mean - sums.least[at], sums.most[at] - mean);
  const bound = tailBound(statistic);
  if (isExact && approximationHolds(room, bound) && approximationHolds(room, 1.25 * bound)) {
    const both = look.isOfPresence ? sums.pooled[at] : Number.NaN;
    const isDecided = look.minimumSupport === 0 || look.isOfPresence;
    bounds.states[place] = isDecided ? State.wellFilled : State.bounded;
    bounds.pValues[place] = bound;
    bounds.statistics[place] = statistic;
    bounds.signs[place] = look.orientation * Math.sign(sums.observed[at] - mean);
    bounds.scores[place] = correctedCramersV(statistic, total, 2, 2);
    bounds.supported[place] = look.minimumSupport === 0 || both >= look.minimumSupport ? 1 : 0;
    return;
  }
  // Where chi-square may yet be the test, it bounds p too. Elsewhere it is far too small, and would settle too many.
  const mayBeApproximate = approximationHolds(room + shift, 1);
  const ofOneTable = tailBound(deviance(sums, at, 4, shift)) / SLACK;
  const sparseBound = look.isAdjusted ? distrusted(ofOneTable) : ofOneTable;
  bounds.states[place] = State.bounded;
  bounds.pValues[place] = mayBeApproximate ? Math.min(bound, sparseBound) : sparseBound;
}

/** Bounds a candidate against an anchor of more than two bins. */
export function boundLarger(
  bins: readonly CellSums[],
  at: number,
  place: number,
  { bounds, isExact, isAdjusted }: FirstLook,
): void {
  const varying = bins.filter(({ variance }) => variance[at] > 0);
  if (varying.length === 0 || bins[0].total[at] <= SMALL_GROUP) {
    bounds.states[place] = isExact ? State.untested : State.hidden;
    return;
  }
  const shift = isExact ? 0 : 2 * MAX_NOISE;
  let ratio = 0;
  let pearson = 0;
  for (const sums of varying) {
    ratio += deviance(sums, at, 2, shift);
    const share = 1 - sums.row[at] / sums.total[at];
    if (sums.expected[at] + shift >= 5)
      pearson += (share * (Math.abs(sums.observed[at] - sums.expected[at]) + shift) ** 2) / sums.variance[at];
  }
  // Both only approach the statistic that will be used, so they are raised by a tenth. Hidden rows lower the freedom.
  const dof = isExact ? Math.max(1, varying.length - 1) : 1;
  bounds.states[place] = State.bounded;
  const ofOneTable = chiSquaredTail(1.1 * Math.max(ratio, pearson), dof).p / SLACK;
  bounds.pValues[place] = isAdjusted ? distrusted(ofOneTable) : ofOneTable;
}
