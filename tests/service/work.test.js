// No request on event data may take the service for long: its tests are booked, and it has a deadline.

import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { RequestBudget } from '../../src/runtime/budget.js';
import { folderWith, table } from '../events/support.js';
import { range } from '../support/null-tables.js';
import { randomNumbers } from '../support/service.js';
import { boundEdges, logOf, oneHop } from '../support/trapi.js';
import { jobLogs, serviceForTest, startCallback, storeWith } from './peers.js';

const CONCEPTS = range(100).map((at) => `TEST:${at}`);

/** The first 30 concepts go together, in a third of the patients. The rest are unrelated. */
function writeHospital(disclosure) {
  const random = randomNumbers(3);
  const share = (id, at) => (at >= 30 ? 0.1 : id % 3 === 0 ? 0.6 : 0.05);
  const records = range(1500).flatMap((id) =>
    CONCEPTS.filter((_, at) => random() < share(id, at)).map((code) => ({ id, code })),
  );
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  // Only then may the public loosen the rule, as these tests do.
  const publish = disclosure === 'public' ? { pairs: 'all' } : undefined;
  return folderWith(
    { name: disclosure, disclosure, publish, events: { files }, adjust_for: [] },
    { 'events.csv': table(records) },
  );
}

let store;
beforeAll(async () => {
  for (const rule of ['exact', 'protected', 'public']) store = await storeWith(writeHospital(rule), store);
});

const refusal = (setting) => expect.stringMatching(new RegExp(`${setting}.*fewer ids`));

it.each(['exact', 'protected', 'public'])('books the tests of events under %s', async (dataset) => {
  const service = await serviceForTest([], { ...store, MAX_TESTS: '500' });
  const ask = (ids, options) => service.post('/query', oneHop(ids, {}, { dataset, max_results: 1, ...options }));
  const uncut = { maximum_p_value: 1 };
  expect((await ask(CONCEPTS.slice(30, 34), uncut)).status).toBe(200);
  for (const options of [uncut, { correction: { method: 'fdr_tsbh' } }, { ...uncut, correction: { method: 'none' } }]) {
    expect(await ask(CONCEPTS.slice(30, 40), options)).toMatchObject({ status: 400, body: refusal('MAX_TESTS') });
  }
  // Under the defaults, real associations are what takes tests. Each of these has 29.
  expect(await ask(CONCEPTS.slice(0, 30))).toMatchObject({ status: 400, body: refusal('MAX_TESTS') });
  expect((await ask(CONCEPTS.slice(30, 60))).status).toBe(200);
});

it.each(['protected', 'public'])('books as much under %s whatever minimum_support is', async (dataset) => {
  const service = await serviceForTest([], { ...store, MAX_TESTS: '500' });
  const options = { dataset, maximum_p_value: 1, correction: { method: 'none' }, minimum_support: 1e6 };
  const answer = await service.post('/query', oneHop(CONCEPTS.slice(30, 40), {}, options));
  expect(answer).toMatchObject({ status: 400, body: refusal('MAX_TESTS') });
});

// A caller can pad a request up to a limit, so any difference in what is booked would show as a refusal.
it.each(['protected', 'public'])('books the same for concepts of any size under %s', async (dataset) => {
  const service = await serviceForTest([], store);
  const booked = vi.spyOn(RequestBudget.prototype, 'book');
  onTestFinished(() => booked.mockRestore());
  const bookings = [];
  // The first has over twice the patients of the second. No pair reaches this cut-off, so all is booked beforehand.
  for (const id of ['TEST:0', 'TEST:50']) {
    booked.mockClear();
    await service.query(oneHop(id, {}, { dataset, correction: { method: 'none' }, maximum_p_value: 1e-200 }));
    bookings.push(booked.mock.calls.flat());
  }
  expect(bookings[0].some(({ bytes }) => bytes > 0)).toBe(true);
  expect(bookings[0]).toEqual(bookings[1]);
});

it('books them on the ICEES routes, and before any is made', async () => {
  const service = await serviceForTest([], { ...store, MAX_TESTS: '50' });
  const feature = { 'TEST:50': { operator: '=', value: 1 } };
  const route = '/patient/cohort/everyone/associations_to_all_features?dataset=exact';
  expect((await service.post(route, { feature })).status).toBe(200);
  const { status, body } = await service.post(route, { feature, maximum_p_value: 1 });
  expect([status, body.detail]).toEqual([422, refusal('MAX_TESTS')]);
});

it('counts for the public the pairs with no test together with the weak ones, in every line of the log', async () => {
  const service = await serviceForTest([], store);
  // Some of the unrelated pairs share so few patients that they have no test.
  const answer = await service.query(oneHop('TEST:50', {}, { dataset: 'public', maximum_p_value: 1e-6 }));
  expect(boundEdges(answer)).toEqual([]);
  expect(logOf(answer, 'LeftOut')).toMatch(/^99 pairs/);
  expect(logOf(answer, 'AllFiltered')).toMatch(/: 99 pairs/);
});

/** Nineteen open nodes, each joined to four others. The search for them finds no end. */
function endlessQuery() {
  const nodes = Object.fromEntries(range(19).map((at) => [`n${at}`, {}]));
  const ring = (step) =>
    range(19).map((at) => [`e${step}-${at}`, { subject: `n${at}`, object: `n${(at + step) % 19}` }]);
  return { message: { query_graph: { nodes, edges: Object.fromEntries([...ring(1), ...ring(7)]) } } };
}

it("ends a request and a job at the server's deadline, which a caller cannot lift", async () => {
  const limits = { MAX_REQUEST_SECONDS: '1', MAX_JOIN_STEPS: `${1e15}`, CALLBACK_ALLOW_HOSTS: '127.0.0.1' };
  const service = await serviceForTest(['demo'], limits);
  const query = endlessQuery();
  const timedOut = { status: 409, body: refusal('MAX_REQUEST_SECONDS') };
  const answers = await Promise.all([
    service.post('/query', query),
    // A message of a megabyte goes to another thread.
    service.post('/query', JSON.stringify(query).padEnd(1 << 20)),
    service.post('/v2.0/query', { ...query, parameters: { timeout: 3600 } }),
    service.post('/v2.0/query', { ...query, parameters: { timeout: -1 } }),
  ]);
  expect(answers).toMatchObject(answers.map(() => timedOut));

  const callback = await startCallback();
  const { body } = await service.post('/asyncquery', { ...query, callback: callback.url });
  expect((await jobLogs(service, body.job_id, 'Delivered')).status).toBe('Failed');
  expect(callback.posts.map((post) => post.body)).toMatchObject([{ status: 'Failed', description: timedOut.body }]);
});
