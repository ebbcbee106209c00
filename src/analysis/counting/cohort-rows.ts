// Finds the rows of a cohort.
import { conditionLevels } from '../../dataset/qualifier.js';
import type { RowSet } from '../../engine/row-set.js';
import type { Bin } from '../../engine/tally.js';
import type { RequestBudget } from '../../runtime/budget.js';
import { Cache } from '../../runtime/cache.js';
import type { DataTable } from '../dataset.js';
import { cohortYearOf, type Scope } from '../scope.js';
import type { IndexedTable } from './indexed-table.js';

/** A cohort's strata and margins are cached under its rows. It counts twice, for each patient's latest row. */
const cohortRows = new Cache<RowSet>(({ words }) => 2 * words.byteLength);

/** The rows of a scope, however few. */
export async function selectRows(
  table: DataTable,
  { index }: IndexedTable,
  scope: Scope,
  budget: Pick<RequestBudget, 'book' | 'pause'>,
): Promise<RowSet> {
  const cohortYear = cohortYearOf(scope);
  const bins = (scope.cohort?.conditions ?? []).map((condition): Bin => {
    const feature = table.feature(condition.feature);
    const isOfTheseRows = condition.year === cohortYear && table.shape.name === 'patient';
    return {
      feature,
      levels: conditionLevels(feature, condition.qualifiers),
      year: isOfTheseRows ? undefined : condition.year,
    };
  });
  const key = JSON.stringify([
    cohortYear,
    scope.year,
    bins.map(({ feature, levels, year }) => [feature.name, levels, year]),
  ]);
  let rows = cohortRows.get(index, key);
  if (!rows) {
    rows = index.rowsOfYear(cohortYear);
    for (const bin of bins) {
      // Following patients into another year reads every row, and not just every word.
      budget.book({ bytes: rows.words.byteLength * (bin.year === undefined ? bin.levels.length + 2 : 256) });
      await budget.pause();
      rows = index.inBin(rows, bin);
    }
    if (cohortYear !== scope.year) rows = index.patients.follow(rows, index.rowsOfYear(scope.year));
    if (bins.length > 0) cohortRows.set(index, key, rows);
  }
  return scope.unit === 'patient' ? index.patients.latest(rows) : rows;
}
