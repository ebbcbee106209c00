import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import type { CellSums } from '../tally.js';
import type { ListCounts } from './list-counts.js';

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
  const rows = new Int32Array(strata);
  const totals = new Int32Array(strata);
  const shares = new Float64Array(strata);
  const spreads = new Float64Array(strata);
  let rowSum = 0;
  let totalSum = 0;
  /** What depends only on who has a value, which for most targets is everyone. */
  const prepare = (among: number): void => {
    rowSum = 0;
    totalSum = 0;
    for (let at = 0; at < strata; at++) {
      const row = among === NONE ? bin.sizes[at] : bin.counts[bin.first(among) + at];
      const total = among === NONE ? all.sizes[at] : all.counts[all.first(among) + at];
      rows[at] = row;
      totals[at] = total;
      shares[at] = total > 0 ? row / total : 0;
      spreads[at] = total > 1 ? (row * (total - row)) / (total * total * (total - 1)) : 0;
      rowSum += row;
      totalSum += total;
    }
  };

  const binCounts = bin.counts;
  const allCounts = all.counts;
  const { lists, amongs } = listsOf(targets);
  let prepared: number | undefined;
  for (let target = 0; target < targets.length; target++) {
    if (lists[target] === NONE) continue;
    if (amongs[target] !== prepared) prepare(amongs[target]);
    prepared = amongs[target];
    const first = all.first(lists[target]) | 0;
    let observed = 0;
    let expected = 0;
    let variance = 0;
    let least = 0;
    let most = 0;
    let columnSum = 0;
    for (let at = 0; at < strata; at++) {
      const column = allCounts[first + at];
      const absent = (totals[at] - column) | 0;
      observed = (observed + binCounts[first + at]) | 0;
      expected += column * shares[at];
      variance += spreads[at] * column * absent;
      // The greater of 0 and this, and the lesser of row and column, by their sign bits: a branch would be mispredicted.
      const forced = (rows[at] - absent) | 0;
      const shortfall = (rows[at] - column) | 0;
      least = (least + (forced & ~(forced >> 31))) | 0;
      most = (most + column + (shortfall & (shortfall >> 31))) | 0;
      columnSum = (columnSum + column) | 0;
    }
    sums.pooled[target] = observed + (all.layers > 1 ? binCounts[first + strata] : 0);
    sums.observed[target] = observed;
    sums.expected[target] = expected;
    sums.variance[target] = variance;
    sums.least[target] = least;
    sums.most[target] = most;
    sums.row[target] = rowSum;
    sums.column[target] = columnSum;
    sums.total[target] = totalSum;
  }
  return sums;
}
