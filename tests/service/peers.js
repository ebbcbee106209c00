// What a service meets: callbacks, slow clients and an operator's eye. All of it stays on loopback.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, vi } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { openStore } from '../../src/store/store.js';
import { serveProcess } from '../support/cli.js';
import { pinSecret } from '../support/secret.js';
import { clientOf, startService } from '../support/service.js';
import { emptyStore } from '../support/stores.js';

/** Tries some assertions until they hold, and gives what they return. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 40 });

/** Loads a dataset into a store, by default an empty one, and gives the store's environment. */
export async function storeWith(path, store) {
  const environment = store ?? (await emptyStore());
  const settings = readSettings(environment);
  const { database, close } = await openStore(settings);
  await pinSecret(database);
  await loadDataset({ paths: [path] }, { database, settings, report() {} }).finally(close);
  return environment;
}

/** A server in this process, for one test. */
export async function serviceForTest(datasets, env) {
  const service = await startService(datasets, env);
  onTestFinished(service.stop);
  return service;
}

/** A server in a process of its own, for one test. `lines` gives its log so far. */
export async function processForTest(env, { args = [], nodeFlags } = {}) {
  const started = await serveProcess(args, { env, nodeFlags });
  onTestFinished(() => started.stop('SIGKILL'));
  const lines = () => started.output.stdout.split('\n').slice(0, -1).map(JSON.parse);
  return { ...started, ...clientOf(started.url), lines };
}

/** A callback for one test, which keeps what is posted. `reply` gets the response and the number of the post. */
export async function startCallback(reply = (response) => response.end()) {
  const posts = [];
  const server = createServer(async (incoming, response) => {
    const body = await json(incoming).catch(() => undefined);
    if (body) reply(response, posts.push({ path: incoming.url, headers: incoming.headers, body }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, posts };
}

/** A job's status, once its log has an entry with the code. */
export function jobLogs(service, id, code, prefix = '') {
  return eventually(async () => {
    const { body } = await service.get(`${prefix}/asyncquery_status/${id}`);
    expect(body.logs.map((entry) => entry.code)).toContain(code);
    return body;
  });
}

/** A POST that the test drives itself. `answered` gives the response with its body unread. */
export function openPost(url, headers = {}) {
  const sent = request(url, { method: 'POST', headers, agent: false }).on('error', () => {});
  onTestFinished(() => sent.destroy());
  const answered = new Promise((resolve) => sent.on('response', (response) => resolve(response.on('error', () => {}))));
  return Object.assign(sent, { answered });
}

/** The value of one series at /metrics, named as it is written there less the `crosstab_`. */
export async function metric(service, series) {
  const line = (await service.get('/metrics')).body.split('\n').find((one) => one.startsWith(`crosstab_${series} `));
  return line && Number(line.split(' ').at(-1));
}

export const metricReaches = (service, series, value) =>
  eventually(async () => expect(await metric(service, series)).toBe(value));
