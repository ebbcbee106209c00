// The strata that an adjusted test is made on, under a rule that hides cells. They are never shown.
import { type Counts, margins } from '../../stats/table.js';
import { type ReleasedTable, SMALL_GROUP, type TrueTable } from './released.js';

export interface NoisyStrata {
  strata: Counts[];
  /** How many of the table's rows lack an adjusting feature. */
  unstratified: number;
  /** Whether the whole table stands in for the true strata. */
  isWhole: boolean;
}

/** Moves one cell's sum over the strata by its noise, a patient at a time, in the stratum where the cell is fullest. */
function spreadNoise(strata: number[][][], row: number, column: number, noise: number): void {
  for (let left = Math.abs(noise); left > 0 && strata.length > 0; left--) {
    const fullest = strata.reduce((best, table) => (table[row][column] > best[row][column] ? table : best));
    fullest[row][column] = Math.max(0, fullest[row][column] + Math.sign(noise));
  }
}

/**
 * The true strata, moved by the noise of the released table. Where one stratum holds all but a small group, its test
 * and the shown table would differ by just those few, and tell their cells. So the whole table is then the one stratum.
 */
export function strataWithNoise(table: TrueTable, released: ReleasedTable): NoisyStrata {
  const [whole] = table.counts('pooled');
  const own = table.counts('strata');
  const { total } = margins(whole);
  const sizes = own.map((counts) => margins(counts).total);
  const setsFewApart = sizes.some((size, at) => size < total && !table.exceedsOutside(at, total - size, SMALL_GROUP));
  const strata = setsFewApart ? table.counts('pooled') : own;
  for (const [row, cells] of released.entries()) {
    for (const [column, shown] of cells.entries()) {
      if (shown !== null) spreadNoise(strata, row, column, shown - whole[row][column]);
    }
  }
  if (setsFewApart) return { strata, unstratified: 0, isWhole: true };
  return { strata, unstratified: total - sizes.reduce((sum, size) => sum + size, 0), isWhole: false };
}
