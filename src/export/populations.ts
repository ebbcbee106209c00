// Chooses the populations of a release. Each becomes a study on the edges.
import type { DataTable } from '../analysis/dataset.js';
import { isEveryone } from '../analysis/every-pair/findings.js';
import { type EdgeContext, type EdgeOptions, openEdges, type ProviderContext } from '../catalogue/open-edges.js';
import type { Note } from '../dataset/levels/bin-notes.js';
import { Fault, quote } from '../fault.js';

export type CohortChoice = Pick<EdgeOptions, 'cohort_id' | 'cohort_features'>;

/** Each cohort is taken in each year. */
export interface PopulationChoice {
  cohorts: CohortChoice[];
  years: number[] | 'each';
  /** Adds everyone over all years. */
  withEveryone: boolean;
}

function everyYear({ years, shape, dataset }: DataTable): number[] {
  if (years.length > 0) return years;
  throw new Fault('usage', `the ${shape.name} table of ${quote(dataset.name)} has no years; leave --each-year out`);
}

function scopesOf(table: DataTable, { cohorts, years, withEveryone }: PopulationChoice): EdgeOptions[] {
  const asked = years === 'each' ? everyYear(table) : years;
  if (cohorts.length === 0 && asked.length === 0) {
    // By default, export every view that the steward has published, since those are public already.
    const views = table.dataset.profile.publish?.views.filter((view) => view.table === table.shape.name);
    return views && !withEveryone ? views.map(({ id }) => ({ cohort_id: id })) : [{}];
  }
  const inYears = (cohort: CohortChoice): EdgeOptions[] =>
    asked.length > 0 ? asked.map((year) => ({ ...cohort, year })) : [cohort];
  return [...(withEveryone ? [{}] : []), ...(cohorts.length > 0 ? cohorts : [{}]).flatMap(inYears)];
}

/** The population of all patients comes first, if it was chosen. One that is asked for twice is returned once. */
export async function openPopulations(
  options: EdgeOptions,
  choice: PopulationChoice,
  provider: ProviderContext,
  report: (notes: Note[]) => void,
): Promise<EdgeContext[]> {
  const dataset = await provider.catalogue.dataset(options.dataset, options.dataset_version);
  const storedId = choice.cohorts.find(({ cohort_id }) => cohort_id !== undefined)?.cohort_id;
  const stored = storedId === undefined ? undefined : await provider.catalogue.cohort(dataset.version, storedId);
  const table = dataset.table(options.table ?? stored?.table);
  const opened = new Map<string, EdgeContext>();
  let refusal: Fault | undefined;
  for (const scope of scopesOf(table, choice)) {
    try {
      const context = await openEdges({ ...options, ...scope, table: table.shape.name }, provider);
      report(context.notes);
      opened.set(context.source.population.describe(), context);
    } catch (error) {
      // Skip a year or a published view that is too small: the user did not name it, and still wants the others.
      const isView = choice.cohorts.length === 0 && scope.cohort_id !== undefined;
      const isUnnamed = isView || choice.years === 'each';
      if (!(error instanceof Fault) || error.code !== 'small_cohort' || !isUnnamed) throw error;
      const population = isView ? `The view ${scope.cohort_id}` : `A population of ${scope.year}`;
      const message = `${population} is too small to answer about, and is left out.`;
      report([{ level: 'WARNING', code: 'SmallYear', message }]);
      refusal = error;
    }
  }
  if (opened.size === 0) throw refusal;
  return [...opened.values()].sort((a, b) => Number(isEveryone(b.source)) - Number(isEveryone(a.source)));
}
