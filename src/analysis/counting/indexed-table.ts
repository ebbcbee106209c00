// True counts stay inside src/analysis/. They are reached only through the symbol below, and the linter lets no
// other folder import this one.
import type { PublishedView, TableShape } from '../../dataset/version.js';
import type { RowSet } from '../../engine/row-set.js';
import type { TableIndex } from '../../engine/table-index.js';
import { Recent } from '../../recent.js';
import { type Disclosure, EXACT, protectedBy, publishedBy, type Released } from '../disclosure/noise.js';

export const TRUE_COUNTS: unique symbol = Symbol('true counts');

export interface IndexedTable {
  index: TableIndex;
  /** Behind the noise, where there is any. */
  secret?: Buffer;
  /** The rule for live cohorts, or for a published view. */
  disclosureOf(view?: PublishedView): Disclosure;
  /** The rows of the cohorts that were asked last, whose margins the index keeps for as long as they live. */
  cohorts: Recent<string, RowSet>;
}

/** How many cohorts' rows each index keeps. */
const KEPT_COHORTS = 4;

export function indexedTable(index: TableIndex, secret?: Buffer): IndexedTable {
  const live = secret ? protectedBy(secret) : EXACT;
  return {
    index,
    secret,
    disclosureOf: (view) => (view ? publishedBy(secret as Buffer, view.digest) : live),
    cohorts: new Recent(KEPT_COHORTS),
  };
}

/** What a table keeps under the symbol. */
export interface TableCounts {
  shape: TableShape;
  open(): Promise<IndexedTable>;
}

/** What a population keeps under the symbol. */
export interface PopulationCounts {
  index: TableIndex;
  disclosure: Disclosure;
  rows: RowSet;
  /** Whether some patient has more than one of the rows. */
  hasRepeats: boolean;
  /** How many rows one patient stands for: at most one a year, or the mean number of visits, which have no bound. */
  weight: number;
  /** The most rows that a hidden cell can hold. */
  maxHidden: number;
}

/** Whether `count` of a population's rows belong to more than `floor` patients. The rows are built only in doubt. */
export function exceedsFloor(
  { index: { patients }, hasRepeats }: PopulationCounts,
  count: number,
  rows: () => RowSet,
  floor: number,
): boolean {
  if (count <= floor) return false;
  return !hasRepeats || count > floor * patients.maxRowsOfOne || patients.exceed(rows(), floor);
}

/** The released number of some of a population's rows. */
export function releaseSize(
  counts: PopulationCounts,
  rows: RowSet,
  { weight = counts.weight, names = [] }: { weight?: number; names?: string[] } = {},
): Released {
  const { count, key } = counts.index.measure(rows);
  const exceeds = (_: number, floor: number): boolean => exceedsFloor(counts, count, () => rows, floor);
  return counts.disclosure.release({ counts: [count], keys: [key], weight, exceeds, names: () => names })[0];
}
