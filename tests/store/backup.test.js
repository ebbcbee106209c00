import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { backUp } from '../../src/store/backup/backup.js';
import { readFrames, writeFrames } from '../../src/store/backup/format.js';
import { restore } from '../../src/store/backup/restore.js';
import { TABLES, tablesInUse } from '../../src/store/backup/tables.js';
import { openStore } from '../../src/store/store.js';
import { addKey, bearer, recordsOf } from '../keys/keys.js';
import { answersFile, RELEASES, releasedEmbeddedStore } from '../release/releases.js';
import { replay } from '../release/replay.js';
import { serviceForTest, storeWith } from '../service/peers.js';
import { countsOf, QUERY, writeStudy } from '../service/study.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { blankStore, embeddedStore, postgresStore, scratchFolder } from '../support/stores.js';

/** A value of each type that is easy to get wrong. A column of another type fails the test until it is added here. */
const AWKWARD = {
  text: 'tab\t "quote" \\ ? é 😀\n',
  json: '{"z": 1.10, "a": "\\u0000", "z": 12345678901234567890}',
  bytea: Buffer.from([0, 255, 92, 10]),
  boolean: true,
  integer: 7,
  bigint: 7,
  date: '2026-02-03',
  'timestamp with time zone': '2026-02-03T04:05:06.123456+02:00',
};

async function open(environment) {
  const store = await openStore(readSettings(environment));
  onTestFinished(store.close);
  return store.database;
}

async function bytesOf(database) {
  let bytes;
  await backUp(database, async (pieces) => {
    bytes = await buffer(pieces);
  });
  return bytes;
}

const restoreBytes = (database, bytes) => restore(database, Readable.from([bytes]), 'the file');

/** Every table that the migrations have made, with its columns, by the database's own account. */
async function schemaOf(database) {
  const columns = await database('information_schema.columns')
    .where({ table_schema: 'public' })
    .whereNot('table_name', 'like', 'knex%')
    .orderBy(['table_name', 'ordinal_position']);
  const schema = {};
  for (const { table_name, column_name, data_type } of columns) {
    schema[table_name] = { ...schema[table_name], [column_name]: data_type };
  }
  return schema;
}

/** Gives every column of every table a value. Equal types get equal values, so each reference finds its row. */
async function fillEveryColumn(database) {
  const schema = await schemaOf(database);
  for (const table of TABLES) {
    const values = Object.entries(schema[table]).map(([name, type]) => [name, AWKWARD[type] ?? expect.fail(type)]);
    await database(table).insert(Object.fromEntries(values));
  }
}

async function contentsOf(database) {
  const contents = {};
  for (const table of Object.keys(await schemaOf(database))) {
    contents[table] = await database.transaction(async (inside) => {
      await inside.raw("select set_config('timezone', 'UTC', true), set_config('datestyle', 'ISO', true)");
      return (await inside.raw(`select line::text from ${table} as line order by 1`)).rows;
    });
  }
  return contents;
}

