// What passes through a rule: true counts go in, and released ones come out.

import { SMALL_GROUP } from '../../dataset/version.js';
import type { FlatTables } from '../../stats/flat-tables.js';
import type { CellSums } from '../../stats/p-value-bounds.js';
import type { Counts } from '../../stats/table.js';

export { SMALL_GROUP };

/** A count as it may be shown: null where it is hidden. */
export type Released = number | null;

export type ReleasedTable = readonly (readonly Released[])[];

/** Whether a table is about more than a small group, a small group, or no rows at all. */
export type GroupSize = 'large' | 'small' | 'empty';

/** One table over all of a population's rows, or one for each stratum that has rows. */
export type Layers = 'pooled' | 'strata';

/** What noise depends on besides a cell's count. Cells are numbered table by table, and in a table row by row. */
export interface CellFacts {
  layers: Layers;
  /** For each cell, the XOR of its rows' record keys. */
  keys: number[];
  /** How many rows one patient stands for. */
  weight: number;
  /** Whether a cell's rows belong to more than so many patients. */
  exceeds(cell: number, patients: number): boolean;
  /** What a cell is of, such as a level of each of two features. Their order does not matter. */
  names(cell: number): bigint[];
}

/** Turns true tables into those that may be shown. The facts are costly, so they are made only if it asks. */
export type Release = (tables: number[][][], facts: () => CellFacts) => Released[][][];

/** One table of a population, as a rule is given it. Only `released` may be shown. */
export interface TrueTable {
  /** The counts over all rows. */
  pooled(): Counts;
  /** The counts in each stratum that has rows. They must not be changed. */
  strata(): FlatTables;
  released(layers: Layers): Released[][][];
  /** How many rows are in one of its row bins and have a value of its columns' feature. */
  rowCount(layers: Layers): number;
  /** Whether those rows belong to more than so many patients. */
  exceeds(layers: Layers, patients: number): boolean;
  /** Whether the `count` rows that are outside one of the strata belong to more than so many patients. */
  exceedsOutside(stratum: number, count: number, patients: number): boolean;
}

/** Whether the true counts of one of some 2 x 2 tables allow a test: it is no small group, and both features vary. */
export function isTestable({ total, variance }: Pick<CellSums, 'total' | 'variance'>, at: number): boolean {
  return total[at] > SMALL_GROUP && variance[at] > 0;
}
