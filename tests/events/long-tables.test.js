import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { initEvents } from '../../src/steward/events/init-events.js';
import { scratchFolder } from '../support/stores.js';
import { omopFiles } from './omop-tables.js';
import { drafted, folderWith, longDataset, quietContext, range, refusal, table } from './support.js';

describe('long tables', () => {
  it('spells ICD codes one way, and counts each patient once for a recorded prefix', async () => {
    const entries = [
      ['J45.909', range(1, 8)],
      ['j45909', range(5, 12), '2019-01-01'],
      ['J4520', [12, 13]],
      ['J45', [14]],
    ];
    const { sizes, first, subclasses, feature, profile } = await drafted(longDataset('ICD-10-CM', entries));
    expect(sizes).toEqual({ 'ICD10CM:J45': 14, 'ICD10CM:J45.909': 12 });
    expect(first['ICD10CM:J45.909']).toMatchObject({ 4: '2020-01-01', 5: '2019-01-01' });
    expect(subclasses).toEqual(['ICD10CM:J45.909 < ICD10CM:J45']);
    expect(feature['ICD10CM:J45.909']).toMatchObject({
      categories: ['biolink:Disease'],
      equivalentIdentifiers: ['ICD10CM:J45909'],
    });
    expect(profile.adjustFor).toEqual(['RecordSize']);
  });

  it.each([
    ['03/04/2019', 'month-first'],
    ['4.3.2019 10:30', 'day-first'],
    ['04MAR2019:10:30:00', undefined],
    ['2019/3/4', undefined],
  ])('reads the date %s', async (date, dates) => {
    const { first } = await drafted(longDataset('ICD10CM', [['I10', range(1, 11), date]], { events: { dates } }));
    expect(first['ICD10CM:I10'][1]).toBe('2019-03-04');
  });

  it('keeps codes and patient ids as text', async () => {
    const codes = ['042', '42', '250.0', '250.00', '12345678901234567', '12345678901234568', 'Q7a1.', 'Q7A1.', 'NA'];
    const patients = [...range(1, 10), '007'];
    const { sizes, warnings } = await drafted(
      longDataset(
        'Read',
        codes.map((code) => [code, patients]),
      ),
    );
    expect(sizes).toEqual(Object.fromEntries(codes.map((code) => [`Read:${code}`, 11])));
    expect(warnings.join('\n')).toMatch(/Read have no category/);
  });

  it('reads several columns of codes with their labels, and does without dates', async () => {
    const rows = range(1, 13).map((id) => ({
      ID: id,
      DX1: id < 12 ? '4019' : 'NA',
      DX2: id > 1 && id < 13 ? 'E8490' : '',
      N1: 'Hypertension',
      N2: id > 5 ? 'At home' : '',
    }));
    const files = [
      { file: 'claims.tsv', patient_id: 'id', code: ['DX1', 'DX2'], label: ['N1', 'N2'], system: 'ICD9CM' },
    ];
    const { sizes, feature, first, records, patientIds, profile } = await drafted(
      folderWith({ events: { files } }, { 'claims.tsv': table(rows, '\t') }),
    );
    expect(sizes).toEqual({ 'ICD9CM:401.9': 11, 'ICD9CM:E849.0': 11 });
    expect(Object.values(feature).map(({ label }) => label)).toEqual([undefined, 'Hypertension', 'At home']);
    expect(first['ICD9CM:401.9'][1]).toBe(null);
    expect(records['claims.tsv']).toEqual({ counted: 22, 'with no code': 1 });
    expect(patientIds).toHaveLength(13);
    expect(profile.adjustFor).toEqual(['RecordSize']);
  });

  it('takes its patients from tables.patient, and its hierarchy from a subclass file', async () => {
    const manifest = {
      tables: { patient: { files: ['people.csv'] } },
      subclasses: 'is-a.tsv',
      events: { period: ['2020-01-01', '2020-12-31'] },
    };
    const files = {
      'people.csv': table(range(1, 30).map((id) => ({ PatientId: id, Smoker: id % 2 }))),
      'is-a.tsv': 'SNOMEDCT:3\tSNOMEDCT:2\nSNOMEDCT:2\tSNOMEDCT:1\nSNOMEDCT:9\tSNOMEDCT:1\n',
    };
    const entries = [
      ['3', [...range(1, 11), 99]],
      ['2', [12]],
      ['2', [13], '2021-01-01'],
      ['2', [14], ''],
    ];
    const { sizes, patientIds, records, subclasses } = await drafted(longDataset('SNOMED', entries, manifest, files));
    expect(sizes).toEqual({ 'SNOMEDCT:2': 12, 'SNOMEDCT:3': 11 });
    expect(patientIds).toHaveLength(30);
    expect(records['events.csv']).toEqual({
      counted: 12,
      'of an unknown patient': 1,
      'outside the period': 1,
      'with no date': 1,
    });
    expect(subclasses).toEqual(['SNOMEDCT:2 < SNOMEDCT:1', 'SNOMEDCT:3 < SNOMEDCT:2']);
  });

  it("takes ancestors, ingredients and names from OMOP's vocabulary", async () => {
    const entries = [
      ['SNOMED:100004', range(1, 11)],
      ['SNOMED:100001', [12]],
      ['RxNorm:13', range(1, 11)],
      ['RxNorm:999', range(1, 11)],
    ];
    const { sizes, feature } = await drafted(
      longDataset(undefined, entries, { events: { vocabulary: '.' } }, omopFiles({ records: [] })),
    );
    expect(sizes).toEqual({
      'RXCUI:11': 11,
      'RXCUI:12': 11,
      'RXCUI:999': 11,
      'SNOMEDCT:100001': 12,
      'SNOMEDCT:100004': 11,
    });
    expect(feature['SNOMEDCT:100004']).toMatchObject({
      label: 'Name 4',
      categories: ['biolink:Disease'],
      equivalentIdentifiers: ['OMOP:4'],
    });
  });

  it('undoes what pandas and R do to numbers, and refuses what a spreadsheet has rounded', async () => {
    const entries = [
      ['435', [...range(1, 9), 100000]],
      ['435.0', ['9.0', '1e+05', 10]],
    ];
    expect((await drafted(longDataset('RxNorm', entries))).sizes).toEqual({ 'RXCUI:435': 11 });
    expect(
      await refusal(
        longDataset('SNOMED', [
          ['4.28211E+14', [1]],
          ['1', ['1.23457E+11', 'id']],
        ]),
      ),
    ).toMatch(
      /:2, code: "4.28211E\+14" has been rounded.*\n.*:3, id: "1.23457E\+11" has been rounded.*\n.*:4, id: the header is repeated/,
    );
  });

  it('refuses a row with no patient, and a bare code with no system', async () => {
    expect(
      (
        await refusal(
          longDataset(undefined, [
            ['MONDO:1', ['']],
            ['J45', [1]],
          ]),
        )
      )
        .split('\n  ')
        .slice(1),
    ).toEqual([
      'events.csv:2, id: the row has no id; give it one, or remove the row',
      `events.csv:3, code: "J45" is not a CURIE; give the table's system, such as ICD10CM`,
    ]);
  });
});

