import type { Dataset } from '../../analysis/dataset.js';
import type { Catalogue, CatalogueReader } from '../../catalogue/catalogue.js';
import type { JobQueue } from '../../jobs/queue.js';
import type { JsonRecord } from '../../json.js';
import { jsonPieces } from '../../json-pieces.js';
import type { RequestBudget } from '../../runtime/budget.js';
import type { Settings } from '../../settings.js';
import type { Section } from '../openapi/document.js';
import type { Strings } from '../router.js';

/** A request that has been routed, admitted, read and checked. It can be answered on any thread. */
export interface Call {
  /** The datasets that this request may see. */
  catalogue: CatalogueReader;
  jobs: Pick<JobQueue, 'add'>;
  section: Section;
  params: Strings;
  query: Strings;
  body: unknown;
  settings: Settings;
  infores: string;
  budget: RequestBudget;
  /** The address at which the client reaches the service. */
  baseUrl: string;
  /** The form in which the client wants an ICEES answer. */
  format: string | false;
  /** Facts for the audit line. Nothing about patients goes here, a cohort's definition included. */
  audit: JsonRecord;
}

/** A call that needs the store, which only the main thread has. */
export interface StoreCall extends Call {
  catalogue: Catalogue;
  jobs: JobQueue;
}

export const FORMATS = ['application/json', 'text/tabular', 'text/csv'];

export interface Output {
  type: string;
  /** Text that is made as it is sent, bytes, or the bytes that another thread makes. */
  pieces: Iterable<string> | Buffer | AsyncIterable<Uint8Array>;
  headers?: Record<string, string>;
}

export type Handler<Given extends Call = Call> = (call: Given) => Output | Promise<Output>;

export function json(value: unknown): Output {
  return { type: 'application/json', pieces: jsonPieces(value) };
}

export function askedVersion({ query }: Call): number | undefined {
  return query.dataset_version === undefined ? undefined : Number(query.dataset_version);
}

export async function askedDataset(
  call: Call,
  name = call.query.dataset,
  version = askedVersion(call),
): Promise<Dataset> {
  const dataset = await call.catalogue.dataset(name, version, call.budget.caller);
  Object.assign(call.audit, { dataset: dataset.version.name, dataset_version: dataset.version.version });
  return dataset;
}
