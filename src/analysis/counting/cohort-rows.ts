import { conditionLevels } from '../../dataset/qualifier.js';
import type { RowSet } from '../../engine/row-set.js';
import type { Bin } from '../../engine/tally.js';
import type { RequestBudget } from '../../runtime/budget.js';
import type { DataTable } from '../dataset.js';
import type { Scope } from '../population.js';
import type { IndexedTable } from './indexed-table.js';

/** The year in which the cohort's qualifiers are tested. */
export function chosenYear({ cohort, year, followPatients }: Scope): number | undefined {
  return cohort?.year ?? (followPatients ? undefined : year);
}

/** The rows of a scope, however few. */
export async function selectRows(
  table: DataTable,
  indexed: IndexedTable,
  scope: Scope,
  budget: Pick<RequestBudget, 'book' | 'pause'>,
): Promise<RowSet> {
  const { index, cohorts } = indexed;
  const cohortYear = chosenYear(scope);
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
  let rows = cohorts.get(key);
  if (!rows) {
    rows = index.rowsOfYear(cohortYear);
    for (const bin of bins) {
      // Following patients into another year reads every row, and not just every word.
      budget.book(0, rows.words.byteLength * (bin.year === undefined ? bin.levels.length + 2 : 256));
      await budget.pause();
      rows = index.inBin(rows, bin);
    }
    if (cohortYear !== scope.year) rows = index.patients.follow(rows, index.rowsOfYear(scope.year));
    if (bins.length > 0) cohorts.set(key, rows);
  }
  return scope.unit === 'patient' ? index.patients.latest(rows) : rows;
}
