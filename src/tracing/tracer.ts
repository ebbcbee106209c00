import type { JsonRecord } from '../json.js';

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
