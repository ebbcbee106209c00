// The table of two features with its tests, and what is asked to get one.
import type { Feature } from '../dataset/feature.js';
import { type Margins, transpose } from '../stats/table.js';
import { SIGNIFICANT, type StratifiedTest, type TableTest, type Test } from '../stats/table-test.js';
import { type Axis, orderSign } from './axis.js';
import type { GroupSize, Released } from './disclosure/released.js';
import type { LevelOdds } from './level-odds.js';

export type Direction = -1 | 0 | 1;

export interface Tests {
  crude?: TableTest;
  adjusted?: StratifiedTest;
  levelOdds?: LevelOdds;
}

/** A released table of two features, and what it shows. */
export interface Association extends Tests {
  a: Axis;
  b: Axis;
  /** Set on a pair that is not published. All else is then the same for every such pair. */
  isWithheld?: true;
  /** Unless this is `large`, there are no counts and no test. */
  groupSize: GroupSize;
  /** `counts[i][j]` is bin i of `a` with bin j of `b`. */
  counts: Released[][];
  /** Where bins leave levels out, exact margins still count those levels' rows, as ICEES's do. */
  margins: Margins;
  /** The test to cite: the adjusted one where adjustment was asked. */
  test: Test | undefined;
  /** Its p-value with the systematic error allowed for, where that applies to the pair. */
  calibratedP?: number;
  direction: Direction;
  /** Whether as many patients as were required have both features. */
  isSupported: boolean;
  /** For two events with dates, the patients who have both: `a` first, both on one day, `b` first. */
  order?: Released[];
  /** The same for those whose earlier first record lies after their washout. */
  orderAfterWashout?: Released[];
}

/** One feature against some others. Only the anchor may have a year of its own. */
export interface Comparison {
  anchor: Axis;
  targets: readonly Axis[];
}

/** The pairs of one view of which anything is shown. */
export interface PublishedPairs {
  /** If not, the pair need not be counted. */
  mayHave(a: Feature, b: Feature): boolean;
  has(association: Association): boolean;
  /** The feature of nearly the same patients that has edges in place of this one. */
  standInFor(feature: Feature): Feature | undefined;
}

/** How the tables of a request are tested. */
export interface TestPlan {
  adjustFor: Feature[];
  /** The fewest patients who must have both features. */
  minimumSupport: number;
  /** The standard deviation of the bias in a log odds ratio of two events. With 0, nothing is calibrated. */
  systematicError: number;
  /** Where only some pairs may be shown. */
  published?: PublishedPairs;
  /** Features that will be compared with each other, and so are best counted together. */
  group?: readonly Feature[];
}

/** The p-value from which a correction starts, and to which a cut-off applies. */
export function judgedP({ test, calibratedP }: Pick<Association, 'test' | 'calibratedP'>): number {
  return calibratedP ?? test?.pValue ?? 1;
}

/** The direction of a significant trend. `sign` turns a trend over the bins into the one that is wanted; 0 gives none. */
export function trendDirection(test: Test | undefined, sign: number): Direction {
  const hasTrend = test !== undefined && sign !== 0 && test.trendP < SIGNIFICANT;
  return hasTrend ? (Math.sign(sign * test.trendR) as Direction) : 0;
}

/**
 * The direction that decides whether a pair is negative. A split is judged by the side that was asked: what is common in
 * children falls with age, yet is positive for someone who asks for children.
 */
export function askedDirection({ a, b, test }: Association): Direction {
  const signOf = (axis: Axis): number => (axis.asked === axis.bins[0] ? -1 : orderSign(axis));
  return trendDirection(test, signOf(a) * signOf(b));
}

/** An edge claims its direction only if it is significant after calibration and correction too. */
export function claimedDirection({ direction, calibratedP }: Association, correctedP?: number | null): Direction {
  return (correctedP ?? calibratedP ?? 0) < SIGNIFICANT ? direction : 0;
}

export function withheld(a: Axis, b: Axis): Association {
  const margins = { rows: [], columns: [], total: 0 };
  return {
    a,
    b,
    isWithheld: true,
    groupSize: 'large',
    counts: [],
    margins,
    test: undefined,
    direction: 0,
    isSupported: false,
  };
}

export function flipped(association: Association): Association {
  const { a, b, counts, margins, levelOdds, order, orderAfterWashout } = association;
  return {
    ...association,
    a: b,
    b: a,
    counts: transpose(counts),
    margins: { rows: margins.columns, columns: margins.rows, total: margins.total },
    levelOdds: levelOdds && { ...levelOdds, exposure: levelOdds.exposure === 'a' ? 'b' : 'a' },
    order: order?.toReversed(),
    orderAfterWashout: orderAfterWashout?.toReversed(),
  };
}
