import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { registerCohort } from '../../src/store/cohorts.js';
import { openStore } from '../../src/store/store.js';
import { eventually, serviceForTest } from '../service/peers.js';
import { crosstab } from '../support/cli.js';
import { scratchFolder } from '../support/stores.js';

describe('an embedded store', () => {
  const dataDir = join(scratchFolder(), 'store');
  /** The inode of each file or folder that has been synced. */
  const synced = [];
  const inodesIn = (folder) =>
    fs.readdirSync(folder, { recursive: true }).map((name) => fs.statSync(join(folder, name)).ino);

  beforeAll(() => {
    const { fsyncSync } = fs;
    vi.spyOn(fs, 'fsyncSync').mockImplementation((file) => {
      synced.push(fs.fstatSync(file).ino);
      fsyncSync(file);
    });
    syncBuiltinESMExports();
  });
  afterAll(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });

  it('syncs its files when it is made, its log at each commit, and its tables when it is closed', async () => {
    const { database, close } = await openStore({ dataDir });
    const data = join(dataDir, 'postgres');
    for (const path of [dataDir, data, join(data, 'PG_VERSION')]) expect(synced).toContain(fs.statSync(path).ino);

    synced.length = 0;
    await registerCohort(database, 'study', { table: 'patient', features: {} });
    expect(inodesIn(join(data, 'pg_wal')).filter((inode) => synced.includes(inode))).not.toEqual([]);

    const [{ path }] = (await database.raw("select pg_relation_filepath('cohort') as path")).rows;
    await close();
    expect(synced).toContain(fs.statSync(join(data, path)).ino);
  });

  it('gives back the space of expired jobs while it serves', async () => {
    const { database } = await serviceForTest([], { CROSSTAB_DATA_DIR: dataDir, JOB_TTL_SECONDS: '1' });
    const size = async () => Number((await database.raw("select pg_total_relation_size('job') as n")).rows[0].n);
    const job = { trapi_version: '1.5', callback: '', logs: '[]', due_at: null, expires_at: '2999-01-01' };
    await database('job').insert({ ...job, id: 'large', request: randomBytes(4 << 20) });
    expect(await size()).toBeGreaterThan(4 << 20);
    await database('job').update({ expires_at: '2000-01-01' });
    await eventually(async () => expect(await size()).toBeLessThan(1 << 20));
  });
});

it('keeps the database to its owner, in a folder that others can read', async () => {
  const folder = scratchFolder();
  fs.chmodSync(folder, 0o755);
  const modeAfterOpening = async () => {
    expect(await crosstab(['keys', 'list'], { env: { CROSSTAB_DATA_DIR: folder } })).toMatchObject({ code: 0 });
    return fs.statSync(join(folder, 'postgres')).mode & 0o777;
  };
  expect(await modeAfterOpening()).toBe(0o700);
  // As an earlier release left it.
  fs.chmodSync(join(folder, 'postgres'), 0o755);
  expect(await modeAfterOpening()).toBe(0o700);
  expect(fs.statSync(folder).mode & 0o777).toBe(0o755);
});

it.each([
  [{ 'postgres/PG_VERSION': '16\n' }, /made by Postgres 16, and this Crosstab has Postgres \d+\..*crosstab backup/],
  [{ 'postgres/other': '' }, /cannot be opened \(postgres\/PG_VERSION: ENOENT\).*restore a backup/],
])('says in a line what is wrong with a folder that holds %j, and leaves it be', async (files, message) => {
  const folder = scratchFolder(files);
  const { code, stderr } = await crosstab(['datasets'], { env: { CROSSTAB_DATA_DIR: folder } });
  expect([code, stderr.trimEnd().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
  expect(fs.readdirSync(folder, { recursive: true }).sort()).toEqual(['postgres', ...Object.keys(files)]);
});
