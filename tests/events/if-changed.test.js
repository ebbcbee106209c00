import { appendFileSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { openStore } from '../../src/store/store.js';
import { crosstab } from '../support/cli.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { omopFiles } from './omop-tables.js';
import { folderWith, ndjson, quietContext, range, sssom, table } from './support.js';

const ROWS = table(range(1, 20).map((id) => ({ PatientId: id, Other: 100 + id, Smoker: id % 2 })));

describe('load --if-changed', () => {
  let store;
  beforeAll(async () => {
    store = await openStore(readSettings(await emptyStore()));
  });
  afterAll(() => store.close());
  const load = async (folder, flags) => {
    const summary = await loadDataset(
      { paths: [folder], ifChanged: true, ...flags },
      { ...quietContext(), database: store.database },
    );
    return `${summary.isUnchanged ? 'still' : 'new'} ${summary.version}`;
  };

  it('loads again only when a byte of some input changes, wherever the files lie', async () => {
    const files = {
      ...omopFiles({ records: [['condition', 2, range(1, 11)]] }),
      'people.csv': ROWS,
      'features.yaml': 'id: https://example.org/study\nname: study\nimports: [more]\n',
      'more.yaml':
        'classes:\n  Patient:\n    attributes:\n      Smoker: { range: integer, minimum_value: 0, maximum_value: 1 }\n',
      'ids.txt': 'SNOMEDCT:100005\n',
      'is-a.tsv': 'MONDO:1\tMONDO:2\n',
      'map.tsv': sssom(['MONDO:1', 'exactMatch', 'SCTID:100002']),
    };
    const manifest = {
      ...{ events: { omop: '.', exclude: 'ids.txt' }, mappings: ['map.tsv'], subclasses: 'is-a.tsv' },
      ...{ tables: { patient: { files: ['people.csv'] } }, features: 'features.yaml' },
    };
    const folder = folderWith(manifest, files);
    expect(await load(folder, { ifChanged: false })).toBe('new 1');
    const moved = scratchFolder({ 'notes.txt': 'no input' });
    cpSync(folder, moved, { recursive: true });
    expect(await load(moved)).toBe('still 1');
    for (const [at, name] of ['dataset.yaml', ...Object.keys(files)].entries()) {
      appendFileSync(join(folder, name), '\n');
      expect(await load(folder), name).toBe(`new ${at + 2}`);
    }
    writeFileSync(join(folder, 'drug_exposure.csv'), 'person_id,drug_concept_id,drug_exposure_start_date\n');
    expect(await load(folder)).toMatch(/^new/);
    expect(await load(folder)).toMatch(/^still/);
  });

  it('sees a FHIR file move into deleted/', async () => {
    const patient = (id) => [
      { resourceType: 'Patient', id },
      {
        resourceType: 'Condition',
        subject: { reference: `Patient/${id}` },
        code: { coding: [{ system: 'a', code: 'b' }] },
      },
    ];
    const files = (second) => ({
      'dataset.yaml': 'name: moved\nevents: {fhir: .}',
      'a.ndjson': ndjson(patient('1')),
      [`${second}/b.ndjson`]: ndjson(patient('2')),
    });
    const [before, after] = ['later', 'deleted'].map((name) => scratchFolder(files(name)));
    expect([await load(before), await load(before), await load(after)]).toEqual(['new 1', 'still 1', 'new 2']);
  });

  it('counts the flags among the inputs', async () => {
    const file = join(scratchFolder({ 'flags.csv': ROWS }), 'flags.csv');
    expect([await load(file), await load(file), await load(file, { id: 'Other' })]).toEqual([
      'new 1',
      'still 1',
      'new 2',
    ]);
    expect(await load(file, { name: 'another' })).toBe('new 1');
  });

  it('says so, and exits 0', async () => {
    const env = await emptyStore();
    const args = ['load', '--if-changed', join(scratchFolder({ 'people.csv': ROWS }), 'people.csv')];
    expect((await crosstab(args, { env })).stdout).toMatch(/^Loaded people as version 1/);
    const stdout = 'people is unchanged: version 1 was loaded from the same inputs. Nothing was written.\n';
    expect(await crosstab(args, { env })).toMatchObject({ code: 0, stdout });
  });
});
