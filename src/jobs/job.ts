// The parts of a job that take long on a large message. They need no store, so any thread can do them.
import type { Dataset } from '../analysis/dataset.js';
import type { ProviderContext } from '../catalogue/open-edges.js';
import { checkCallback } from '../clients/callback.js';
import { Fault } from '../fault.js';
import type { JsonRecord } from '../json.js';
import type { Settings } from '../settings.js';
import { type AnswerOptions, answer, prepare } from '../trapi/answer.js';
import type { Query, QueryOptions, TrapiVersion } from '../trapi/types.js';
import { pack } from './packing.js';

export interface StoredQuery {
  body: Query;
  options?: QueryOptions;
}

export interface NewJob {
  version: TrapiVersion;
  callback: string;
  /** A `StoredQuery`, packed. */
  request: Uint8Array;
}

/** Checks a query and its callback. */
export async function readJob(
  body: unknown,
  provider: ProviderContext,
  asking: AnswerOptions<TrapiVersion>,
  { callbackAllowHosts }: Settings,
): Promise<NewJob> {
  const { callback } = prepare(body, provider, asking).request;
  if (!callback)
    throw new Fault('bad_request', 'the body has no "callback"; give the http(s) URL to post the answer to');
  checkCallback(callback, callbackAllowHosts);
  return {
    version: asking.version,
    callback: new URL(callback).href,
    request: await pack({ body, options: asking.options }),
  };
}

/** `facts` gets the dataset, the outcome, and the parameters that a failure in TRAPI 2.0 must echo. */
export async function answerJob(
  { body, options }: StoredQuery,
  version: TrapiVersion,
  provider: ProviderContext,
  facts: JsonRecord,
): Promise<object> {
  if (version === '2.0') facts.parameters = body.parameters;
  const onDataset = (dataset: Dataset): void => {
    Object.assign(facts, { dataset: dataset.version.name, dataset_version: dataset.version.version });
  };
  const response = await answer(body, { ...provider, onDataset }, { version, options });
  facts.outcome = response.status;
  return response;
}
