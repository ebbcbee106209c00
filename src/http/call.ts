import type { Catalogue } from '../analysis/catalogue.js';
import type { Dataset } from '../analysis/dataset.js';
import type { RequestBudget } from '../analysis/request-budget.js';
import type { JobQueue } from '../jobs/queue.js';
import type { JobRunner } from '../jobs/runner.js';
import type { JsonRecord } from '../json.js';
import { jsonPieces } from '../json-pieces.js';
import type { Settings } from '../settings.js';
import type { Route, Strings } from './router.js';

/** What exists once the store is open. */
export interface Backend {
  catalogue: Catalogue;
  runner: JobRunner;
}

/** A request that has been routed, admitted, read and checked. */
export interface Call {
  /** The datasets that this request may see. */
  catalogue: Catalogue;
  jobs: JobQueue;
  route: Route;
  params: Strings;
  query: Strings;
  body: unknown;
  settings: Settings;
  infores: string;
  budget: RequestBudget;
  /** The address at which the client reaches the service. */
  baseUrl: string;
  /** The first of some media types that the client accepts. */
  accepts(types: string[]): string | false;
  /** Facts for the audit line. Nothing about patients goes here, a cohort's definition included. */
  audit: JsonRecord;
}

export interface Output {
  type: string;
  pieces: Iterable<string> | Buffer;
  headers?: Record<string, string>;
}

export type Handler = (call: Call) => Output | Promise<Output>;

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
