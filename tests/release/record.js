// Usage: node tests/release/record.js <a built checkout of a release> tests/release/<its commit>
// Writes that folder's surface.txt, and fills in the answers to the requests in its answers.json.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { send } from './replay.js';
import { importBuilt } from './surface/built.js';
import { readSurface } from './surface.js';

const [checkout, folder] = process.argv.slice(2);
if (!folder) throw new Error('give a built checkout of the release, and its folder in tests/release');

/** The dataset is loaded anew for each run of the tests, so times are left out. So are the logs, which may differ. */
const withoutTimes = (key, value) => (key === 'loaded_at' ? undefined : key === 'logs' ? [] : value);

async function recordAnswers(url, file) {
  const lines = [];
  for (const { method, path, body } of JSON.parse(readFileSync(file, 'utf8'))) {
    const response = await send(url, { method, path, body });
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${await response.text()}`);
    lines.push(JSON.stringify({ method, path, body, answer: await response.json() }, withoutTimes));
  }
  writeFileSync(file, `[\n${lines.join(',\n')}\n]\n`);
}

const { openCrosstab } = await importBuilt(checkout, 'index.js');
const { readSettings } = await importBuilt(checkout, 'settings.js');
const { startServer } = await importBuilt(checkout, 'http/server.js');
const scratch = mkdtempSync(join(tmpdir(), 'crosstab-record-'));
const environment = { CROSSTAB_DATA_DIR: join(scratch, 'store'), LOG_LEVEL: 'silent' };

const crosstab = await openCrosstab({ environment });
await crosstab.load(join(folder, 'dataset'), { report: console.error });
await crosstab.close();
const server = await startServer(readSettings(environment), { host: '127.0.0.1', port: 0 });
try {
  await server.catalogue.refresh({ preload: true });
  await recordAnswers(server.url, join(folder, 'answers.json'));
  const facts = await readSurface(checkout, server.url);
  writeFileSync(join(folder, 'surface.txt'), `${facts.join('\n')}\n`);
} finally {
  await server.stop();
  rmSync(scratch, { recursive: true, force: true });
}
