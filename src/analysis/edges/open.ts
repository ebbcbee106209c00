// Opens the source of edges for a table. It is the one place that chooses which kind of source that is.
import type { Feature } from '../../dataset/feature.js';
import type { RequestBudget } from '../../runtime/budget.js';
import type { DataTable } from '../dataset.js';
import { Population } from '../population.js';
import type { Scope } from '../scope.js';
import { checkStrata } from '../strata.js';
import { CountedEdges } from './counted-edges.js';
import { type AskedCriteria, criteriaOf } from './criteria.js';
import type { EdgeSource } from './source.js';

export interface SourceRequest {
  table: DataTable;
  scope: Scope;
  adjustFor: Feature[];
  /** The features that every table will be of, and that were therefore left out of `adjustFor`. */
  tabled?: readonly Feature[];
  /** What the request puts in place of the dataset's defaults. */
  criteria?: AskedCriteria;
}

export async function openEdgeSource(request: SourceRequest, budget: RequestBudget): Promise<EdgeSource> {
  const { table, scope, adjustFor, tabled = [], criteria = {} } = request;
  const population = await Population.select(table, scope, budget);
  checkStrata(adjustFor, budget.limits);
  population.policy.checkAdjustment?.(table, adjustFor, tabled);
  return new CountedEdges(population, adjustFor, criteriaOf(table, criteria));
}
