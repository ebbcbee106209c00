import { describe, expect, it } from 'vitest';
import { readSettings } from '../src/settings.js';
import { registerCohort } from '../src/store/cohorts.js';
import { saveVersion } from '../src/store/save-version.js';
import { openStore } from '../src/store/store.js';
import { listVersions, readVersion } from '../src/store/versions.js';
import { describeWith } from './support/needs.js';
import { embeddedStore, postgresStore } from './support/stores.js';

const feature = { name: 'F', type: 'integer', levels: [0, 1], ordered: true };
const draft = (name, more = {}, codes = () => Uint8Array.of(1, 2, 0)) => ({
  name,
  profile: { disclosure: 'protected', synthetic: true, sources: [], adjustFor: [] },
  subclasses: [],
  normalization: { concepts: new Map([['A:1', { id: 'B:1', categories: [], synonyms: [] }]]), nameMatches: [] },
  tables: [
    {
      name: 'patient',
      features: [feature],
      patients: Uint32Array.of(0, 0, 1),
      patientIds: ['a', 'b'],
      years: Uint16Array.of(2011, 2010, 2011),
      codes,
    },
  ],
  ...more,
});

function storeBehaviour(environment) {
  it('keeps whole versions, gives the default to the first dataset of a user, and numbers cohorts once', async () => {
    const { database, close } = await openStore(readSettings(await environment()));
    await saveVersion(database, draft('demo', { isDemo: true }));
    await saveVersion(database, draft('first'));
    await saveVersion(database, draft('second'));
    const failing = () => {
      throw new Error('cut short');
    };
    await expect(saveVersion(database, draft('first', {}, failing))).rejects.toThrow('cut short');
    expect(await saveVersion(database, draft('first'))).toBe(2);

    const entries = await listVersions(database);
    expect(entries.map((entry) => [entry.name, entry.version, entry.isServed, entry.isDefault])).toEqual([
      ['demo', 1, true, false],
      ['first', 1, false, true],
      ['first', 2, true, true],
      ['second', 1, true, false],
    ]);
    const version = await readVersion(database, entries[2].id);
    expect(version.tables[0].years).toEqual([
      { year: 2010, rows: 1 },
      { year: 2011, rows: 2 },
    ]);
    expect(version.normalization.concepts.get('A:1').id).toBe('B:1');

    const define = (value) =>
      registerCohort(database, 'first', { table: 'patient', features: { F: { operator: '=', value } } });
    const ids = await Promise.all([0, '0', '0.0', 1, '1', 1].map(define));
    expect(new Set(ids)).toEqual(new Set(['COHORT:1', 'COHORT:2']));
    expect(new Set(ids.slice(0, 3)).size).toBe(1);
    await close();
  });
}

describe('the embedded store', () => {
  storeBehaviour(embeddedStore);

  it('refuses a second opener until the first has closed', async () => {
    const settings = readSettings(embeddedStore());
    const first = await openStore(settings);
    await expect(openStore(settings)).rejects.toThrow(/in use by another process.*DATABASE_URL/);
    await first.close();
    await (await openStore(settings)).close();
  });
});

describeWith('postgres', 'a Postgres server', () => {
  storeBehaviour(postgresStore);

  it('lets several processes migrate at once', async () => {
    const settings = readSettings(await postgresStore());
    const stores = await Promise.all([1, 2, 3, 4].map(() => openStore(settings)));
    expect(await listVersions(stores[3].database)).toEqual([]);
    await Promise.all(stores.map((store) => store.close()));
  });
});
