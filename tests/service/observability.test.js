import { buffer } from 'node:stream/consumers';
import { brotliCompressSync, brotliDecompressSync, deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { useService } from '../support/service.js';
import { ASTHMA, is, oneHop, SALBUTAMOL } from '../support/trapi.js';
import {
  eventually,
  jobLogs,
  metric,
  metricReaches,
  openPost,
  processForTest,
  serviceForTest,
  startCallback,
  storeWith,
} from './peers.js';
import { bulkyQuery, COUNTS, countsOf, QUERY, writeStudy } from './study.js';

const service = useService(() => [writeStudy()]);

describe('/metrics', () => {
  it('counts requests by operation and status, never by path, and shows the store and the served version', async () => {
    await service.query(QUERY);
    await service.query(QUERY, '2.0');
    await service.post('/query', {});
    await service.get('/no/such/place/here/at/all');
    const count = (operation, status) => `request_duration_seconds_count{operation="${operation}",status="${status}"}`;
    await metricReaches(service, count('other', 404), 1);
    expect(await metric(service, count('query', 200))).toBe(2);
    expect(await metric(service, count('query', 400))).toBe(1);
    expect(await metric(service, 'store_up')).toBe(1);
    expect(await metric(service, 'dataset_version{dataset="study"}')).toBe(1);
    await service.load(writeStudy());
    expect(await metric(service, 'dataset_version{dataset="study"}')).toBe(2);
    const { headers, body } = await service.get('/metrics');
    expect(headers.get('content-type')).toMatch(/^text\/plain;.*version=0\.0\.4/);
    expect(body).toMatch(/^process_resident_memory_bytes \d+$/m);
  });
});

describe('every answer', () => {
  it("has an id: the client's if it is a plain one, else a new one", async () => {
    const idOf = async (path, id) =>
      (await service.get(path, id && { 'X-Request-Id': id })).headers.get('x-request-id');
    expect(await idOf('/datasets', 'trace-1.a')).toBe('trace-1.a');
    const made = [
      await idOf('/datasets'),
      await idOf('/none'),
      await idOf('/tos', '"a b"'),
      await idOf('/tos', 'x'.repeat(65)),
    ];
    for (const id of made) expect(id).toMatch(/^[\da-f-]{36}$/);
    expect(new Set(made).size).toBe(4);
  });

  it.each(['/datasets', '/apidocs', '/none'])('has the security and CORS headers, as at %s', async (path) => {
    const headers = Object.fromEntries((await service.get(path, { Origin: 'https://page.example' })).headers);
    expect(headers).toMatchObject({
      'content-security-policy': expect.stringMatching(/default-src 'self'.*script-src 'self';/),
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'SAMEORIGIN',
      'referrer-policy': 'no-referrer',
      'strict-transport-security': expect.stringMatching(/^max-age=\d+$/),
      'access-control-allow-origin': '*',
      'access-control-expose-headers': expect.stringContaining('X-Request-Id'),
    });
    for (const name of ['x-powered-by', 'access-control-allow-credentials']) expect(headers).not.toHaveProperty(name);
  });

  it("lets another site's page post JSON with a key", async () => {
    const { status, headers } = await service.send('OPTIONS', '/query', undefined, {
      Origin: 'https://page.example',
      'Access-Control-Request-Method': 'POST',
      'Access-Control-Request-Headers': 'content-type,api_key',
    });
    expect([status, headers.get('access-control-allow-headers')]).toEqual([204, 'content-type,api_key']);
    expect(headers.get('access-control-allow-methods')).toContain('POST');
  });

  it('says which methods a path takes', async () => {
    const { status, headers, body } = await service.get('/query');
    expect([status, headers.get('allow'), body.detail]).toEqual([405, 'POST', '"/query" does not take GET; use POST']);
  });

  it('keeps a failure of ours to one sentence, with the id to look for', async () => {
    const broken = await serviceForTest([writeStudy()]);
    await broken.database.raw('drop table cohort_name');
    const { status, body } = await broken.get('/patient/name/all', { 'X-Request-Id': 'r1' });
    expect([status, body]).toEqual([
      500,
      { detail: 'the service failed; its log has the cause, under the request id r1' },
    ]);
  });
});

describe('compression', () => {
  it.each([
    ['gzip', gunzipSync],
    ['br', brotliDecompressSync],
    ['identity', (bytes) => bytes],
  ])('gives a short answer and a long one as %s', async (encoding, decode) => {
    for (const query of [QUERY, bulkyQuery(3)]) {
      const response = await openPost(`${service.url}/query`, { 'Accept-Encoding': encoding }).end(
        JSON.stringify(query),
      ).answered;
      expect(response.headers['content-encoding'] ?? 'identity').toBe(encoding);
      const answer = JSON.parse(decode(await buffer(response)));
      expect([countsOf(answer), answer.message.query_graph]).toEqual([COUNTS, query.message.query_graph]);
    }
  });

  it.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
    ['deflate', deflateSync],
  ])('takes a body as %s, and refuses one that is cut off', async (encoding, encode) => {
    const [bytes, headers] = [encode(JSON.stringify(QUERY)), { 'Content-Encoding': encoding }];
    expect(countsOf((await service.post('/query', bytes, headers)).body)).toEqual(COUNTS);
    const { status, body } = await service.post('/query', bytes.subarray(0, -9), headers);
    expect([status, body]).toEqual([400, `the body is not whole ${encoding} data; check Content-Encoding`]);
  });
});

