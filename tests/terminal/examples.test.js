import { beforeAll, expect, it } from 'vitest';
import { setDefault } from '../../src/store/datasets.js';
import { eventStudy, PUBLIC, plantedStudy } from '../export/studies.js';
import { documentedRoutes, pathOf } from '../service/routes.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { startService, useService } from '../support/service.js';

/** Sends every example as /apidocs would, and gives those that are refused or answered with nothing. */
async function tryExamples(service, key) {
  const failures = [];
  let tried = 0;
  for (const route of await documentedRoutes(service)) {
    const { operationId, summary } = route.operation;
    if (operationId.startsWith('showJob') || summary.endsWith('offers no year)')) continue;
    const given = route.parameters.filter((one) => one.in === 'query' && one.example !== undefined);
    const query = new URLSearchParams(given.map(({ name, example }) => [name, example]));
    // A job's callback is the reader's to fill in, so its query is asked directly.
    const path = pathOf(route).replace('/asyncquery', '/query');
    const headers = summary.endsWith('named key)') ? { Authorization: `Bearer ${key}` } : {};
    for (const example of route.bodies ?? [undefined]) {
      const sent = example?.callback ? { ...example, callback: undefined } : example;
      const { status, body } = await service.send(route.method, `${path}?${query}`, sent, headers);
      const { message } = body['return value'] ?? body;
      const found = operationId === 'overlayGraph' ? message?.knowledge_graph.edges : message?.results;
      if (status !== 200 || body.hint || (message && Object.keys(found).length === 0))
        failures.push(`${route.name} ${JSON.stringify(sent)}: ${JSON.stringify(body.hint ?? body).slice(0, 300)}`);
      tried++;
    }
  }
  return { failures, tried };
}

describeWith(['shared', 'postgres'], 'the examples of /apidocs', () => {
  const service = useService(() => [shared('data/nhanes')]);
  let key;
  beforeAll(async () => {
    key = (await crosstab(['keys', 'add', 'reader'], { env: service.environment })).stdout.trim();
  });

  it.each([
    ['nhanes', () => shared('data/nhanes')],
    ['events', eventStudy],
    ['open', () => plantedStudy({ ...PUBLIC, adjust_for: ['Sex'] })],
  ])('all run on %s', async (name, folder) => {
    if (name !== 'nhanes') {
      await service.load(await folder(), name);
      await setDefault(service.database, name);
      await expect
        .poll(async () => (await service.get('/datasets')).body.datasets.find((one) => one.default).name, {
          timeout: 60_000,
        })
        .toBe(name);
    }
    expect((await service.get('/openapi.json')).body.info.description).toContain(`the dataset ${name}`);
    const { failures, tried } = await tryExamples(service, key);
    expect(failures).toEqual([]);
    expect(tried).toBeGreaterThan(50);
  });

  it('say nothing of a dataset that API_KEY guards', async () => {
    const guarded = await startService([], { API_KEY: 'a-long-enough-key-for-a-test' });
    try {
      const before = (await guarded.get('/openapi.json')).body;
      await guarded.load(plantedStudy());
      expect((await guarded.get('/openapi.json')).body).toEqual(before);
    } finally {
      await guarded.stop();
    }
  });
});
