// Opens the source of edges for a table. It is the one place that chooses which kind of source that is.
import type { Feature } from '../../dataset/feature.js';
import type { RequestBudget } from '../../runtime/budget.js';
import type { DataTable } from '../dataset.js';
import type { ShownCounts } from '../disclosure/policy.js';
import { edgeRuleOf, policyFor } from '../disclosure/rules.js';
import { countWithJustOne, presentCounts } from '../distribution.js';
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
  const policy = policyFor(table.dataset, budget.caller);
  policy.checkCriteria?.(table, criteria);
  checkStrata(adjustFor, budget.limits);
  const population = await Population.select(table, scope, budget, adjustFor);
  policy.checkAdjustment?.(table, adjustFor, tabled);
  const shown: ShownCounts = {
    totals: (features) => presentCounts(population, features),
    apart: (a, b) => countWithJustOne(population, a, b),
  };
  const published = population.view && (await policy.publishedPairs?.(table, population.view, shown));
  const own = criteriaOf(table, edgeRuleOf(policy, table.dataset.profile), criteria);
  return new CountedEdges(population, adjustFor, own, published);
}