describe('the log', () => {
  it('has a line for each query that says who asked what of which data, with no cohort, count or key', async () => {
    const KEY = 'key-that-is-never-logged';
    const env = { API_KEY: KEY, LOG_LEVEL: 'debug', CALLBACK_ALLOW_HOSTS: '127.0.0.1' };
    const server = await processForTest({ ...(await storeWith(writeStudy())), ...env });
    const cohort = { Ward: is(3) };
    const query = {
      ...oneHop(ASTHMA, SALBUTAMOL, { cohort_features: cohort }),
      submitter: 'infores:aragorn\n{"forged"',
    };
    await server.post(`/v1.6/query?api_key=${KEY}`, query, { 'X-Request-Id': 'trapi' });
    await server.post('/patient/cohort', cohort, { Cookie: `api_key=${KEY}`, 'X-Request-Id': 'icees' });
    await server.post('/patient/cohort', { Ward: is('Ward-Nine') }, { api_key: KEY, 'X-Request-Id': 'bad' });
    await server.get(`/datasets?api_key=${KEY}x`, { 'X-Request-Id': 'denied' });
    await server.get(`/%?api_key=${KEY}`);
    const callback = await startCallback();
    const { job_id } = (
      await server.post('/asyncquery', { ...query, callback: `${callback.url}/?t=${KEY}` }, { api_key: KEY })
    ).body;
    await jobLogs({ get: (path) => server.get(path, { api_key: KEY }) }, job_id, 'Delivered');
    await server.post('/query', bulkyQuery(14), { api_key: KEY });

    const lineOf = (id) =>
      eventually(() => server.lines().find(({ request_id }) => request_id === id) ?? expect.fail(id));
    const data = { dataset: 'study', dataset_version: 1 };
    const common = {
      level: 'info',
      time: expect.any(String),
      msg: 'request',
      client: '127.0.0.1',
      ms: expect.any(Number),
    };
    const posted = { ...common, ...data, method: 'POST', status: 200 };
    expect(await lineOf('trapi')).toEqual({
      ...posted,
      request_id: 'trapi',
      operation: 'query',
      trapi: '1.6',
      submitter: query.submitter,
      outcome: 'Success',
      results: 1,
    });
    expect(await lineOf('icees')).toEqual({ ...posted, request_id: 'icees', operation: 'defineCohort' });
    expect(await lineOf('bad')).toMatchObject({ outcome: 'invalid_value' });
    expect(await lineOf('denied')).toMatchObject({ status: 403, outcome: 'forbidden' });
    expect(server.lines().find(({ msg }) => msg === 'job')).toMatchObject({ ...data, job_id, outcome: 'Success' });
    const { stdout, stderr } = await server.stop();
    expect(stdout + stderr).not.toMatch(new RegExp(`${KEY}|Ward|Warning`));
  });
});
