// Turns a pair's tables the way that they are always tested.
import type { FlatTables } from '../../stats/flat-tables.js';
import { transpose } from '../../stats/table.js';
import type { Pair } from './policy.js';

type Table<Cell> = readonly (readonly Cell[])[];

export function upright<Cell>({ isTurned }: Pick<Pair, 'isTurned'>, table: Table<Cell>): Table<Cell> {
  return isTurned ? transpose(table) : table;
}

export function uprightStrata({ isTurned }: Pick<Pair, 'isTurned'>, strata: FlatTables): FlatTables {
  return isTurned ? strata.transposed() : strata;
}
