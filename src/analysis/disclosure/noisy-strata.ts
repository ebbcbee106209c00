// The strata that an adjusted test is made on, under a rule that hides cells. They are never shown.
import { FlatTables } from '../../stats/flat-tables.js';
import { margins } from '../../stats/table.js';
import { type ReleasedTable, SMALL_GROUP, type TrueTable } from './released.js';

export interface NoisyStrata {
  strata: FlatTables;
  /** How many of the table's rows lack an adjusting feature. */
  unstratified: number;
  /** Whether the whole table stands in for the true strata. */
  isWhole: boolean;
}

/** Moves one cell's sum over the strata by its noise, a patient at a time, in the stratum where the cell is fullest. */
function spreadNoise({ cells, cellsEach }: FlatTables, cell: number, noise: number): void {
  for (let left = Math.abs(noise); left > 0 && cells.length > 0; left--) {
    let fullest = cell;
    for (let at = cell; at < cells.length; at += cellsEach) if (cells[at] > cells[fullest]) fullest = at;
    cells[fullest] = Math.max(0, cells[fullest] + Math.sign(noise));
  }
}

/**
 * The true strata, moved by the noise of the released table. Where one stratum holds all but a small group, its test
 * and the shown table would differ by just those few, and tell their cells. So the whole table is then the one stratum.
 */
export function strataWithNoise(table: TrueTable, released: ReleasedTable): NoisyStrata {
  const whole = table.pooled();
  const own = table.strata();
  const { total } = margins(whole);
  let unstratified = total;
  let setsFewApart = false;
  for (let stratum = 0, { length } = own; stratum < length; stratum++) {
    const size = own.totalOf(stratum);
    unstratified -= size;
    setsFewApart ||= size < total && !table.exceedsOutside(stratum, total - size, SMALL_GROUP);
  }
  const strata = setsFewApart ? FlatTables.of([whole]) : own.copy();
  for (const [row, cells] of released.entries()) {
    for (const [column, shown] of cells.entries()) {
      if (shown !== null) spreadNoise(strata, row * strata.width + column, shown - whole[row][column]);
    }
  }
  return { strata, unstratified: setsFewApart ? 0 : unstratified, isWhole: setsFewApart };
}
