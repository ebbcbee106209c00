// From the options of a query or an export to the source of edges that they ask for.
import type { Dataset, DataTable } from '../analysis/dataset.js';
import type { AskedCriteria } from '../analysis/edges/criteria.js';
import { openEdgeSource } from '../analysis/edges/open.js';
import type { EdgeSource } from '../analysis/edges/source.js';
import type { Scope, Unit } from '../analysis/scope.js';
import { adjusters } from '../analysis/strata.js';
import { readFeatures, readYear } from '../dataset/cohort.js';
import type { Note } from '../dataset/levels/bin-notes.js';
import { Fault, quote } from '../fault.js';
import type { RequestBudget } from '../runtime/budget.js';
import { cohortOf } from '../store/cohorts.js';
import type { CatalogueReader } from './catalogue.js';

/** Under the names that TRAPI's `query_options` give them. */
export interface EdgeOptions extends AskedCriteria {
  dataset?: string;
  dataset_version?: number;
  table?: string;
  year?: number | string;
  cohort_features?: unknown;
  cohort_id?: string;
  adjust_for?: string[];
  unit?: Unit;
}

/** What answering needs from the process. */
export interface ProviderContext {
  catalogue: CatalogueReader;
  infores: string;
  budget: RequestBudget;
  /** Told which version of which dataset a request turns out to be about. */
  onDataset?(dataset: Dataset): void;
}

/** Some options, resolved against one version of one dataset. */
export interface EdgeContext extends ProviderContext {
  options: EdgeOptions;
  table: DataTable;
  source: EdgeSource;
  /** What the reader should know of whom the edges are about. */
  notes: Note[];
}

async function readScope(
  options: EdgeOptions,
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

function notesOn({ population, criteria, adjustFor }: EdgeSource): Note[] {
  const cohort = `Counted in ${population.describe()}. Disclosure rule ${population.policy.description}.`;
  const notes: Note[] = [{ level: 'INFO', code: 'Cohort', message: cohort }];
  notes.push(...population.testNotes(), ...criteria.notes);
  if (adjustFor.length === 0) return notes;
  const names = adjustFor.map(({ name }) => name).join(', ');
  const message = `Adjusted for ${names}. A feature that is adjusted for is itself left out of the answer.`;
  return [...notes, { level: 'INFO', code: 'Adjusted', message }];
}

export async function openEdges(options: EdgeOptions, provider: ProviderContext): Promise<EdgeContext> {
  const { table, scope } = await readScope(options, provider);
  const adjustFor = adjusters(table, options.adjust_for);
  const source = await openEdgeSource({ table, scope, adjustFor, criteria: options }, provider.budget);
  return { ...provider, options, table, source, notes: notesOn(source) };
}
