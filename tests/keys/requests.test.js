import { beforeAll, describe, expect, it } from 'vitest';
import { revokeKey } from '../../src/store/keys.js';
import { eventually, processForTest, serviceForTest, startCallback } from '../service/peers.js';
import { documentedRoutes, pathOf } from '../service/routes.js';
import { COUNTS, countsOf, QUERY, writeStudy } from '../service/study.js';
import { describeWith } from '../support/needs.js';
import { useService } from '../support/service.js';
import { embeddedStore } from '../support/stores.js';
import { addKey, bearer, recordsOf } from './keys.js';

const CALLBACKS = { CALLBACK_ALLOW_HOSTS: '127.0.0.1' };
const statusOf = async (answer) => (await answer).status;

describe('a named key', () => {
  const service = useService(() => [writeStudy()], CALLBACKS);

  it('is taken as a header, a parameter, a cookie or a bearer token, and its answers are not cached', async () => {
    const key = await addKey(service.database, 'places');
    const offers = [
      ['', { api_key: key }],
      [`?api_key=${key}`, {}],
      ['', { Cookie: `api_key="${key}"` }],
      ['', bearer(key)],
    ];
    for (const [query, headers] of offers) {
      const answer = await service.post(`/query${query}`, QUERY, headers);
      expect([countsOf(answer.body), answer.headers.get('cache-control')]).toEqual([COUNTS, 'private, no-store']);
    }
    const records = await recordsOf(service.database, 'places');
    expect(records.map(({ route }) => route)).toEqual(Array(4).fill('POST /query'));
    expect(records[0].uses[0]).toMatchObject({ dataset: 'study', version: 1 });
    expect((await service.post('/query', QUERY)).headers.get('vary')).toMatch(/Authorization, Cookie, api_key/);
  });

  it('is refused, and never taken for the public, when it is wrong, revoked or expired', async () => {
    const [good, revoked] = [await addKey(service.database, 'good'), await addKey(service.database, 'revoked')];
    const expired = await addKey(service.database, 'expired', { expiresAt: new Date('2020-01-01') });
    await revokeKey(service.database, 'revoked');
    const cases = [
      [bearer(good.slice(0, -1)), 'the key is unknown'],
      [{ api_key: good.slice(1) }, 'the key is unknown'],
      [bearer(''), 'the key is unknown'],
      [bearer(revoked), 'the key of revoked has been revoked'],
      [bearer(expired), 'the key of expired expired at 2020-01-01'],
      [{ ...bearer(good), api_key: revoked }, 'two different named keys'],
    ];
    for (const [headers, reason] of cases) {
      expect(await service.post('/query', QUERY, headers)).toMatchObject({
        status: 403,
        body: expect.stringContaining(reason),
      });
    }
  });

  it('has every request recorded, on each route that takes a key', async () => {
    const headers = bearer(await addKey(service.database, 'walker'));
    const routes = (await documentedRoutes(service)).filter(({ operation }) => !operation.security);
    for (const route of routes) await service.send(route.method, pathOf(route), route.bodies && {}, headers);
    const recorded = (await recordsOf(service.database, 'walker')).map(({ route }) => route);
    expect(recorded).toEqual(routes.map((route) => `${route.method} ${pathOf(route)}`));
  });

  it('gets no answer when its request, or what that asks, cannot be recorded', async () => {
    const headers = bearer(await addKey(service.database, 'unrecorded'));
    for (const table of ['key_request', 'key_use']) {
      await service.database.raw(`alter table ${table} add constraint refuse check (false) not valid`);
      const { status, body } = await service.post('/query', QUERY, headers);
      await service.database.raw(`alter table ${table} drop constraint refuse`);
      expect([status, body]).toEqual([500, expect.stringContaining('the service failed')]);
    }
  });

  it('alone can read its job, which is recorded, and is not charged for asking after it', async () => {
    const callback = await startCallback();
    const own = bearer(await addKey(service.database, 'owner', { dailyLimit: 1 }));
    const other = bearer(await addKey(service.database, 'other'));
    const { job_id } = (await service.post('/asyncquery', { ...QUERY, callback: callback.url }, own)).body;
    await eventually(() => expect(callback.posts).toHaveLength(1));
    for (const path of [`/asyncquery_status/${job_id}`, `/asyncquery_response/${job_id}`]) {
      const statuses = await Promise.all([own, other, {}].map((headers) => statusOf(service.get(path, headers))));
      expect(statuses).toEqual([200, 403, 403]);
    }
    const [submitted] = await recordsOf(service.database, 'owner');
    expect([submitted.route, submitted.uses[0].dataset]).toEqual(['POST /asyncquery', 'study']);
    expect(callback.posts[0].headers.authorization).toBeUndefined();
  });

  it('has no answer delivered once it is revoked', async () => {
    const callback = await startCallback(async (response) => {
      await revokeKey(service.database, 'leaver');
      response.writeHead(500).end();
    });
    const headers = bearer(await addKey(service.database, 'leaver'));
    const { job_id: id } = (await service.post('/asyncquery', { ...QUERY, callback: callback.url }, headers)).body;
    const { logs } = await eventually(async () => {
      const job = await service.database('job').where({ id }).first();
      expect(job.due_at).toBeNull();
      return job;
    });
    expect([callback.posts.length, logs.at(-1).message]).toEqual([1, expect.stringContaining('has been revoked')]);
  });
});

