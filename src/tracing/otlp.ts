// Sends spans to a collector. Nothing is registered globally or patched, so a span holds only what we put in it.
import {
  type Attributes,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { ExportResultCode, W3CTraceContextPropagator } from '@opentelemetry/core';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import {
  AlwaysOffSampler,
  AlwaysOnSampler,
  BatchSpanProcessor,
  ParentBasedSampler,
  type Sampler,
  type SpanExporter,
  TraceIdRatioBasedSampler,
  TracerProvider,
} from '@opentelemetry/sdk-trace';
import type { Logger } from 'pino';
import { quote } from '../fault.js';
import { VERSION } from '../package.js';
import type { Environment } from '../settings.js';
import type { TraceContext, Tracer } from './tracer.js';

const KINDS = { server: SpanKind.SERVER, consumer: SpanKind.CONSUMER, client: SpanKind.CLIENT };
const PARENT_BASED = 'parentbased_';

function numberOf(text: string | undefined): number | undefined {
  return Number(text) >= 0 ? Number(text) : undefined;
}

function samplerOf(variables: Environment, logger: Logger): Sampler | undefined {
  const name = variables.OTEL_TRACES_SAMPLER?.toLowerCase() ?? `${PARENT_BASED}always_on`;
  const root = new Map<string, Sampler>([
    ['always_on', new AlwaysOnSampler()],
    ['always_off', new AlwaysOffSampler()],
    ['traceidratio', new TraceIdRatioBasedSampler(numberOf(variables.OTEL_TRACES_SAMPLER_ARG) ?? 1)],
  ]).get(name.replace(PARENT_BASED, ''));
  if (root) return name.startsWith(PARENT_BASED) ? new ParentBasedSampler({ root }) : root;
  logger.warn(`OTEL_TRACES_SAMPLER is ${quote(name)}, which is unknown; ${PARENT_BASED}always_on is used`);
  return undefined;
}

/** The SDK drops spans in silence when the collector fails, so each change in that is logged. */
function reportingFailures(exporter: SpanExporter, logger: Logger): SpanExporter {
  let wasFailing = false;
  return {
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        const isFailing = result.code === ExportResultCode.FAILED;
        if (isFailing && !wasFailing) logger.warn({ reason: result.error?.message }, 'collector failing');
        if (wasFailing && !isFailing) logger.info('collector recovered');
        wasFailing = isFailing;
        done(result);
      }),
    shutdown: () => exporter.shutdown(),
  };
}

/** The exporter reads its own variables (headers, time-out, compression, certificates) from the process. */
export function otlpTracer(url: string, variables: Environment, logger: Logger): Tracer {
  const processor = new BatchSpanProcessor({
    exporter: reportingFailures(new OTLPTraceExporter({ url }), logger),
    scheduledDelayMillis: numberOf(variables.OTEL_BSP_SCHEDULE_DELAY),
    exportTimeoutMillis: numberOf(variables.OTEL_BSP_EXPORT_TIMEOUT),
    maxQueueSize: numberOf(variables.OTEL_BSP_MAX_QUEUE_SIZE),
    maxExportBatchSize: numberOf(variables.OTEL_BSP_MAX_EXPORT_BATCH_SIZE),
  });
  const resource = defaultResource()
    .merge(resourceFromAttributes({ 'service.name': 'crosstab', 'service.version': VERSION }))
    .merge(detectResources({ detectors: [envDetector] }));
  const provider = new TracerProvider({ resource, sampler: samplerOf(variables, logger), spanProcessors: [processor] });
  const tracer = provider.getTracer('crosstab', VERSION);
  const propagator = new W3CTraceContextPropagator();
  return {
    start(name, kind, parent) {
      const outer = propagator.extract(ROOT_CONTEXT, parent ?? {}, defaultTextMapGetter);
      const span = tracer.startSpan(name, { kind: KINDS[kind] }, outer);
      const context = {} as TraceContext;
      propagator.inject(trace.setSpan(outer, span), context, defaultTextMapSetter);
      return {
        context,
        end({ name: finalName = name, attributes, isFailure }) {
          span.updateName(finalName).setAttributes(attributes as Attributes);
          if (isFailure) span.setStatus({ code: SpanStatusCode.ERROR });
          span.end();
        },
      };
    },
    close: () => provider.shutdown().catch(() => {}),
  };
}
