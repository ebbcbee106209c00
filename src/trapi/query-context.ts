import type { Dataset, DataTable } from '../analysis/dataset.js';
import { describeRule } from '../analysis/disclosure/noise.js';
import { checkAdjustment } from '../analysis/disclosure/published-views.js';
import { Relations } from '../analysis/edges/counted-edges.js';
import { type Criteria, criteriaOf } from '../analysis/edges/criteria.js';
import { Population, type Scope } from '../analysis/population.js';
import { adjusters, checkStrata } from '../analysis/strata.js';
import type { CatalogueReader } from '../catalogue/catalogue.js';
import { readFeatures, readYear } from '../dataset/cohort.js';
import { Fault, quote } from '../fault.js';
import type { RequestBudget } from '../runtime/budget.js';
import { cohortOf } from '../store/cohorts.js';
import { EdgeWriter } from './edges.js';
import type { Log } from './log.js';
import { readPattern } from './pattern.js';
import type { QueryOptions } from './types.js';

/** What answering needs from the process. */
export interface ProviderContext {
  catalogue: CatalogueReader;
  infores: string;
  budget: RequestBudget;
  /** Told which version of which dataset a request turns out to be about. */
  onDataset?(dataset: Dataset): void;
}

/** A request's options, resolved against one version of one dataset. */
export interface QueryContext extends ProviderContext {
  options: QueryOptions;
  log: Log;
  table: DataTable;
  relations: Relations;
  edges: EdgeWriter;
  criteria: Criteria;
  /** Whether an open node may bind an id. Without it, any may be bound. */
  admits?(id: string): boolean;
}

async function readScope(
  options: QueryOptions,
  { catalogue, budget: { caller }, onDataset }: ProviderContext,
): Promise<{ table: DataTable; scope: Scope }> {
  const dataset = await catalogue.dataset(options.dataset, options.dataset_version, caller);
  onDataset?.(dataset);
  const scope: Scope = {
    year: readYear(options.year, 'query_options.year'),
    unit: options.unit ?? undefined,
    defaultUnit: 'patient',
  };
  if (options.cohort_id === undefined) {
    const conditions = readFeatures(options.cohort_features ?? {}, 'query_options.cohort_features');
    return { table: dataset.table(options.table), scope: { ...scope, cohort: { conditions } } };
  }
  if (Object.keys(options.cohort_features ?? {}).length > 0) {
    throw new Fault('bad_request', 'query_options has both cohort_id and cohort_features; give one');
  }
  const cohort = cohortOf(await catalogue.cohort(dataset.version, options.cohort_id, caller));
  if (dataset.table(options.table ?? cohort.table).shape.name !== cohort.table) {
    const remedy = `leave query_options.table out, or set it to ${cohort.table}`;
    throw new Fault('bad_request', `${quote(options.cohort_id)} is a cohort of the ${cohort.table} table; ${remedy}`);
  }
  return { table: dataset.table(cohort.table), scope: { ...scope, cohort } };
}

export async function openQueryContext(
  options: QueryOptions,
  provider: ProviderContext,
  log: Log,
): Promise<QueryContext> {
  const { table, scope } = await readScope(options, provider);
  const { profile } = table.dataset;
  const adjustFor = adjusters(table, options.adjust_for);
  const admits = options.regex === undefined ? undefined : readPattern(options.regex, 'query_options.regex');
  const population = await Population.select(table, scope, provider.budget);
  checkStrata(population, adjustFor);
  if (population.view) checkAdjustment(table, adjustFor);
  const criteria = criteriaOf(profile, options);

  log.info('Cohort', `Counted in ${population.describe()}. Disclosure rule ${describeRule(population.rule)}.`);
  log.note([...population.testNotes(), ...criteria.notes]);
  if (adjustFor.length > 0) {
    const names = adjustFor.map(({ name }) => name).join(', ');
    log.info('Adjusted', `Adjusted for ${names}. A feature that is adjusted for is itself left out of the answer.`);
  }
  return {
    ...provider,
    options,
    log,
    table,
    relations: new Relations(population, adjustFor, criteria),
    edges: new EdgeWriter(population, adjustFor, criteria, {
      infores: provider.infores,
      isVerbose: options.verbose ?? false,
    }),
    criteria,
    admits,
  };
}
