// The log, the Prometheus metrics, and each request's audit line and trace span.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Request, RequestHandler, Response } from 'express';
import { destination, type Logger, multistream, pino, stdTimeFunctions } from 'pino';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { Fault } from '../fault.js';
import type { JsonRecord } from '../json.js';
import { withoutKeys } from '../keys/key-text.js';
import type { Settings } from '../settings.js';
import { readTraceContext, type Span, type Tracer, traceFields } from '../tracing/tracer.js';
import type { Route } from './router.js';

/** The max bytes of log that are buffered while it cannot be written. */
const UNWRITTEN_BYTES = 16 << 20;

/** JSON lines on standard output, and in a file too where ICEES_API_LOG_PATH names one or its folder. */
export function createLogger({ logLevel, logPath, instanceName }: Settings): Logger {
  const streams = [destination({ dest: 1, maxLength: UNWRITTEN_BYTES })];
  try {
    if (logPath)
      streams.push(
        destination({
          dest: logPath.endsWith('.log') ? logPath : join(logPath, 'crosstab.log'),
          mkdir: true,
          sync: true,
          maxLength: UNWRITTEN_BYTES,
        }),
      );
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw new Fault(
      'usage',
      `cannot write a log in ${logPath} (${reason}); set ICEES_API_LOG_PATH to a writable folder`,
    );
  }
  // A full disk loses log lines; it must not end the service.
  for (const stream of streams) stream.on('error', () => {});
  const options = {
    level: logLevel,
    base: { instance: instanceName },
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
    hooks: { streamWrite: withoutKeys },
  };
  return pino(options, multistream(streams.map((stream) => ({ stream, level: 'debug' }))));
}

export class Metrics {
  readonly registry = new Registry();
  readonly requests = new Histogram({
    name: 'crosstab_request_duration_seconds',
    help: 'Requests by operation and status, and how long they took.',
    labelNames: ['operation', 'status'],
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  /** A gauge that is read at each scrape: one value, or one for each dataset. */
  watch(name: string, help: string, read: () => number | [dataset: string, value: number][]): void {
    new Gauge({
      name: `crosstab_${name}`,
      help,
      labelNames: ['dataset'],
      registers: [this.registry],
      collect() {
        const found = read();
        this.reset();
        if (typeof found === 'number') this.set(found);
        else for (const [dataset, value] of found) this.set({ dataset }, value);
      },
    });
  }
}

/** What handlers add to a request's audit line. */
export function auditOf(response: Response): JsonRecord {
  return response.locals.audit;
}

/** The paths that Kubernetes and Prometheus poll. */
export const PROBE_PATHS = ['/health', '/ready', '/metrics'];
const CLIENT_GONE = 499;

/** Spans are exported from the service, so they carry only these few fields of the audit line. */
function endSpan(span: Span, response: Response, status: number): void {
  const audit = auditOf(response);
  const template = (response.locals.route as Route | undefined)?.template;
  span.end({
    name: template && `${audit.method} ${template}`,
    isFailure: status >= 500,
    attributes: {
      'http.request.method': audit.method,
      'http.route': template,
      'http.response.status_code': status,
      'url.scheme': response.req.protocol === 'https' ? 'https' : 'http',
      'crosstab.request_id': audit.request_id,
      'crosstab.dataset': audit.dataset,
      'crosstab.dataset_version': audit.dataset_version,
      'crosstab.job_id': audit.job_id,
    },
  });
}

function unlessSecret(header: string | undefined, apiKey: string | undefined): string | undefined {
  const hasKey = header !== undefined && (withoutKeys(header) !== header || (apiKey && header.includes(apiKey)));
  return hasKey ? undefined : header;
}

/** Gives each request an id, then a log line, a metric and a span. None has the URL, which may hold a key. */
export function observe(logger: Logger, metrics: Metrics, tracer: Tracer, { apiKey }: Settings): RequestHandler {
  return (request: Request, response: Response, next) => {
    const started = performance.now();
    // These two are passed on, to the collector and to callbacks, so one into which a key was pasted is dropped.
    const [given, tracestate] = ['X-Request-Id', 'tracestate'].map((name) => unlessSecret(request.get(name), apiKey));
    const id = given && /^[\w.-]{1,64}$/.test(given) ? given : randomUUID();
    const audit: JsonRecord = { request_id: id, client: request.ip, method: request.method, operation: 'other' };
    const isProbe = PROBE_PATHS.includes(request.path);
    const parent = readTraceContext(request.get('traceparent'), tracestate);
    const span = isProbe ? undefined : tracer.start(request.method, 'server', parent);
    if (span?.context) Object.assign(audit, traceFields(span, parent));
    response.locals.audit = audit;
    response.locals.trace = span?.context;
    response.setHeader('X-Request-Id', id);
    response.on('close', () => {
      const ms = performance.now() - started;
      const status = response.writableFinished ? response.statusCode : CLIENT_GONE;
      metrics.requests.observe({ operation: audit.operation as string, status }, ms / 1000);
      logger[isProbe ? 'debug' : 'info']({ ...audit, status, ms: Math.round(ms * 10) / 10 }, 'request');
      if (span?.context) endSpan(span, response, status);
    });
    next();
  };
}
