import { Fault } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { TableShape } from '../version.js';
import { listNumberType, segmentStarts } from './segments.js';

type Sized = Pick<TableShape, 'features' | 'rowCount' | 'lists'>;

/** Each row's patient, its key, its place in the lists and the end of its washout. */
const BYTES_A_ROW = 13;
/** A fact's entry on its list, which is its row and its day, and a bit for whether it shares a day with the fact before. */
const ENTRY_BYTES = 4.125;

/** With fewer rows or levels than these, a second copy of the levels would save next to nothing. */
const STRIPED = { rows: 50_000, levels: 128 };

const levelsOf = ({ features }: Sized): number =>
  features.reduce((sum, feature) => sum + (feature.events ? 0 : feature.levels.length), 0);

/** The memory that a table's index needs. */
export function indexBytes(table: Sized): number {
  const { rowCount, lists } = table;
  const sizes = lists?.sizes ?? [];
  const facts = sizes.reduce((sum, size) => sum + size, 0);
  const factBytes = ENTRY_BYTES + listNumberType(sizes.length).BYTES_PER_ELEMENT;
  const listStarts = 4 * sizes.length * segmentStarts(rowCount).length;
  return rowCount * (levelsOf(table) / 8 + BYTES_A_ROW) + facts * factBytes + listStarts;
}

const bytesOfAll = (tables: readonly Sized[]): number => tables.reduce((sum, table) => sum + indexBytes(table), 0);

/** Whether to keep a table's levels row by row too. That is only quicker, so it must leave plenty of the limit unused. */
export function hasRoomForStripes(table: Sized, tables: readonly Sized[], mostBytes: number): boolean {
  return table.rowCount >= STRIPED.rows && levelsOf(table) >= STRIPED.levels && 8 * bytesOfAll(tables) <= mostBytes;
}

function inUnits(bytes: number): string {
  return bytes >= 2 ** 30 ? `${(bytes / 2 ** 30).toFixed(1)} GiB` : `${Math.ceil(bytes).toLocaleString('en-US')} bytes`;
}

/** Refuses a version whose indexes would not fit. */
export function checkIndexSize(name: string, tables: readonly Sized[], mostBytes: number): void {
  const bytes = bytesOfAll(tables);
  if (bytes <= mostBytes) return;
  const limit = `the limit is ${inUnits(mostBytes)} (${limitName('indexBytes')})`;
  const remedy = 'raise it if the servers have the memory, or load fewer rows, features or levels';
  throw new Fault(
    'too_large',
    `${name} is too large to serve: its index needs ${inUnits(bytes)}, and ${limit}; ${remedy}`,
  );
}
