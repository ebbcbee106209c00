import { finished } from 'node:stream';
import type { Response } from 'express';
import { Fault, type FaultCode, quote } from '../fault.js';
import { DailyLimitReached } from '../keys/keyed-request.js';

const STATUSES: Record<FaultCode, number> = {
  usage: 422,
  bad_data: 422,
  bad_request: 422,
  unknown_feature: 422,
  unknown_cohort: 422,
  invalid_value: 422,
  small_cohort: 422,
  no_rows: 422,
  not_published: 422,
  too_much_work: 422,
  unsupported: 400,
  unknown_table: 400,
  in_use: 400,
  forbidden: 403,
  unknown_dataset: 404,
  not_found: 404,
  wrong_method: 405,
  timeout: 409,
  too_large: 413,
  rate_limited: 429,
  cancelled: 499,
  busy: 503,
  store_locked: 503,
  store_read_only: 503,
  service_down: 502,
  store_down: 503,
};

const RETRY_AFTER_SECONDS = 2;

export class WrongMethod extends Fault {
  constructor(
    path: string,
    method: string,
    readonly allowed: string[],
  ) {
    super('wrong_method', `${quote(path)} does not take ${method}; use ${allowed.join(' or ')}`);
  }
}

/**
 * The only place where an error becomes a response. TRAPI gets a JSON string, with a 400 for an invalid request. ICEES
 * gets `{ detail }`. The message of an error that is not a `Fault` is never sent.
 */
export function renderFailure(response: Response, error: unknown, isTrapi: boolean): void {
  if (response.headersSent) {
    // Cut off, so that half an answer cannot be taken for a whole one.
    response.destroy();
    return;
  }
  const id = response.getHeader('X-Request-Id');
  const sentence =
    error instanceof Fault ? error.message : `the service failed; its log has the cause, under the request id ${id}`;
  const status = error instanceof Fault ? STATUSES[error.code] : 500;
  const isInvalidRequest = status === 422 || (error instanceof Fault && error.code === 'unknown_dataset');
  if (error instanceof WrongMethod) response.setHeader('Allow', error.allowed.join(', '));
  if (error instanceof DailyLimitReached) response.setHeader('Retry-After', error.retryAfterSeconds);
  if (status === 503) response.setHeader('Retry-After', RETRY_AFTER_SECONDS);
  const body = Buffer.from(JSON.stringify(isTrapi ? sentence : { detail: sentence }));
  response.status(isTrapi && isInvalidRequest ? 400 : status).type('application/json');
  if (response.shouldKeepAlive || response.req.complete) {
    response.end(body);
    return;
  }
  // Closing while the client is still sending would reset the connection before it had read the error.
  response.setHeader('Content-Length', body.length).write(body);
  finished(response.req.resume(), () => response.end());
}
