// The engine's interface: what can be asked of an index, and what comes back, however it is counted.
import type { Feature } from '../dataset/feature.js';
import type { CellSums } from '../stats/p-value-bounds.js';
import type { RowSet } from './row-set.js';

/** Awaited between steps of the counting, so that other requests get their turn. */
export type Pause = () => unknown;

/** The rows that have one of some levels. With a year, the rows of the patients who had one in that year. */
export interface Bin {
  feature: Feature;
  levels: readonly number[];
  year?: number;
}

/** Some rows, divided by every combination of some features' levels. With no features there are no strata. */
export interface Strata {
  rows: RowSet;
  features: readonly Feature[];
  /** For each combination that has rows, its level of each feature. The last feature's changes fastest. */
  levels: number[][];
}

/** Names the strata of some features. */
export const strataKey = (features: readonly Feature[]): string => JSON.stringify(features.map(({ name }) => name));

/** The stratum number that means all rows, including those in no stratum. */
export const POOLED = -1;

/** One set of bins against some targets. */
export interface Question {
  /** The rows of each table. Without them, a table has one row that holds all. */
  bins?: readonly Bin[];
  /** Each makes a table, whose columns are its levels. */
  targets: readonly Feature[];
}

export interface TallyRequest extends Question {
  /** A hint: features that one request will tally against each other, so that all pairs can be counted at once. */
  group?: readonly Feature[];
  strata: Strata;
}

/** The true counts of one target. */
export interface TargetTally {
  count(stratum: number, bin: number, level: number): number;
  /** The XOR of the record keys of the same rows. */
  key(stratum: number, bin: number, level: number): number;
  /** The counts of all the strata at once: by stratum, then bin, then level. They must not be changed. */
  strata(): Int32Array;
}

/** Patients with both events, in three cells: the bins' event first, both on one day, and the target first. */
export interface OrderTally {
  counts: number[];
  keys: number[];
}

/** Everyone with both events, or only those whose earlier first record lies after their washout. */
export type OrderScope = 'all' | 'afterWashout';

/** One bin against all the targets that are events. A target is given by its index among the request's. */
export interface TargetSums {
  /** The targets from index `from` on that at least so many of the bin's patients have. */
  heldBy(minPatients: number, from: number): Int32Array;
  /** How many patients are in the strata. */
  total: number;
  /**
   * Skips targets that fewer than so many of the bin's patients have. It gives the rest, which may include some as rare,
   * and those of the skipped whose tables have no variance.
   */
  skipRare(minPatients: number): { rest: Int32Array; withoutVariance: number[] };
  /** The sums, for a batch of targets at a time. A batch is valid only until the next is requested. */
  pieces(targets: Int32Array): AsyncIterable<{ targets: Int32Array; sums: CellSums }>;
}

export interface Tally {
  /** Counts some targets in full. An event must be prepared before it is passed to `of` or `order`. */
  prepare(targets: readonly Feature[]): Promise<void>;
  of(target: Feature): TargetTally;
  /** Undefined unless the bins' feature and the target are both events with dates, and a washout if that is asked. */
  order(target: Feature, scope: OrderScope): OrderTally | undefined;
  /** The sums of one of the bins, which must not overlap. Undefined if no target is an event. */
  sums(bin: number): Promise<TargetSums | undefined>;
}
