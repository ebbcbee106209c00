import type { DataTable } from '../analysis/dataset.js';
import type { Catalogue, CatalogueReader } from '../catalogue/catalogue.js';
import type { Page } from '../dataset/search.js';
import { Fault, quote } from '../fault.js';
import type { RequestBudget } from '../runtime/budget.js';
import type { CohortRecord } from '../store/cohorts.js';

/** What the path and query string of an ICEES route ask about. */
export interface IceesRequest {
  catalogue: CatalogueReader;
  budget: RequestBudget;
  table: DataTable;
  year?: number;
  /** A year in the path is ICEES's older form, whose clients read older keys. */
  isYearInPath: boolean;
  page: Page;
  /** The definition of the cohort `unsaved`, which is asked about without being stored. */
  unsaved?: unknown;
}

/** A request to a route that reads or writes stored cohorts. */
export interface StoreRequest extends IceesRequest {
  catalogue: Catalogue;
}

export async function cohortRecord(request: IceesRequest, id: string): Promise<CohortRecord> {
  const { catalogue, table, budget, year, unsaved } = request;
  if (unsaved !== undefined) return { id, table: table.shape.name, year, features: unsaved };
  const record = await catalogue.cohort(table.dataset, id, budget.caller);
  if (record.table === table.shape.name) return record;
  throw new Fault(
    'unknown_cohort',
    `${quote(id)} is a cohort of the ${record.table} table; ask under /${record.table}`,
  );
}

/** ICEES echoes a year from the query string as text, and any other as a number. */
export function echoedYear(request: IceesRequest, year: number | undefined): string | number | null {
  if (year === undefined) return null;
  return year === request.year && !request.isYearInPath ? String(year) : year;
}
