// Tests of released tables in which some cells are hidden.
import { type Counts, margins, withMargins } from '../../stats/table.js';
import { SIGNIFICANT, type TableTest, testTable } from '../../stats/table-test.js';
import { approximateTrendP, linearTrend, meanRank } from '../../stats/trend.js';
import type { ReleasedTable } from './released.js';

/** The share of the shown counts that a test may leave out. */
export const MAX_LOST = 1 / 3;
/** The same for a significant result with no trend, which cannot be checked against the hidden cells. */
const MAX_LOST_UNCHECKED = 0.05;

export const hasHiddenCell = (table: ReleasedTable): boolean => table.some((row) => row.includes(null));

/** A table with its hidden cells as zeros. */
export function shownCounts(table: ReleasedTable): number[][] {
  return table.map((row) => row.map((count) => count ?? 0));
}

/** The table with whole rows and columns emptied until no hidden cell is left, and the shown counts that this costs. */
export function completePart(table: ReleasedTable): { counts: Counts; lost: number } {
  const counts = shownCounts(table);
  for (let lost = 0; ; ) {
    const { rows, columns } = margins(counts);
    const hiddenInRows = rows.map(() => 0);
    const hiddenInColumns = columns.map(() => 0);
    table.forEach((cells, row) => {
      cells.forEach((count, column) => {
        if (count !== null || rows[row] === 0 || columns[column] === 0) return;
        hiddenInRows[row]++;
        hiddenInColumns[column]++;
      });
    });
    const costs = [...rows, ...columns].map((sum, line) => {
      const hidden = line < rows.length ? hiddenInRows[line] : hiddenInColumns[line - rows.length];
      return hidden === 0 ? Infinity : sum / hidden;
    });
    const line = costs.indexOf(Math.min(...costs));
    if (costs[line] === Infinity) return { counts, lost };
    lost += line < rows.length ? rows[line] : columns[line - rows.length];
    if (line < rows.length) counts[line].fill(0);
    else for (const cells of counts) cells[line - rows.length] = 0;
  }
}

/**
 * The table with each hidden cell as full, or as empty, as best works against a trend of the given sign. Against a
 * rising trend, [[900, null], [80, 40]] becomes [[900, 13], [80, 40]]; against a falling one, [[900, 0], [80, 40]].
 */
function filledAgainst(table: ReleasedTable, sign: number, maxHidden: number): Counts {
  const { rows, columns, total } = margins(table.map((row) => row.map((count) => count ?? 1)));
  const [rowMean, columnMean] = [meanRank(rows, total), meanRank(columns, total)];
  return table.map((cells, row) =>
    cells.map((count, column) => count ?? ((row - rowMean) * (column - columnMean) * sign < 0 ? maxHidden : 0)),
  );
}

/**
 * Tests a table of more than 2 x 2. Hidden cells are not missing at random: they are the small ones, so taking them as
 * zero or just leaving them out can make an association. Only rows and columns with none are tested, and a trend must
 * also hold whatever the hidden cells contain, up to `maxHidden` rows each.
 */
export function testCompletePart(table: ReleasedTable, isOrdered: boolean, maxHidden: number): TableTest | undefined {
  const { counts, lost } = completePart(table);
  const result = testTable(counts, isOrdered);
  if (!result) return undefined;
  // Levels that have patients were dropped, so a ratio of the two that are left would pass for the whole feature's.
  if (lost > 0) result.oddsRatio = undefined;
  const lostShare = lost / (lost + result.total);
  if (lostShare > MAX_LOST) return undefined;
  if (isOrdered && result.trendP < SIGNIFICANT) {
    const sign = Math.sign(result.trendR);
    const worst = linearTrend([withMargins(filledAgainst(table, sign, maxHidden))]);
    return Math.sign(worst.r) === sign && approximateTrendP(worst) < SIGNIFICANT ? result : undefined;
  }
  return result.pValue >= SIGNIFICANT || lostShare <= MAX_LOST_UNCHECKED ? result : undefined;
}