describe('init', () => {
  const manifestIn = (folder) => parse(readFileSync(join(folder, 'dataset.yaml'), 'utf8'));
  const conditions = range(1, 24).map((at) => ({
    ...{ STOP: '2020-02-02', START: '1/13/2020', PATIENT: `p${at % 12}` },
    ...{ CODE: '195967001', DESCRIPTION: 'Asthma', REASONCODE: '44054006' },
  }));

  it('drafts a manifest that loads as the folder alone does, and replaces none unasked', async () => {
    const folder = scratchFolder(omopFiles({ records: [['condition', 2, range(1, 11)]] }));
    const bare = await drafted(folder);
    expect(await initEvents({ files: [folder] }, quietContext())).toMatch(/dataset.yaml: 1 concept of 40 patients/);
    expect(manifestIn(folder).events).toEqual({ omop: '.' });
    const { first, values, profile } = await drafted(folder);
    expect({ first, values, profile }).toEqual({ first: bare.first, values: bare.values, profile: bare.profile });
    await expect(initEvents({ files: [folder] }, quietContext())).rejects.toThrow(/exists, and may hold your edits/);
  });

  it('finds the columns and systems of long tables, and marks what it cannot tell', async () => {
    const medications = range(1, 12).map((id) => ({ person_id: `p${id}`, code: 435 + id * 1000 }));
    const folder = scratchFolder({
      'conditions.csv': table(conditions),
      'medications.csv': table(medications),
      'sites.csv': 'name,beds\na,1\n',
    });
    const lines = [];
    await initEvents({ files: [folder] }, quietContext(lines));
    expect(manifestIn(folder).events.files).toEqual([
      {
        file: 'conditions.csv',
        patient_id: 'PATIENT',
        code: 'CODE',
        system: 'SNOMEDCT',
        label: 'DESCRIPTION',
        date: 'START',
        category: 'biolink:Disease',
      },
      { file: 'medications.csv', patient_id: 'person_id', code: 'code', system: 'RXCUI', category: 'biolink:Drug' },
    ]);
    expect(manifestIn(folder).events.dates).toBe('month-first');
    expect(lines.join('\n')).toMatch(
      /left out .*sites.csv[\s\S]*Check: .*medications.csv: the system of code is guessed/,
    );
  });

  it('takes a file for events only if its patients repeat, or if told to', async () => {
    const folder = scratchFolder({ 'long.csv': table(conditions), 'wide.csv': table(conditions.slice(0, 12)) });
    const init = (file, more) =>
      initEvents({ files: [join(folder, file)], output: scratchFolder(), ...more }, quietContext());
    expect(await init('long.csv')).toMatch(/1 concept of 12 patients/);
    expect(await init('long.csv', { table: 'visit' })).toBeUndefined();
    expect(await init('wide.csv')).toBeUndefined();
    expect(await init('wide.csv', { events: true })).toMatch(/1 concept of 12 patients/);
  });
});
