import type { Count, LeftOutReason, ListedFeature, TestName } from '../../src/icees/answers.js';
import type { Counts } from './cells.js';

export interface OddsRatio {
  ratio: number;
  low: number;
  high: number;
}

export interface PValue {
  value: number;
  /** Still exact where the value has underflowed to 0. */
  negLog10?: number;
}

/** A crude or an adjusted test, as the service reports it. */
export interface Test {
  method: NonNullable<TestName>;
  p: PValue;
  total: number;
  statistic?: number;
  dof?: number;
  oddsRatio?: OddsRatio;
  /** The service gives these two for the test to cite only. */
  score?: number;
  trendR?: number;
}

/** One side of a table: a feature, and the positions of the levels in each of its bins. */
export interface Axis {
  feature: ListedFeature;
  bins: number[][];
}

/** One level of an exposure, against the reference level. */
export interface LevelEffect {
  /** Its position among the feature's levels. */
  level: number;
  cases: Count;
  total: Count;
  crude?: OddsRatio;
  adjusted?: OddsRatio;
}

/** The odds of an outcome's second bin at each level of an exposure. */
export interface Effect {
  outcome: Axis;
  exposure: ListedFeature;
  reference: LevelEffect;
  /** In the feature's order, the reference among them. */
  levels: LevelEffect[];
}

/** Two features' table and its tests. */
export interface Association {
  a: ListedFeature;
  b: ListedFeature;
  /** `counts[i][j]` is bin i of `a` with bin j of `b`. */
  counts: Counts;
  isAdjusted: boolean;
  crude?: Test;
  /** The one to cite: the adjusted test where adjustment was asked, else the crude one. */
  test?: Test;
  calibratedP?: PValue;
  correctedP?: PValue;
  /** Why it is no edge, if it is not. */
  leftOut?: LeftOutReason;
  /** The sign of a significant linear trend, 0 if there is none. */
  direction: number;
  /** Only where one side has two bins. */
  effect?: Effect;
  /** Of the patients who have both of two events: `a` first, both on one day, `b` first. */
  order?: Count[];
  /** The same for those whose earlier record lies at least a year into their observation. */
  orderAfterWashout?: Count[];
}

export const wholeAxis = (feature: ListedFeature): Axis => ({ feature, bins: feature.levels.map((_, at) => [at]) });
