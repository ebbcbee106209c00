import type { Feature } from '../../dataset/feature.js';
import type { CellSums } from '../tally.js';
import type { ListCounts } from './list-counts.js';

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
  const prepare = (among: number | undefined): void => {
    rowSum = 0;
    totalSum = 0;
    for (let at = 0; at < strata; at++) {
      const row = among === undefined ? bin.sizes[at] : bin.counts[bin.first(among) + at];
      const total = among === undefined ? all.sizes[at] : all.counts[all.first(among) + at];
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
  let prepared: number | undefined = -1;
  for (let target = 0; target < targets.length; target++) {
    const { events } = targets[target];
    if (!events) continue;
    if (events.among !== prepared) prepare(events.among);
    prepared = events.among;
    const first = all.first(events.list);
    let observed = 0;
    let expected = 0;
    let variance = 0;
    let least = 0;
    let most = 0;
    let columnSum = 0;
    for (let at = 0; at < strata; at++) {
      const column = allCounts[first + at];
      const absent = totals[at] - column;
      observed += binCounts[first + at];
      expected += column * shares[at];
      variance += spreads[at] * column * absent;
      least += Math.max(0, rows[at] - absent);
      most += Math.min(rows[at], column);
      columnSum += column;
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
