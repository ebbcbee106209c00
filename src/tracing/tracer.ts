// Traces as the service sees them. A caller's trace is always passed on; spans are made only for a collector.
import type { Logger } from 'pino';
import type { JsonRecord } from '../json.js';
import type { Environment } from '../settings.js';

/** The headers of W3C Trace Context. */
export interface TraceContext {
  traceparent: string;
  tracestate?: string;
}

export interface Span {
  /** What to hand to the work that follows from this. */
  context?: TraceContext;
  /** `attributes` leave the service, so they hold nothing about patients, cohorts or keys. */
  end(outcome: { name?: string; attributes: JsonRecord; isFailure: boolean }): void;
}

export interface Tracer {
  start(name: string, kind: 'server' | 'consumer' | 'client', parent?: TraceContext): Span;
  /** Sends the spans that are still waiting. */
  close(): Promise<void>;
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/;
const TRACESTATE = /^[\x20-\x7e]{1,512}$/;

const PASS_THROUGH: Tracer = {
  start: (_name, _kind, parent) => ({ context: parent, end() {} }),
  async close() {},
};

/** A request's trace context. As the standard asks, a malformed one is ignored, and a later version is read as 00. */
export function readTraceContext(traceparent = '', tracestate = ''): TraceContext | undefined {
  const [, version, traceId, spanId, flags, more] = TRACEPARENT.exec(traceparent) ?? [];
  if (version === undefined || (version === '00' && more)) return undefined;
  return { traceparent: `00-${traceId}-${spanId}-${flags}`, ...(TRACESTATE.test(tracestate) && { tracestate }) };
}

/** What a log line says of a trace: its id, and the context that the caller sent. */
export function traceFields(span: Span, parent?: TraceContext): JsonRecord {
  return { trace_id: span.context?.traceparent.split('-')[1], traceparent: parent?.traceparent };
}

/** The tracer that the `OTEL_` variables ask for. Unless they name a collector, OpenTelemetry is not even imported. */
export async function createTracer(variables: Environment, logger: Logger): Promise<Tracer> {
  const { OTEL_EXPORTER_OTLP_ENDPOINT: base, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: endpoint } = variables;
  const exporters = variables.OTEL_TRACES_EXPORTER?.toLowerCase().split(/\s*,\s*/);
  const isAsked = exporters ? exporters.includes('otlp') : Boolean(base ?? endpoint);
  if (!isAsked || variables.OTEL_SDK_DISABLED?.toLowerCase() === 'true') return PASS_THROUGH;

  // A cluster may set these for every pod, so one that we cannot follow is no reason not to serve.
  const url = endpoint ?? `${(base ?? 'http://localhost:4318').replace(/\/$/, '')}/v1/traces`;
  const protocol = variables.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL ?? variables.OTEL_EXPORTER_OTLP_PROTOCOL;
  if (protocol === 'grpc' || !/^https?:\/\//.test(url) || !URL.canParse(url)) {
    const remedy = "set OTEL_EXPORTER_OTLP_ENDPOINT to the collector's http(s) URL, and the protocol to http/json";
    logger.warn(`no traces are sent, since only OTLP over HTTP is spoken; ${remedy}`);
    return PASS_THROUGH;
  }
  return (await import('./otlp.js')).otlpTracer(url, variables, logger);
}
