import { afterAll, beforeAll, expect } from 'vitest';
import { stringify } from 'yaml';
import { Random } from '../../seeds/random.js';
import { startServer } from '../../src/http/server.js';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { validate } from '../../src/trapi/validate/validate.js';
import { expectDescribed } from './answers.js';
import { has } from './needs.js';
import { publishedErrors } from './published-trapi.js';
import { emptyStore, scratchFolder } from './stores.js';

/** Holds a response to our validator and, where it is at hand, to the published schema of its version. */
export function expectValidTrapi(response, version = '1.5') {
  expect(response.schema_version).toBe(`${version}.0`);
  const isFault = ({ level, path }) => level === 'error' || /attributes\[\d+\]\.attributes/.test(path);
  expect(validate(response, { version }).filter(isFault)).toEqual([]);
  if (has('shared')) expect(publishedErrors(version, 'Response', response)).toEqual([]);
}

/** Calls to a server. Each gives `{ status, headers, body }`; `query` gives a TRAPI answer that it has validated. */
export function clientOf(url) {
  async function send(method, path, body, headers = {}) {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(url + path, { method, headers, body: isRaw ? body : JSON.stringify(body) });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    const answer = isJson ? JSON.parse(text) : text;
    if (isJson && response.status === 200) expectDescribed(method, path, answer);
    return { status: response.status, headers: response.headers, body: answer };
  }
  return {
    url,
    send,
    get: (path, headers) => send('GET', path, undefined, headers),
    post: (path, body, headers) => send('POST', path, body, headers),
    async query(request, version) {
      const { status, body } = await send('POST', version ? `/v${version}/query` : '/query', request);
      expect(status, JSON.stringify(body).slice(0, 300)).toBe(200);
      expectValidTrapi(body, version);
      return body;
    },
    /** The "return value" of an ICEES route: a POST if there is a body, else a GET. */
    async value(path, body) {
      const answer = await send(body === undefined ? 'GET' : 'POST', path, body);
      expect(answer.status, JSON.stringify(answer.body).slice(0, 300)).toBe(200);
      return answer.body['return value'];
    },
  };
}

/** The demo as a manifest with no correction and no cut-off would give it, so that every pair has an edge. */
export const UNCUT_DEMO = 'the demo with no cut-off';

async function removeCutOff(database, dataset) {
  const profile = database.raw("(profile::jsonb - 'correction' - 'maximumPValue')::json");
  await database('dataset_version').where({ dataset }).update({ profile }).increment('concept_revision');
}

/** A server in this process, on an empty store unless `env` names one, with some datasets loaded ('demo' or paths). */
export async function startService(datasets = [], env = {}) {
  const store = env.DATABASE_URL || env.CROSSTAB_DATA_DIR ? {} : await emptyStore();
  const environment = { LOG_LEVEL: 'silent', ...store, ...env };
  const settings = readSettings(environment);
  const server = await startServer(settings, { host: '127.0.0.1', port: 0 });
  const context = { database: server.catalogue.database, settings, report() {} };
  async function load(path, name) {
    if (path === 'demo' || path === UNCUT_DEMO) await (await import('../../seeds/demo.js')).seedDemo(context);
    else await loadDataset({ paths: [path], name }, context);
    if (path === UNCUT_DEMO) await removeCutOff(context.database, 'demo');
    await server.catalogue.refresh({ preload: true });
  }
  for (const path of datasets) await load(path);
  return {
    ...clientOf(server.url),
    environment,
    database: context.database,
    catalogue: server.catalogue,
    load,
    stop: server.stop,
  };
}

/** One service for the tests of a file or a `describe`. `datasets` is called when they start. */
export function useService(datasets, env) {
  const service = {};
  beforeAll(async () => void Object.assign(service, await startService(datasets(), env)));
  afterAll(() => service.stop?.());
  return service;
}

/** Writes a dataset. `tables` gives each table's `features` and its `rows`, as objects. */
export function writeDataset(manifest, tables, files = {}) {
  const cell = (value) => `"${String(value ?? '').replaceAll('"', '""')}"`;
  const csv = (rows) => {
    const names = new Set();
    for (const row of rows) for (const name in row) names.add(name);
    const columns = [...names];
    return [columns, ...rows.map((row) => columns.map((name) => row[name]))]
      .map((line) => `${line.map(cell)}\n`)
      .join('');
  };
  const each = (make) => Object.fromEntries(Object.entries(tables).map(([name, table]) => make(name, table)));
  const listed = each((name) => [name, { files: [`${name}.csv`] }]);
  return scratchFolder({
    'dataset.yaml': stringify({ name: 'study', tables: listed, features: 'features.yaml', ...manifest }),
    'features.yaml': stringify(
      each((name, { features }) => [name, features]),
      { aliasDuplicateObjects: false },
    ),
    ...each((name, { rows }) => [`${name}.csv`, csv(rows)]),
    ...files,
  });
}

/** A seeded source of numbers from 0 to 1. */
export function randomNumbers(seed) {
  const random = new Random(seed);
  return () => random.uniform();
}