describe('a named key behind API_KEY', () => {
  const service = useService(() => [writeStudy(), writeStudy(COUNTS, { name: 'own' })], {
    ...CALLBACKS,
    API_KEY: 'gate',
  });
  let headers;
  beforeAll(async () => {
    headers = bearer(await addKey(service.database, 'confined', { datasets: ['own'] }));
  });

  it('passes the gate for its own datasets only', async () => {
    expect(await statusOf(service.post('/query?dataset=own', QUERY, headers))).toBe(200);
    const inBody = { ...QUERY, query_options: { dataset: 'study' } };
    const refusals = [
      service.post('/query', QUERY, headers),
      service.post('/query?dataset=own', inBody, headers),
      ...['/meta_knowledge_graph', '/test_triples', '/bins', '/datasets/study/features', '/bins?dataset=none'].map(
        (path) => service.get(path, headers),
      ),
    ];
    for (const { status, body } of await Promise.all(refusals)) {
      expect([status, body.detail ?? body]).toEqual([403, expect.stringMatching(/is not for "\w+"; .* one of own$/)]);
    }
    expect((await service.get('/datasets', headers)).body.datasets.map(({ name }) => name)).toEqual(['own']);
  });

  it('is held to them in a job too, and cannot read the jobs of others', async () => {
    const callback = await startCallback();
    const job = { ...QUERY, callback: callback.url };
    await service.post('/asyncquery', job, headers);
    await eventually(() => expect(callback.posts).toHaveLength(1));
    expect(callback.posts[0].body).toMatchObject({ status: 'Failed', description: expect.stringContaining('not for') });
    const { job_id } = (await service.post('/asyncquery', job, { api_key: 'gate' })).body;
    expect(await statusOf(service.get(`/asyncquery_status/${job_id}`, headers))).toBe(403);
  });

  it('leaves API_KEY as it is: it opens every dataset, and is not recorded', async () => {
    const count = async () => (await recordsOf(service.database)).length;
    const before = await count();
    expect(await statusOf(service.post('/query', QUERY, { api_key: 'gate', ...bearer('of a proxy') }))).toBe(200);
    expect(await count()).toBe(before);
    expect(await statusOf(service.post('/query', QUERY, { ...headers, api_key: 'gate' }))).toBe(200);
    expect(await statusOf(service.post('/query', QUERY, { ...bearer('ctk_wrong'), api_key: 'gate' }))).toBe(403);
  });
});

it('lets a service that has no keys of any kind ignore what is offered', async () => {
  const service = await serviceForTest([writeStudy()]);
  expect(await statusOf(service.post('/query', QUERY, { api_key: 'left over' }))).toBe(200);
  expect(await statusOf(service.post('/query', QUERY, bearer('ctk_from_elsewhere')))).toBe(403);
});

it('counts and records on the embedded store', async () => {
  const service = await serviceForTest([writeStudy()], { ...embeddedStore(), ...CALLBACKS });
  const callback = await startCallback();
  const headers = bearer(await addKey(service.database, 'one', { dailyLimit: 1, expiresAt: new Date('2999-01-01') }));
  await service.post('/asyncquery', { ...QUERY, callback: callback.url }, headers);
  await eventually(() => expect(countsOf(callback.posts[0].body)).toEqual(COUNTS));
  expect(await statusOf(service.post('/query', QUERY, headers))).toBe(429);
  expect(await recordsOf(service.database, 'one')).toMatchObject([{ askedAt: expect.any(Date) }]);
});

describeWith('postgres', 'replicas', () => {
  it('share a daily limit, which starts again the next day, and never log the key', async () => {
    const first = await serviceForTest([writeStudy()]);
    const second = await processForTest({ ...first.environment, LOG_LEVEL: 'debug' });
    const key = await addKey(first.database, 'busy', { dailyLimit: 7 });
    const ask = (service) =>
      service.post(`/query?api_key=${key}`, { ...QUERY, submitter: key }, { 'X-Request-Id': key });
    const answers = await Promise.all(Array.from({ length: 20 }, (_, at) => ask(at % 2 ? first : second)));
    const refused = answers.filter(({ status }) => status !== 200);
    expect(refused.map(({ status }) => status)).toEqual(Array(13).fill(429));
    expect(refused[0].body).toContain('daily limit of 7');
    expect(Number(refused[0].headers.get('retry-after'))).toBeLessThanOrEqual(86_400);

    await first.database.raw('update named_key set counted_day = counted_day - 1');
    expect(await statusOf(ask(second))).toBe(200);
    const { stdout, stderr } = await second.stop();
    expect(stdout).toContain('"key_name":"busy"');
    expect(stdout + stderr + JSON.stringify(await recordsOf(first.database))).not.toContain(key.slice(4));
  });
});