describe('a backup', () => {
  it('carries every column of every table to the embedded store and back', async () => {
    const source = await open(await blankStore());
    expect(Object.keys(await schemaOf(source)).sort()).toEqual([...TABLES].sort());
    await fillEveryColumn(source);
    await source('job').update({ response: Buffer.alloc(0), trace: null, callback: '' });
    const embedded = await open(embeddedStore());
    await restoreBytes(embedded, await bytesOf(source));
    await embedded.raw(
      "select set_config('datestyle', 'SQL, DMY', false), set_config('timezone', 'Asia/Tokyo', false)",
    );
    const target = await open(await blankStore());
    await restoreBytes(target, await bytesOf(embedded));
    expect(await contentsOf(target)).toEqual(await contentsOf(source));

    await addKey(target, 'next');
    expect(await target('named_key').orderBy('id').pluck('id')).toEqual([7, 8]);
  });

  it('is read and written in pieces, however large or long a table is', async () => {
    const source = await open(await storeWith(writeStudy()));
    const [version_id] = await source('dataset_version').pluck('id');
    for (let first_row = 0; first_row < 10; first_row++) {
      await source('list_chunk').insert({ version_id, table_name: 'patient', first_row, data: randomBytes(3 << 20) });
    }
    await source.raw("insert into version_counter select 'd' || n, n from generate_series(1, 5000) as n");
    const pieces = [];
    await backUp(source, async (bytes) => {
      for await (const piece of bytes) pieces.push(piece);
    });
    expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(9 << 20);
    const target = await open(await blankStore());
    await restore(target, Readable.from(pieces), 'the file');
    const digests = (database) => database('list_chunk').select(database.raw('md5(data)')).orderBy('first_row');
    expect(await digests(target)).toEqual(await digests(source));
    expect(await target('version_counter').pluck('dataset')).toHaveLength(5001);
  });

  it('restores nothing if any byte is changed, missing or added', async () => {
    const bytes = await bytesOf(await open(await storeWith(writeStudy())));
    const target = await open(await blankStore());
    const place = fc.nat(bytes.length - 1);
    const changed = fc
      .tuple(place, fc.nat(7))
      .map(([at, bit]) => Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1));
    const cut = place.map((at) => bytes.subarray(0, at));
    const isRefused = async (damaged) => {
      await expect(restoreBytes(target, damaged)).rejects.toThrow(/the file is (damaged|not a Crosstab backup)/);
      expect(await tablesInUse(target)).toEqual([]);
    };
    const examples = [[bytes.subarray(0, -1)], [bytes.subarray(0, -37)], [Buffer.concat([bytes, bytes])]];
    await fc.assert(fc.asyncProperty(fc.oneof(changed, cut), isRefused), { seed: 20, numRuns: 30, examples });
    expect(await restoreBytes(target, bytes)).toEqual(['study']);
    await expect(restoreBytes(target, bytes)).rejects.toThrow('the store is not empty');
  });

  it("refuses a later release's store and its backup, of which it would lose a part", async () => {
    const source = await open(await storeWith(writeStudy()));
    const bytes = await bytesOf(source);
    async function* fromLaterRelease() {
      for await (const frame of readFrames(Readable.from([bytes]), '')) {
        frame.header?.migrations.push('999-later');
        yield frame;
      }
    }
    const target = await open(await blankStore());
    await expect(restore(target, writeFrames(fromLaterRelease()), 'it')).rejects.toThrow('is from a later Crosstab');
    await source('knex_migrations').insert({ name: '999-later' });
    await expect(bytesOf(source)).rejects.toThrow('a later Crosstab has added tables');
  });

  // Never write this file again: it stands for the backups that users have. Its data are synthetic.
  it('of format 1 restores, with its noise, its cohort, its key and its audit', async () => {
    const environment = await blankStore();
    const file = join(import.meta.dirname, 'format-1.backup');
    expect((await crosstab(['restore', '-'], { env: environment, input: readFileSync(file) })).code).toBe(0);
    const service = await serviceForTest([], environment);
    expect(await recordsOf(service.database, 'first')).toMatchObject([{ route: 'POST /patient/cohort' }]);
    expect(countsOf((await service.post('/query', QUERY, bearer(`ctk_${'0'.repeat(48)}`))).body)).toEqual([
      [59, 13],
      [17, 29],
    ]);
    expect((await service.value('/patient/cohort/COHORT:1')).features).toEqual({ Ward: { operator: '<', value: 3 } });
  });
});

describe('the commands', () => {
  it('write a file that only its owner reads, and keep the last good one when they fail', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'store.backup');
    writeFileSync(file, 'the last good one', { mode: 0o644 });
    const empty = await crosstab(['backup', '-o', file], { env: await blankStore() });
    expect([empty.code, empty.stderr]).toEqual([1, expect.stringContaining('the store is empty')]);
    expect(readFileSync(file, 'utf8')).toBe('the last good one');

    const env = await storeWith(writeStudy());
    expect((await crosstab(['backup', '-o', file], { env })).code).toBe(0);
    expect([statSync(file).mode & 0o777, readdirSync(folder)]).toEqual([0o600, ['store.backup']]);
    const nowhere = await crosstab(['backup', '-o', join(folder, 'none', 'file')], { env });
    expect([nowhere.code, nowhere.stderr]).toEqual([2, expect.stringMatching(/^crosstab: cannot write .*ENOENT/)]);
  });

  it('make no store for a file that is not there', async () => {
    const env = embeddedStore();
    const { stderr } = await crosstab(['restore', 'none.backup'], { env });
    expect([stderr, existsSync(env.CROSSTAB_DATA_DIR)]).toEqual([
      expect.stringMatching(/^crosstab: .*none.backup/),
      false,
    ]);
  });
});

describeWith(['shared', 'postgres'], "a release's embedded store", () => {
  it.each(RELEASES)('of %s gives its recorded answers once it is moved to Postgres', async (release) => {
    const file = join(scratchFolder(), 'store.backup');
    const env = await postgresStore();
    expect(await crosstab(['backup', '-o', file], { env: releasedEmbeddedStore(release) })).toMatchObject({ code: 0 });
    expect(await crosstab(['restore', file], { env })).toMatchObject({ code: 0 });
    const service = await serviceForTest([], env);
    expect(await replay(service.url, answersFile(release, 'embedded'))).toEqual([]);
  });
});
