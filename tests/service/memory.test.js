// What a server keeps between requests is bounded, and what it no longer serves is freed.
import { expect, it, vi } from 'vitest';
import { folderWith, table } from '../events/support.js';
import { range } from '../support/null-tables.js';
import { randomNumbers, writeDataset } from '../support/service.js';
import { boundEdges, is, leadOf, oneHop } from '../support/trapi.js';
import { metric, metricReaches, processForTest, storeWith } from './peers.js';

const levels = (count) => ({ type: 'integer', minimum: 0, maximum: count - 1 });

it('keeps the margins of many cohorts within MAX_CACHE_BYTES, and counts right whatever it has dropped', async () => {
  const random = randomNumbers(4);
  const draw = (count) => Math.floor(count * random());
  const patients = range(6000).map((id) => {
    const has = new Set(range(12).map(() => `TEST:${draw(500)}`));
    if (id % 2 === 0) has.add('TEST:anchor');
    if (random() < (id % 2 === 0 ? 0.7 : 0.1)) has.add('TEST:partner');
    return { PatientId: id, Site: draw(6), Ward: draw(200), has };
  });
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  const hospital = folderWith(
    { events: { files }, tables: { patient: { files: ['patient.csv'] } }, features: 'features.json' },
    {
      'events.csv': table(patients.flatMap(({ PatientId: id, has }) => [...has].map((code) => ({ id, code })))),
      'patient.csv': table(patients.map(({ has: _, ...values }) => values)),
      'features.json': JSON.stringify({ patient: { Site: levels(6), Ward: levels(200) } }),
    },
  );
  const store = await storeWith(hospital);
  // Four bytes for each concept in each ward.
  const marginBytes = 4 * 500 * 200;

  async function cachedAfterEachSite(limit) {
    const server = await processForTest({ ...store, MAX_REQUEST_THREADS: '2', MAX_CACHE_BYTES: String(limit) });
    const cached = [];
    for (const site of [0, 1, 2, 3, 4, 5, 0]) {
      const options = { cohort_features: { Site: is(site) }, adjust_for: ['Ward'] };
      const [edge] = boundEdges(await server.query(oneHop('TEST:anchor', {}, options)));
      const both = patients.filter(
        ({ Site, has }) => Site === site && has.has('TEST:anchor') && has.has('TEST:partner'),
      );
      expect([edge.object, leadOf(edge).contingency_table.counts[1][1]]).toEqual(['TEST:partner', both.length]);
      cached.push(await metric(server, 'cache_bytes'));
    }
    await server.stop();
    return cached;
  }
  const unbounded = await cachedAfterEachSite(1e9);
  expect(unbounded[5] - unbounded[0]).toBeGreaterThan(5 * marginBytes);
  expect(unbounded[6]).toBe(unbounded[5]);
  // Each of the two threads has half. The smaller limit is too small for even one cohort's margins.
  for (const limit of [8 * marginBytes, marginBytes]) {
    expect(Math.max(...(await cachedAfterEachSite(limit)))).toBeLessThanOrEqual(limit / 2);
  }
});

it('gives the memory of a replaced index back', async () => {
  // A bitmap for each of 8,000 levels makes an index of 100 MB from a small file.
  const names = range(8).map((at) => `F${at}`);
  const features = Object.fromEntries(names.map((name) => [name, levels(1000)]));
  const rowOf = (id) => ({ PatientId: id, ...Object.fromEntries(names.map((name) => [name, id % 1000])) });
  const version = (rows) => writeDataset({}, { patient: { features, rows: range(rows).map(rowOf) } });
  const store = await storeWith(version(100_000));
  // V8 then makes no full collection of its own, as in a quiet server with a large heap.
  const nodeFlags = ['--no-memory-reducer', '--initial-old-space-size=1000'];
  const server = await processForTest({ ...store, REFRESH_SECONDS: '1', MAX_INDEX_BYTES: '200000000' }, { nodeFlags });
  const resident = async () => {
    const { body } = await server.get('/metrics');
    return Number(/^\w*process_resident_memory_bytes (\d+)/m.exec(body)[1]);
  };
  await server.value('/patient/cohort/everyone');
  const before = await resident();

  await storeWith(version(1000), store);
  await metricReaches(server, 'dataset_version{dataset="study"}', 2);
  await vi.waitFor(async () => expect(await resident()).toBeLessThan(before - 70e6), {
    timeout: 20_000,
    interval: 500,
  });
  expect((await server.value('/patient/cohort/everyone')).size).toBe(1000);
});
