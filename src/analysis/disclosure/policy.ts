// All that a disclosure rule decides: what may be asked, what is shown, how a table is tested, and what a bound on a
// p-value may assume. Each rule is one object of this shape, listed in rules.ts. Other folders hand it on.
import type { Feature } from '../../dataset/feature.js';
import type { DisclosureRule, Profile, PublishedView } from '../../dataset/version.js';
import type { CellSums } from '../../stats/p-value-bounds.js';
import type { Margins } from '../../stats/table.js';
import type { PublishedPairs, Tests } from '../association.js';
import type { Axis } from '../axis.js';
import type { DataTable, VersionInfo } from '../dataset.js';
import type { AskedCriteria } from '../edges/criteria.js';
import type { Scope } from '../scope.js';
import type { GroupSize, Layers, Release, Released, TrueTable } from './released.js';

/** The table of two axes: `a` gives its rows, and `b` its columns. */
export interface Pair {
  a: Axis;
  b: Axis;
  table: TrueTable;
  /** The released counts over all rows. */
  counts: Released[][];
  isAdjusted: boolean;
  /** How many strata the cohort's definition allows, whether or not they have rows. */
  possibleStrata: number;
  /** How many rows one patient stands for, and the most that one patient can have. */
  weight: number;
  maxRowsOfOne: number;
  /** Whether the table is turned to be tested, so that A by B and B by A agree to the last digit. See `upright`. */
  isTurned: boolean;
  /** The margins, with the rows that are in no bin counted too. */
  fullMargins(): Margins;
  /** Whether at least so many distinct patients have both features, given the number of their rows. */
  bothHeldBy(patients: number, rows: number): boolean;
}

/** What true sums tell of the tests of one axis of two bins against many events. Each takes a table's index. */
export interface Bounds {
  /** No table with a lower pooled count has a test. */
  minTestedCount: number;
  mayHaveTest(sums: CellSums, at: number): boolean;
  minP(sums: CellSums, at: number): number;
  maxP(sums: CellSums, at: number): number;
  /** Of the size of the log odds ratio from which the p-value is calibrated. */
  maxLogOddsRatio(sums: CellSums, at: number): number;
}

/** Counts of a view's patients as they may be shown; 0 where they are hidden. */
export interface ShownCounts {
  /** How many have each of some yes/no features. */
  totals(features: readonly Feature[]): Promise<Map<Feature, number>>;
  /** How many have just one of two features whose first level is absence. */
  apart(a: Feature, b: Feature): Promise<number>;
}

export interface Policy {
  /** For answers to quote, never to decide on. */
  name: DisclosureRule;
  /** One sentence on the rule. */
  description: string;
  /** What a result calls its counts, unless they are simply the true ones. */
  label?: string;

  // What may be asked. A refusal must follow from the request and the manifest alone.

  /** The policy of a caller whose named key covers the dataset, where it is another. */
  withKey?: Policy;
  /** Whether a caller may define cohorts, and see stored ones and earlier versions. */
  allowsOwnCohorts: boolean;
  /** The published view that a scope asks for, under a rule that answers about no others. */
  findView?(table: DataTable, scope: Scope): PublishedView;
  checkAxis?(table: DataTable, scope: Scope, axis: Axis): void;
  /** `tabled` are the features of the table itself, which an adjustment leaves out. */
  checkAdjustment?(table: DataTable, adjustFor: readonly Feature[], tabled: readonly Feature[]): void;
  /** The defaults for edges, where they are not just the manifest's. */
  edgeRule?(profile: Profile): Profile;
  checkCriteria?(table: DataTable, asked: AskedCriteria): void;
  /** Refuses what goes beyond the published views, under a rule that has them. */
  refuseUnpublished?(dataset: VersionInfo, what: string): never;

  // What is shown.

  /**
   * If not, nothing else may depend on a true count either: a table's listed size, the warning of repeated patients,
   * the size of a family of tests, the log's count of unsupported pairs, or the work that is booked for a concept.
   */
  showsTrueCounts: boolean;
  /** The most by which a shown count of patients differs from the true one. */
  maxNoise: number;
  /** What is shown for a cell that has no rows. */
  emptyCell: Released;
  /** Whether a list may tell the pairs that have no test, or too weak an effect, from those that are not significant. */
  tellsReasons: boolean;
  /** Without it, every pair has a table. With it, any other pair is withheld, and all of those alike. */
  publishedPairs?(table: DataTable, view: PublishedView, shown: ShownCounts): Promise<PublishedPairs>;
  /** `secret` is the store's, and is given to every rule that does not show true counts. */
  releaser(secret?: Buffer, view?: PublishedView): Release;
  /** Missing values are a filter like any other: they can leave a small group of a large cohort. */
  groupSize(table: TrueTable, layers: Layers): GroupSize;
  margins(pair: Pair): Margins;
  /** The rows that lack a feature, given those shown for its levels. `countApart` releases them as a cell of their own. */
  missing(levels: Released[], total: Released, countApart: () => Released): Released;

  // How a table is tested. Every p-value that is served or corrected comes from `test`.

  /** `both` is the released number of rows that have both features. */
  isSupported(pair: Pair, both: number, minimumSupport: number): boolean;
  test(pair: Pair): Tests;
  /** Bounds what `test` gives. */
  bounds(anchor: Axis, isAdjusted: boolean): Bounds;
  /** A lower bound on a pair's p-value, for much less than `test` costs. It is 0 where nothing is known. */
  minP?(pair: Pick<Pair, 'table' | 'isAdjusted' | 'isTurned'>, maxRelevantP: number): number;
}
