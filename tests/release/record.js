// Usage: node tests/release/record.js <a built checkout of a release> tests/release/<its commit>
// Writes that folder's surface.txt, and fills in the answers to the requests in its answers.json and the files of the
// commands in its exports.json.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pinSecret } from '../support/secret.js';
import { exportedFiles } from './exported.js';
import { manifestsIn } from './manifests.js';
import { recordAnswers } from './replay.js';
import { importBuilt } from './surface/built.js';
import { readSurface } from './surface.js';

const [checkout, folder] = process.argv.slice(2);
if (!folder) throw new Error('give a built checkout of the release, and its folder in tests/release');

const read = (name) => JSON.parse(readFileSync(join(folder, name), 'utf8'));

const { openCrosstab } = await importBuilt(checkout, 'index.js');
const { readSettings } = await importBuilt(checkout, 'settings.js');
const { startServer } = await importBuilt(checkout, 'http/server.js');
const { openStore } = await importBuilt(checkout, 'store/store.js');
const scratch = mkdtempSync(join(tmpdir(), 'crosstab-record-'));
const environment = { CROSSTAB_DATA_DIR: join(scratch, 'store'), LOG_LEVEL: 'silent' };

const store = await openStore(readSettings(environment));
await pinSecret(store.database).finally(store.close);
const crosstab = await openCrosstab({ environment });
for (const path of manifestsIn(folder)) await crosstab.load(path, { report: console.error });
await crosstab.close();

const exported = [];
for (const [at, { args }] of read('exports.json').entries()) {
  exported.push({ args, files: await exportedFiles(checkout, args, environment, join(scratch, `export-${at}`)) });
}
writeFileSync(join(folder, 'exports.json'), JSON.stringify(exported));

const server = await startServer(readSettings(environment), { host: '127.0.0.1', port: 0 });
try {
  await server.catalogue.refresh({ preload: true });
  // The datasets are loaded anew for each run of the tests, so times are left out.
  await recordAnswers(server.url, read('answers.json'), join(folder, 'answers.json'), ['loaded_at']);
  const facts = await readSurface(checkout, server.url);
  writeFileSync(join(folder, 'surface.txt'), `${facts.join('\n')}\n`);
} finally {
  await server.stop();
  rmSync(scratch, { recursive: true, force: true });
}
