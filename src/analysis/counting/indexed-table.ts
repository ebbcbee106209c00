// True counts stay inside src/analysis/. They are reached only through the symbol below, and the linter lets no
// other folder import this one.
import type { TableShape } from '../../dataset/version.js';
import type { RowSet } from '../../engine/row-set.js';
import type { TableIndex } from '../../engine/table-index.js';
import type { Strata } from '../../engine/tally.js';
import type { Release, Released } from '../disclosure/released.js';

export const TRUE_COUNTS: unique symbol = Symbol('true counts');

export interface IndexedTable {
  index: TableIndex;
  /** The key of the noise, where there is any. */
  secret?: Buffer;
}

/** What a table keeps under the symbol. */
export interface TableCounts {
  shape: TableShape;
  open(): Promise<IndexedTable>;
}

/** What a population keeps under the symbol. */
export interface PopulationCounts {
  index: TableIndex;
  release: Release;
  rows: RowSet;
  /** The strata that this request has used. It holds them, with their margins, even if the cache lets them go. */
  strata: Map<string, Strata>;
  /** Whether some patient has more than one of the rows. */
  hasRepeats: boolean;
  /** How many rows one patient stands for: at most one a year, or the mean number of visits, which have no bound. */
  weight: number;
  maxRowsOfOne: number;
}

/** Whether `count` of a population's rows belong to more than so many patients. The rows are built only in doubt. */
export function exceedsPatients(
  { index, hasRepeats }: PopulationCounts,
  count: number,
  rows: () => RowSet,
  patients: number,
): boolean {
  if (count <= patients) return false;
  return !hasRepeats || count > patients * index.patients.maxRowsOfOne || index.patients.exceed(rows(), patients);
}

/** The released number of some of a population's rows. */
export function releaseSize(
  counts: PopulationCounts,
  rows: RowSet,
  { weight = counts.weight, names = [] }: { weight?: number; names?: bigint[] } = {},
): Released {
  const { count, key } = counts.index.measure(rows);
  const [[[released]]] = counts.release([[[count]]], () => ({
    layers: 'pooled',
    keys: [key],
    weight,
    exceeds: (_, patients) => exceedsPatients(counts, count, () => rows, patients),
    names: () => names,
  }));
  return released;
}
