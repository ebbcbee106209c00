// Whichever thread answers, the answer and the rules are the same.
import { expect, it } from 'vitest';
import { addKey, bearer, recordsOf } from '../keys/keys.js';
import { is } from '../support/trapi.js';
import { eventually, metric, metricReaches, serviceForTest, startCallback } from './peers.js';
import { COUNTS, countsOf, QUERY, writeStudy } from './study.js';

/** A message of a megabyte is never parsed on the main thread. */
const large = (query) => JSON.stringify(query).padEnd(1 << 20);
const inWard = (ward) => ({ ...QUERY, query_options: { cohort_features: { Ward: is(ward) } } });
const times = (factor) => COUNTS.map((row) => row.map((count) => factor * count));

it('starts a thread only when one is needed, and it follows a reload', async () => {
  const service = await serviceForTest([writeStudy()], { MAX_REQUEST_THREADS: '2', REFRESH_SECONDS: '1' });
  const onMain = await service.query(QUERY);
  expect(await metric(service, 'request_threads')).toBe(1);
  expect((await service.query(large(QUERY))).message).toEqual(onMain.message);
  expect(await metric(service, 'request_threads')).toBe(2);
  const refusal = await service.post('/query', large({ ...QUERY, query_options: { adjust_for: ['Wart'] } }));
  expect([refusal.status, refusal.body]).toEqual([400, expect.stringContaining('"Wart"')]);

  await service.load(writeStudy(times(2)));
  expect(countsOf(await service.query(large(QUERY)))).toEqual(times(2));
  // The thread that holds the old version ends, which frees its index.
  await metricReaches(service, 'request_threads', 1);
  expect(countsOf(await service.query(large(QUERY)))).toEqual(times(2));
});

it('gives requests that overlap the answers that each gets alone, noise included', async () => {
  const study = writeStudy(times(40), { disclosure: 'protected' });
  const service = await serviceForTest([study], { MAX_REQUEST_THREADS: '3' });
  const { cohort_id } = await service.value('/patient/cohort', { Ward: is(1) });
  const asks = [0, 1, 2, 3, 4, 5].flatMap((ward) => [
    async () => countsOf(await service.query(inWard(ward))),
    async () => countsOf(await service.query(large(inWard(ward)))),
    () => service.value(`/patient/cohort/${cohort_id}/features`),
  ]);
  const alone = [];
  for (const ask of asks) alone.push(await ask());
  expect(alone[1]).toEqual(alone[0]);
  for (let round = 0; round < 4; round++) expect(await Promise.all(asks.map((ask) => ask()))).toEqual(alone);
});

it('holds the public to what is published, and records a key, on another thread too', async () => {
  const study = writeStudy(times(10), { disclosure: 'public' });
  const service = await serviceForTest([study], { CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
  expect((await service.post('/query', large(inWard(0)))).status).toBe(403);
  expect(countsOf(await service.query(large(QUERY)))).toEqual(countsOf(await service.query(QUERY)));

  const elsewhere = bearer(await addKey(service.database, 'elsewhere', { datasets: ['other'] }));
  expect((await service.post('/query?dataset=study', large(inWard(0)), elsewhere)).status).toBe(403);
  const headers = bearer(await addKey(service.database, 'ward-study'));
  const answer = await service.post('/query', large(inWard(0)), headers);
  expect(answer.status).toBe(200);
  const callback = await startCallback();
  const job = await service.post('/asyncquery', large({ ...inWard(2), callback: callback.url }), headers);
  await eventually(async () =>
    expect(JSON.stringify(await recordsOf(service.database, 'ward-study'))).toContain('"value":2'),
  );
  expect(job.status).toBe(200);
  expect(JSON.stringify(await recordsOf(service.database, 'ward-study'))).toContain('"value":0');
});
