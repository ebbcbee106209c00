import { describe, expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { publishedErrors } from '../support/published-trapi.js';
import { expectValidTrapi, useService } from '../support/service.js';
import { embeddedStore, postgresStore } from '../support/stores.js';
import { eventually, jobLogs, metric, processForTest, serviceForTest, startCallback, storeWith } from './peers.js';
import { bulkyQuery, COUNTS, countsOf, QUERY, writeStudy } from './study.js';

const LOOPBACK = { CALLBACK_ALLOW_HOSTS: '127.0.0.1' };
const PATHS = [
  ['', '1.5'],
  ['/v1.5', '1.5'],
  ['/v1.6', '1.6'],
  ['/v2.0', '2.0'],
];
const service = useService(() => [writeStudy()], LOOPBACK);

async function submit(to, callback, query = QUERY, prefix = '') {
  const { status, body } = await to.post(`${prefix}/asyncquery`, { ...query, callback });
  expect(status, JSON.stringify(body)).toBe(200);
  return body.job_id;
}

describeWith('shared', 'a job, by the published schemas', () => {
  it.each(PATHS)('is accepted, reported and answered at "%s" in TRAPI %s', async (prefix, version) => {
    const callback = await startCallback();
    const accepted = await service.post(`${prefix}/asyncquery`, { ...QUERY, callback: `${callback.url}/to?id=7` });
    expect(accepted).toMatchObject({ status: 200, body: { status: 'Accepted' } });
    expect(publishedErrors(version, 'AsyncQueryResponse', accepted.body)).toEqual([]);

    const id = accepted.body.job_id;
    const first = (await service.get(`${prefix}/asyncquery_status/${id}`)).body;
    const last = await jobLogs(service, id, 'Delivered', prefix);
    for (const status of [first, last])
      expect(publishedErrors(version, 'AsyncQueryStatusResponse', status)).toEqual([]);
    expect(last.status).toBe('Completed');
    expect(last.logs.map(({ code }) => code)).toEqual(['Accepted', 'Completed', 'Delivered']);

    expect(callback.posts).toMatchObject([{ path: '/to?id=7', headers: { 'content-type': 'application/json' } }]);
    const { body } = callback.posts[0];
    expectValidTrapi(body, version);
    expect(countsOf(body)).toEqual(COUNTS);
    expect(body.message).toEqual((await service.query(QUERY, version)).message);
    expect(last.response_url).toBe(`${service.url}${prefix}/asyncquery_response/${id}`);
    expect(await (await fetch(last.response_url)).json()).toEqual(body);
  });

  it.each(PATHS.slice(1))('tells the callback why it failed, at "%s" in TRAPI %s', async (prefix, version) => {
    const callback = await startCallback();
    const query = { ...QUERY, query_options: { adjust_for: ['Wart'] }, parameters: { timeout: 210 } };
    const status = await jobLogs(service, await submit(service, callback.url, query, prefix), 'Delivered', prefix);
    expect(status.status).toBe('Failed');
    expect(publishedErrors(version, 'AsyncQueryStatusResponse', status)).toEqual([]);
    const { body } = callback.posts[0];
    expect(body).toMatchObject({ status: 'Failed', description: expect.stringMatching(/"Wart".*did you mean "Ward"/) });
    expect(body.parameters).toEqual(version === '2.0' ? query.parameters : undefined);
    expect(publishedErrors(version, 'Response', body)).toEqual([]);
  });
});

describe('a job', () => {
  it.each([400, 409, 422])('is posted once to a callback that answers %i, and its status says why', async (status) => {
    const callback = await startCallback((response) => response.writeHead(status).end());
    const service = await serviceForTest([writeStudy()], { CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
    const { job_id } = (await service.post('/asyncquery', { ...QUERY, callback: callback.url })).body;
    expect((await jobLogs(service, job_id, 'CallbackFailed')).description).toBe(
      `The answer is ready. It has not been delivered. The callback answered ${status}, which is final; ` +
        'fetch the answer from response_url.',
    );
    expect(await service.database('job').select('deliveries', 'due_at')).toEqual([{ deliveries: 1, due_at: null }]);
    expect(callback.posts).toHaveLength(1);
  });

  it('says in its status why it failed', async () => {
    const callback = await startCallback();
    const service = await serviceForTest([writeStudy()], { CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
    const { job_id } = (await service.post('/asyncquery?dataset=none', { ...QUERY, callback: callback.url })).body;
    expect(await jobLogs(service, job_id, 'Delivered')).toMatchObject({
      status: 'Failed',
      description: expect.stringMatching(/^The query could not be answered: unknown dataset "none"/),
    });
  });

  it('is refused at once for a fault that shows without the data', async () => {
    const { url } = await startCallback();
    const bare = await service.post('/asyncquery', QUERY);
    expect([bare.status, bare.body]).toEqual([400, expect.stringMatching(/no "callback"/)]);
    const refused = await service.post('/asyncquery', { message: 3, callback: url });
    expect([refused.status, refused.body]).toEqual([400, expect.stringMatching(/message/)]);
  });

  it('takes its dataset from the URL', async () => {
    const counts = COUNTS.toReversed();
    await service.load(writeStudy(counts), 'other');
    const callback = await startCallback();
    const { body } = await service.post('/asyncquery?dataset=other', { ...QUERY, callback: callback.url });
    await jobLogs(service, body.job_id, 'Delivered');
    expect(countsOf(callback.posts[0].body)).toEqual(counts);
  });

  it('carries a message of many megabytes both ways', async () => {
    const [callback, query] = [await startCallback(), bulkyQuery(4)];
    const { response_url } = await jobLogs(service, await submit(service, callback.url, query), 'Delivered');
    expect(callback.posts[0].body.message.query_graph).toEqual(query.message.query_graph);
    expect(await (await fetch(response_url)).json()).toEqual(callback.posts[0].body);
  });

  it('is posted again after ever longer waits, and can be fetched meanwhile', async () => {
    const callback = await startCallback((response, post) =>
      post === 1 ? response.destroy() : response.writeHead(503).end(),
    );
    const id = await submit(service, callback.url);
    const { status, logs, response_url } = await eventually(async () => {
      const { body } = await service.get(`/asyncquery_status/${id}`);
      expect(body.logs.length).toBeGreaterThanOrEqual(4);
      return body;
    });
    expect(status).toBe('Completed');
    expect(logs.slice(2, 4).map(({ message }) => message)).toEqual([
      'The callback failed (ECONNRESET); trying again in 1 s.',
      'The callback answered 503; trying again in 4 s.',
    ]);
    expect(Date.parse(logs[3].timestamp) - Date.parse(logs[2].timestamp)).toBeGreaterThanOrEqual(1000);
    const fetched = await (await fetch(response_url)).json();
    expect(callback.posts.slice(0, 2).map(({ body }) => body)).toEqual([fetched, fetched]);
    // Ends the retries, which would otherwise go on to a port that is no longer ours.
    await service.database('job').where({ id }).delete();
  });

  it('is given up after six posts, and left at response_url', async () => {
    const callback = await startCallback((response) => response.writeHead(500).end());
    const id = await submit(service, callback.url);
    const job = () => service.database('job').where({ id });
    await jobLogs(service, id, 'CallbackFailed');
    // Skips the five minutes of waits between.
    await eventually(async () => expect(await job().update({ deliveries: 5 }, 'due_at')).toEqual([{ due_at: null }]));
    const { logs } = (await service.get(`/asyncquery_status/${id}`)).body;
    expect(logs.at(-1).message).toBe('The callback answered 500; fetch the answer from response_url.');
  });

  it('follows no redirect, and is delivered by a later post', async () => {
    const elsewhere = await startCallback();
    const callback = await startCallback((response, post) =>
      response.writeHead(post === 1 ? 307 : 204, { Location: elsewhere.url }).end(),
    );
    const { logs } = await jobLogs(service, await submit(service, callback.url), 'Delivered');
    expect(logs[2].message).toMatch(/answered 307, and redirects are not followed/);
    expect([callback.posts.length, elsewhere.posts.length]).toEqual([2, 0]);
  });

  it('does not wait for ever on a silent callback', async () => {
    const hasty = await serviceForTest([writeStudy()], { ...LOOPBACK, SERVICE_TIMEOUT_SECONDS: '1' });
    const callback = await startCallback(() => {});
    const { logs } = await jobLogs(hasty, await submit(hasty, callback.url), 'CallbackFailed');
    expect(logs[2].message).toBe('The callback failed (no reply in 1 s); trying again in 1 s.');
    await hasty.database('job').delete();
  });

  it('expires, and is then as unknown as one that never was', async () => {
    const brief = await serviceForTest([writeStudy()], { ...LOOPBACK, JOB_TTL_SECONDS: '1' });
    const id = await submit(brief, (await startCallback()).url);
    await eventually(async () => expect(await brief.database('job')).toEqual([]));
    for (const path of [`status/${id}`, `response/${id}`, 'status/none', 'status/%00']) {
      const { status, body } = await brief.get(`/asyncquery_${path}`);
      expect([status, body]).toEqual([404, expect.stringMatching(/has expired/)]);
    }
  });

  it('waits in a queue of bounded length', async () => {
    const tight = await serviceForTest([writeStudy()], { ...LOOPBACK, MAX_QUEUED_JOBS: '1' });
    const held = [];
    const callback = await startCallback((response, post) => (post <= 4 ? held.push(response) : response.end()));
    // A process has four jobs in hand at most.
    for (let job = 1; job <= 4; job++) await jobLogs(tight, await submit(tight, callback.url), 'Completed');
    await eventually(() => expect(held).toHaveLength(4));
    const id = await submit(tight, callback.url);
    const queued = (await tight.get(`/asyncquery_status/${id}`)).body;
    expect([queued.status, queued.response_url]).toEqual(['Queued', undefined]);
    expect((await tight.get(`/asyncquery_response/${id}`)).status).toBe(404);
    expect(await metric(tight, 'jobs_running')).toBe(4);

    const { status, headers, body } = await tight.post('/asyncquery', { ...QUERY, callback: callback.url });
    expect([status, headers.get('retry-after'), body]).toEqual([503, '2', expect.stringMatching(/MAX_QUEUED_JOBS/)]);
    for (const response of held) response.end();
    await jobLogs(tight, id, 'Delivered');
  });
});

function survivesKill(emptyStore) {
  it('answers after a restart the jobs that it had accepted, begun or not, when it was killed', async () => {
    const env = { ...(await storeWith(writeStudy(), await emptyStore())), ...LOOPBACK, JOB_LEASE_SECONDS: '1' };
    let isKilled = false;
    const callback = await startCallback((response) => isKilled && response.end());
    const first = await processForTest(env);
    const ids = [];
    // Four are held by the silent callback, so the last two cannot have been begun.
    for (let job = 0; job < 6; job++) ids.push(await submit(first, `${callback.url}/${job}`));
    await first.stop('SIGKILL');
    isKilled = true;

    const second = await processForTest(env);
    for (const [job, id] of ids.entries()) {
      expect((await jobLogs(second, id, 'Delivered')).status).toBe('Completed');
      expect(countsOf(callback.posts.findLast(({ path }) => path === `/${job}`).body)).toEqual(COUNTS);
    }
    if (env.DATABASE_URL) return;
    // The killed process's lock did not block the start, and the living one's does.
    const third = await crosstab(['serve', '--port', '0'], { env });
    expect([third.code, third.stderr]).toEqual([
      1,
      expect.stringMatching(/^crosstab: .* in use by another process.*\n$/),
    ]);
    expect(countsOf(await second.query(QUERY))).toEqual(COUNTS);
  });
}

describe('a server on the embedded store', () => survivesKill(embeddedStore));
describeWith('postgres', 'a server on Postgres', () => survivesKill(postgresStore));
