import { once } from 'node:events';
import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { announcedUrl, spawnProgram } from '../support/cli.js';
import { root } from '../support/needs.js';
import { emptyStore } from '../support/stores.js';
import { eventually, jobLogs, openPost, processForTest, serviceForTest, startCallback, storeWith } from './peers.js';
import { bulkyQuery, COUNTS, countsOf, QUERY, writeStudy } from './study.js';

const LOOPBACK = { CALLBACK_ALLOW_HOSTS: '127.0.0.1' };

/** A query whose headers the server has taken, and whose body is still to come. */
async function begunQuery(server) {
  const request = openPost(`${server.url}/query`, { Expect: '100-continue' });
  await once(request, 'continue');
  return request;
}

describe('on SIGTERM', () => {
  it('takes no new connection, finishes what is being sent, read and delivered, and exits 0', async () => {
    const env = { ...(await storeWith(writeStudy())), ...LOOPBACK };
    const server = await processForTest(env);
    let acknowledge;
    const callback = await startCallback((response) => (acknowledge = () => response.end()));
    const { job_id } = (await server.post('/asyncquery', { ...QUERY, callback: callback.url })).body;
    await eventually(() => expect(callback.posts).toHaveLength(1));
    const sending = await begunQuery(server);
    const unread = await openPost(`${server.url}/query`).end(JSON.stringify(bulkyQuery(12))).answered;

    const exit = server.stop('SIGTERM');
    await eventually(() => expect(server.lines().at(-1).msg).toBe('stopping'));
    await expect(once(openPost(`${server.url}/query`).end(), 'response')).rejects.toThrow(
      /ECONNREFUSED|ECONNRESET|hang up/,
    );
    expect(countsOf(await json(await sending.end(JSON.stringify(QUERY)).answered))).toEqual(COUNTS);
    expect(countsOf(await json(unread))).toEqual(COUNTS);
    acknowledge();
    expect((await exit).code).toBe(0);
    await jobLogs(await serviceForTest([], env), job_id, 'Delivered');
    expect(callback.posts).toHaveLength(1);
  });

  it('cuts off what is left after DRAIN_SECONDS, and gives its jobs back at once', async () => {
    const env = {
      ...(await storeWith(writeStudy())),
      ...LOOPBACK,
      JOB_LEASE_SECONDS: '3600',
      SERVICE_TIMEOUT_SECONDS: '3600',
    };
    const server = await processForTest({ ...env, DRAIN_SECONDS: '1', STALL_SECONDS: '3600' });
    const callback = await startCallback((response, post) => post > 1 && response.end());
    const { job_id } = (await server.post('/asyncquery', { ...QUERY, callback: callback.url })).body;
    await eventually(() => expect(callback.posts).toHaveLength(1));
    await begunQuery(server);
    expect((await server.stop('SIGTERM')).code).toBe(0);
    await jobLogs(await serviceForTest([], env), job_id, 'Delivered');
  });
});

it('ends when the `npm start` that began it is told to', async () => {
  const env = { ...process.env, ...(await emptyStore()), LOG_LEVEL: 'info' };
  const started = spawnProgram('npm', ['start', '--', '--port', '0'], { cwd: root, env });
  await announcedUrl(started);
  started.child.kill();
  // The pipes close only when the server, which shares them, has ended.
  expect((await started.finished).stdout).toContain('"msg":"stopping"');
});
