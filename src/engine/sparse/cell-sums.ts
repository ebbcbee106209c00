import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import type { CellSums } from '../tally.js';
import type { ListCounts } from './list-counts.js';
import { SUM, SUMS_EACH, sumLists } from './sums-kernel.js';

const NONE = -1;

/** For each target, its list and the list of those who have a value. They are read once, since objects are slow to visit. */
const listsOf = oncePerObject((targets: readonly Feature[]) => ({
  lists: Int32Array.from(targets, ({ events }) => events?.list ?? NONE),
  amongs: Int32Array.from(targets, ({ events }) => events?.among ?? NONE),
}));

/** For every target at once, the cell of a bin's patients who have it, summed over the strata. */
export function sumCells(bin: ListCounts, all: ListCounts, targets: readonly Feature[]): CellSums {
  const made = (): Float64Array => new Float64Array(targets.length);
  const sums: CellSums = {
    pooled: made(),
    observed: made(),
    expected: made(),
    variance: made(),
    least: made(),
    most: made(),
    row: made(),
    column: made(),
    total: made(),
  };
  // With strata, the last layer holds the rows that are in none.
  const strata = Math.max(1, all.layers - 1);
  const { lists, amongs } = listsOf(targets);
  const sum = (values: Int32Array): number => values.reduce((total, value) => total + value, 0);
  const sumRun = (among: number, firstSlot: number, slots: number) => {
    const valued = (counted: ListCounts): Int32Array =>
      (among === NONE ? counted.sizes : counted.counts.subarray(counted.first(among))).subarray(0, strata);
    const found = sumLists({ bin, all }, { firstSlot, slots }, valued(bin), valued(all));
    return { found, firstSlot, row: sum(valued(bin)), total: sum(valued(all)) };
  };

  // Most targets have a value for everyone, and so share their margins.
  const ofEveryone = sumRun(NONE, 0, all.counts.length / all.stride);
  for (let target = 0; target < targets.length; target++) {
    if (lists[target] === NONE) continue;
    const slot = all.slot(lists[target]);
    const { found, firstSlot, row, total } = amongs[target] === NONE ? ofEveryone : sumRun(amongs[target], slot, 1);
    const at = SUMS_EACH * (slot - firstSlot);
    const unstratified = all.layers > 1 ? bin.counts[slot * bin.stride + strata] : 0;
    sums.pooled[target] = found[at + SUM.observed] + unstratified;
    sums.observed[target] = found[at + SUM.observed];
    sums.expected[target] = found[at + SUM.expected];
    sums.variance[target] = found[at + SUM.variance];
    sums.least[target] = found[at + SUM.least];
    sums.most[target] = found[at + SUM.most];
    sums.column[target] = found[at + SUM.column];
    sums.row[target] = row;
    sums.total[target] = total;
  }
  return sums;
}
