import type { Logger } from 'pino';
import type { Environment } from '../settings.js';
import type { Tracer } from './tracer.js';

const PASS_THROUGH: Tracer = {
  start: (_name, _kind, parent) => ({ context: parent, end() {} }),
  async close() {},
};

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
