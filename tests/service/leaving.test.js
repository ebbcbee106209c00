// A client that leaves before its request is at work. A lock in the store holds the request at the chosen step.
import { request } from 'node:http';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { addKey, bearer, recordsOf } from '../keys/keys.js';
import { describeWith } from '../support/needs.js';
import { eventually, metric, metricReaches, serviceForTest } from './peers.js';
import { QUERY, writeStudy } from './study.js';

/** A message of a megabyte is never parsed on the main thread. */
const LARGE = JSON.stringify(QUERY).padEnd(1 << 20);

/** Sends a keyed request, and leaves while it waits for a table. Gives the key's records once another is answered. */
async function leaveAt(table, { method, path, operation, body }) {
  const service = await serviceForTest([writeStudy()]);
  const key = bearer(await addKey(service.database, 'study'));
  const holder = new pg.Client(service.environment.DATABASE_URL);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`begin; lock table ${table}`);

  const headers = { ...key, 'X-Request-Id': 'left' };
  const sent = request(service.url + path, { method, headers, agent: false });
  sent.on('error', () => {}).end(body);
  const waiting = `select from pg_locks where not granted and relation = '${table}'::regclass
    and database = (select oid from pg_database where datname = current_database())`;
  await eventually(async () => expect((await holder.query(waiting)).rowCount).toBe(1));
  sent.destroy();
  await metricReaches(service, `request_duration_seconds_count{operation="${operation}",status="499"}`, 1);
  await holder.query('commit');

  expect((await service.post('/query', LARGE, { ...key, 'X-Request-Id': 'stayed' })).status).toBe(200);
  await metricReaches(service, 'requests_running', 0);
  expect(await metric(service, 'requests_waiting')).toBe(0);
  const records = await recordsOf(service.database, 'study');
  return records.map(({ requestId, uses }) => [requestId, uses.length > 0]).sort();
}

describeWith('postgres', 'a client that leaves', () => {
  it('while its key is looked up is neither answered nor charged', async () => {
    const asked = { method: 'GET', path: '/datasets', operation: 'listDatasets' };
    expect(await leaveAt('named_key', asked)).toEqual([['stayed', true]]);
  });

  it('while its request is recorded has no work done for it by a thread', async () => {
    const asked = { method: 'POST', path: '/query', operation: 'query', body: LARGE };
    expect(await leaveAt('key_request', asked)).toEqual([
      ['left', false],
      ['stayed', true],
    ]);
  });
});
