import { describe, expect, it } from 'vitest';
import { readTraceContext } from '../../src/tracing/tracer.js';
import { addKey, bearer } from '../keys/keys.js';
import { startService } from '../support/service.js';
import { eventually, processForTest, startCallback, storeWith } from './peers.js';
import { QUERY, writeStudy } from './study.js';

const [TRACE, PARENT] = ['1234567890abcdef1234567890abcdef', 'fedcba0987654321'];
const HEADERS = { traceparent: `00-${TRACE}-${PARENT}-01`, tracestate: 'ars=1' };
const CALLBACKS = { CALLBACK_ALLOW_HOSTS: '127.0.0.1' };

const resourcesOf = ({ posts }) => posts.flatMap(({ body }) => body.resourceSpans);
const spansOf = (collector) => resourcesOf(collector).flatMap(({ scopeSpans }) => scopeSpans[0].spans);
const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Runs a service for as long as some requests take, and gives the collector once it has had all that was due. */
async function collected(variables, ask) {
  const collector = await startCallback();
  const env = { ...CALLBACKS, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, ...variables };
  const service = await startService([writeStudy()], env);
  await ask(service).finally(service.stop);
  return collector;
}

describe('with a collector', () => {
  it("joins the caller's trace through a job to its callback, and tells nothing of cohorts, counts or keys", async () => {
    const callback = await startCallback();
    let key;
    const collector = await collected({}, async (service) => {
      key = await addKey(service.database, 'traced');
      const query_options = { cohort_features: { Ward: { operator: '<', value: 5 } } };
      const job = { ...QUERY, query_options, callback: `${callback.url}/secret-path` };
      await service.post(`/asyncquery?api_key=${key}`, job, { ...HEADERS, 'X-Request-Id': key });
      await eventually(() => expect(callback.posts).toHaveLength(1));
      await service.get('/patient/name/secret-name', bearer(key));
      await service.get('/health');
    });
    const spans = Object.fromEntries(spansOf(collector).map((span) => [span.name, span]));
    const names = ['GET /{table}/name/{name}', 'POST /asyncquery', 'POST callback', 'answer job'];
    expect(Object.keys(spans).sort()).toEqual(names);
    const request = spans['POST /asyncquery'];
    expect(request).toMatchObject({ traceId: TRACE, parentSpanId: PARENT, kind: 2 });
    expect(attributesOf(request)).toMatchObject({ 'http.route': '/asyncquery', 'http.response.status_code': 200 });
    for (const name of names.slice(2))
      expect(spans[name]).toMatchObject({ traceId: TRACE, parentSpanId: request.spanId });
    expect(spans[names[0]].traceId).not.toBe(TRACE);
    expect(callback.posts[0].headers).toMatchObject({
      traceparent: `00-${TRACE}-${spans['POST callback'].spanId}-01`,
      tracestate: 'ars=1',
    });
    expect(JSON.stringify(collector.posts)).not.toMatch(new RegExp(`Ward|secret|results|${key}`));
  });

  it.each(['a named key', 'API_KEY'])('drops a tracestate or a request id into which %s was pasted', async (kind) => {
    const callback = await startCallback();
    let key = 'open-sesame';
    const collector = await collected({ API_KEY: key }, async (service) => {
      if (kind !== 'API_KEY') key = await addKey(service.database, 'pasted');
      const headers = { ...HEADERS, ...bearer(key), tracestate: `ars=1,mine=${key}`, 'X-Request-Id': `try-${key}` };
      await service.post('/asyncquery', { ...QUERY, callback: callback.url }, headers);
      await eventually(() => expect(callback.posts).toHaveLength(1));
    });
    expect(spansOf(collector).map(({ traceId }) => traceId)).toEqual([TRACE, TRACE, TRACE]);
    expect(JSON.stringify([collector.posts, callback.posts])).not.toContain(key);
  });

  it('takes its name, its headers and its sampling from the standard variables', async () => {
    const collector = await startCallback();
    const service = await processForTest({
      ...(await storeWith(writeStudy())),
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${collector.url}/spans`,
      OTEL_EXPORTER_OTLP_HEADERS: 'x-tenant=kp',
      OTEL_SERVICE_NAME: 'asthma-kp',
      OTEL_TRACES_SAMPLER: 'parentbased_always_off',
    });
    await service.post('/query', QUERY);
    await service.post('/query', QUERY, HEADERS);
    await service.stop();
    expect(collector.posts).toMatchObject([{ path: '/spans', headers: { 'x-tenant': 'kp' } }]);
    expect(attributesOf(resourcesOf(collector)[0].resource)['service.name']).toBe('asthma-kp');
    expect(spansOf(collector).map(({ traceId }) => traceId)).toEqual([TRACE]);
  });

  it.each([{ OTEL_SDK_DISABLED: 'true' }, { OTEL_TRACES_EXPORTER: 'none' }, { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }])(
    'answers, and sends nothing, under %j',
    async (variables) => {
      expect((await collected(variables, (service) => service.query(QUERY))).posts).toEqual([]);
    },
  );
});

describe('with no collector', () => {
  it("logs the caller's trace and passes it to the callback, without loading OpenTelemetry's SDK", async () => {
    const callback = await startCallback();
    const service = await processForTest({ ...(await storeWith(writeStudy())), ...CALLBACKS, NODE_DEBUG: 'module' });
    await service.post('/asyncquery', { ...QUERY, callback: callback.url }, HEADERS);
    await eventually(() => expect(callback.posts[0].headers).toMatchObject(HEADERS));
    const { stderr } = await service.stop();
    const traced = service.lines().filter(({ trace_id }) => trace_id === TRACE);
    expect(traced.map(({ msg }) => msg).sort()).toEqual(['job', 'request']);
    expect(traced.find(({ msg }) => msg === 'request').traceparent).toBe(HEADERS.traceparent);
    expect([stderr.includes('express'), stderr.includes('sdk-trace')]).toEqual([true, false]);
  });

  it.each(['', 'x', `00-${'0'.repeat(32)}-${PARENT}-01`, `ff-${TRACE}-${PARENT}-01`, `${HEADERS.traceparent}-more`])(
    'ignores the malformed traceparent "%s"',
    (text) => expect(readTraceContext(text, 'ars=1')).toBeUndefined(),
  );
});
