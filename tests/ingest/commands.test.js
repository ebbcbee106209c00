import { existsSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { findCohort, registerCohort } from '../../src/store/cohorts.js';
import { deleteDataset, deleteVersion, describeVersions, rollBack, setDefault } from '../../src/store/datasets.js';
import { openStore } from '../../src/store/store.js';
import { crosstab, spawnCrosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { embeddedStore, emptyStore, postgresStore, scratchFolder } from '../support/stores.js';
import { oneColumn, readBack, useLoader } from './loading.js';

const loader = useLoader();
const { load, refusal } = loader;

describe('crosstab load and crosstab datasets', () => {
  it('load, refuse, roll back and delete', async () => {
    const cwd = scratchFolder({ ...oneColumn('{enum: [0, 1]}', ['0', '1']), 'bad.csv': 'PatientId,X\na,7\n' });
    const env = await emptyStore();
    const run = (line) => crosstab(line.split(' '), { cwd, env });
    expect(await run('load p.csv --features features.yaml --name study')).toEqual({
      code: 0,
      stderr: '',
      stdout:
        'Loaded study as version 1.\n  patient: 2 rows, 2 patients, 1 feature, no years\n' +
        'There is no cut-off, so every pair that can be tested gets an edge, however weak, and reasoners take each edge for evidence. ' +
        'To serve only what the data supports, set `correction: fdr_bh` and `maximum_p_value: 0.05`.\n' +
        'Disclosure rule: exact (true counts, down to a cell of one patient; only for public data or trusted users).\n' +
        'No feature has a concept, so TRAPI answers will be empty; give each an id in a feature file.\n',
    });
    expect(await run('load bad.csv --features features.yaml --name study')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('bad.csv:2, X: "7" is not one of 0, 1'),
    });
    expect((await run('load bad.csv --no-id --name study')).stdout).toContain('as version 2');
    expect((await run('datasets rollback study')).stdout).toBe('study now serves version 1.\n');
    expect((await run('datasets')).stdout).toMatch(/study +1 +served, default .* 2 rows, 1 feature\nstudy +2 +kept /);
    expect((await run('datasets delete study')).code).toBe(2);
    expect((await run('datasets delete study --all')).stdout).toBe('Deleted study.\n');
  });

  it('says so when a new dataset is not the default', async () => {
    const options = { cwd: scratchFolder(oneColumn('{id: "MONDO:0004979"}', ['0', '1'])), env: await emptyStore() };
    const advice = async (name) => {
      const { stdout } = await crosstab(['load', 'p.csv', '--features', 'features.yaml', '--name', name], options);
      return stdout.trimEnd().split('\n').slice(4).join();
    };
    expect(await advice('first')).toBe('');
    expect(await advice('a b')).toBe(
      "The default is still first; ask with ?dataset=a%20b, or run: crosstab datasets default 'a b'",
    );
  });

  it.each([
    ['load features.yaml --check', 'if this is a feature file, give it after --features'],
    ['load p.csv --features dataset.yaml --check', 'this is a manifest, not a feature file'],
    ['load p.csv --features p.csv --check', 'p.csv holds rows'],
    ['schema p.csv', 'p.csv holds rows'],
  ])('tells which file is which in `%s`, and quotes no row', async (line, message) => {
    const manifest = 'tables: {patient: {files: [p.csv]}}\nfeatures: features.yaml\n';
    const cwd = scratchFolder({ ...oneColumn('{}', ['private']), 'dataset.yaml': manifest });
    const { stderr } = await crosstab(line.split(' '), { cwd });
    expect(stderr).toContain(message);
    expect(stderr).not.toContain('private');
  });

  it('opens no store for a check', async () => {
    const cwd = scratchFolder(oneColumn('{}', ['1']));
    const { code, stdout } = await crosstab(['load', 'p.csv', '--check'], { cwd });
    expect([code, stdout.split('\n')[0]]).toEqual([0, 'Checked p: it would load. Nothing was written.']);
    expect(existsSync(join(cwd, '.crosstab'))).toBe(false);
  });

  it('keeps datasets side by side, and cohorts through reloads and deletion', async () => {
    const { database } = loader;
    const state = async () =>
      (await describeVersions(database)).map(
        (entry) =>
          `${entry.name}${entry.version}${entry.isServed ? ' served' : ''}${entry.isDefault ? ' default' : ''}`,
      );
    await load(oneColumn('{}', ['old']), { name: 'a' });
    const cohort = await registerCohort(database, 'a', { table: 'patient', features: {} });
    for (const name of ['a', 'b', 'c']) await load(oneColumn('{}', ['new']), { name });

    expect(await rollBack(database, 'a')).toBe(1);
    expect((await readBack(database, 'a')).tables[0].values.X).toEqual(['old']);
    await expect(rollBack(database, 'a')).rejects.toThrow('a has no version before 1');
    await expect(deleteVersion(database, 'a', 1)).rejects.toThrow('is the one served');
    await expect(deleteDataset(database, 'a')).rejects.toThrow('first choose another');
    await expect(setDefault(database, 'bb')).rejects.toThrow('did you mean "b"?');
    await deleteVersion(database, 'a', 2);
    await setDefault(database, 'b');
    expect(await state()).toEqual(['a1 served', 'b1 served default', 'c1 served']);

    await deleteDataset(database, 'a');
    expect(await deleteDataset(database, 'b')).toBe('c');
    await load(oneColumn('{}', ['new']), { name: 'a' });
    expect(await state()).toEqual(['a3 served', 'c1 served default']);
    expect(await findCohort(database, 'a', cohort)).toBeDefined();
  });
});

describe("the loader's limits", () => {
  const wide = (columns) => {
    const names = Array.from({ length: columns - 1 }, (_, at) => `F${at}`);
    return `PatientId,${names}\n1${',1'.repeat(columns - 1)}\n`;
  };
  const long = (bytes) => `PatientId,X,note\r\n${'a,1,'.padEnd(bytes, 'x')}\r\n`;
  const varied = (levels) => oneColumn('{}', [...Array(levels).keys()])['p.csv'];
  const LIMITS = [
    ['MAX_LINE_BYTES', long, 4 * 2 ** 20, /p.csv:2: the line is longer than \d+ bytes/],
    ['MAX_COLUMNS', wide, 20_000, /p.csv:1: \d+ columns are more than/],
    ['MAX_LEVELS', varied, 1000, /p.csv:\d+: X has more than \d+ levels/],
  ];
  const capped = (content) => {
    const cwd = scratchFolder({ 'p.csv': content, 'features.yaml': 'patient: {X: {}}' });
    return crosstab(['load', 'p.csv', '--features', 'features.yaml', '--check'], {
      cwd,
      nodeFlags: ['--max-old-space-size=96'],
    });
  };

  it.each(LIMITS)('%s takes its edge and refuses one more, under a memory cap', async (name, make, usual, message) => {
    const files = (size) => ({ 'p.csv': make(size), 'features.yaml': 'patient: {X: {open: true}, F0: {}}' });
    expect((await load(files(50), {}, { [name]: '50' })).rowCount).toBeGreaterThan(0);
    expect(await refusal(files(51), {}, { [name]: '50' })).toMatch(message);
    const { code, stderr } = await capped(make(usual + 1));
    expect([code, stderr]).toEqual([1, expect.stringContaining(`raise ${name}`)]);
  });

  it('refuses a small gzip that holds a line of a gigabyte', async () => {
    const megabyte = gzipSync(Buffer.alloc(2 ** 20, ','));
    const { code, stderr } = await capped(Buffer.concat(Array(1024).fill(megabyte)));
    expect([code, stderr]).toEqual([1, expect.stringContaining('raise MAX_LINE_BYTES')]);
  });
});

function survivesKill(store) {
  it('keeps the served version when a load is killed halfway through writing, and takes the next load', async () => {
    const rows = Array.from({ length: 3 }, (_, row) => `${row}${',1'.repeat(1200)}\n`);
    const wide = `index,${Array.from({ length: 1200 }, (_, at) => `F${at}`)}\n${rows.join('')}`;
    const cwd = scratchFolder({ 'old.csv': 'index,X\n1,old\n', 'wide.csv': wide });
    const env = await store();
    const args = (file) => ['load', file, '--name', 'study'];
    expect((await crosstab(args('old.csv'), { cwd, env })).code).toBe(0);

    // Holds the process still once the first of its three batches of chunks is in the store.
    const marker = join(cwd, 'stalled');
    writeFileSync(
      join(cwd, 'stall.cjs'),
      `const Runner = require(${JSON.stringify(createRequire(import.meta.url).resolve('knex/lib/execution/runner.js'))});
       const { query } = Runner.prototype;
       Runner.prototype.query = async function (statement) {
         const result = await query.call(this, statement);
         if (!statement.sql.startsWith('insert into "feature_chunk"')) return result;
         require('node:fs').writeFileSync(${JSON.stringify(marker)}, '');
         return new Promise(() => setInterval(() => {}, 1000));
       };`,
    );
    const { child, finished } = spawnCrosstab(args('wide.csv'), { cwd, env, nodeFlags: ['--require', './stall.cjs'] });
    while (!existsSync(marker) && child.exitCode === null) await sleep(20);
    child.kill('SIGKILL');
    expect(await finished).toMatchObject({ code: null, stdout: '' });

    const { database, close } = await openStore(readSettings(env));
    expect(await describeVersions(database)).toHaveLength(1);
    expect((await readBack(database, 'study')).tables[0].values).toEqual({ X: ['old'] });
    await close();
    expect((await crosstab(args('wide.csv'), { cwd, env })).stdout).toContain('Loaded study as version 2.');
  }, 120_000);
}

describe('kill -9 on the embedded store', () => survivesKill(embeddedStore));
describeWith('postgres', 'kill -9 on a Postgres server', () => survivesKill(postgresStore));
