import { Fault } from '../fault.js';
import { limitName } from '../settings.js';
import { listNumberType, segmentStarts } from './segments.js';
import type { TableShape } from './version.js';

type Sized = Pick<TableShape, 'features' | 'rowCount' | 'lists'>;

/** Each row's patient, its key and its place in the lists. */
const BYTES_A_ROW = 11;
/** A fact's entry on its list, which is its row and its day, and a bit for whether that day is new. */
const ENTRY_BYTES = 4.125;

/** The memory that a table's index takes. */
export function indexBytes({ features, rowCount, lists }: Sized): number {
  const levels = features.reduce((sum, feature) => sum + (feature.events ? 0 : feature.levels.length), 0);
  const sizes = lists?.sizes ?? [];
  const facts = sizes.reduce((sum, size) => sum + size, 0);
  const factBytes = ENTRY_BYTES + listNumberType(sizes.length).BYTES_PER_ELEMENT;
  const listStarts = 4 * sizes.length * segmentStarts(rowCount).length;
  return rowCount * (levels / 8 + BYTES_A_ROW) + facts * factBytes + listStarts;
}

function inUnits(bytes: number): string {
  return bytes >= 2 ** 30 ? `${(bytes / 2 ** 30).toFixed(1)} GiB` : `${Math.ceil(bytes).toLocaleString('en-US')} bytes`;
}

/** Refuses a version whose indexes would not fit. */
export function checkIndexSize(name: string, tables: readonly Sized[], mostBytes: number): void {
  const bytes = tables.reduce((sum, table) => sum + indexBytes(table), 0);
  if (bytes <= mostBytes) return;
  const limit = `the limit is ${inUnits(mostBytes)} (${limitName('indexBytes')})`;
  const remedy = 'raise it if the servers have the memory, or load fewer rows, features or levels';
  throw new Fault(
    'too_large',
    `${name} is too large to serve: its index needs ${inUnits(bytes)}, and ${limit}; ${remedy}`,
  );
}
