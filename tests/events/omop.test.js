import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import pg from 'pg';
import { describe, expect, it } from 'vitest';
import { initEvents } from '../../src/steward/events/init-events.js';
import { describeWith } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { observed, omopFiles, omopRows, person } from './omop-tables.js';
import { contents, copyToPostgres, drafted, folderWith, quietContext, range, refusal, table } from './support.js';

const omop = (given, events = {}, manifest = {}, files = {}) =>
  folderWith({ events: { omop: '.', ...events }, ...manifest }, { ...omopFiles(given), ...files });
const without = (files, ...names) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !names.includes(name)));
const lab = (people, value, more) => [
  'measurement',
  31,
  people,
  undefined,
  { value_as_number: value, range_low: 4, range_high: 5.6, ...more },
];

const HIERARCHY = {
  records: [
    ['condition', 1, [1], '2016-01-01'],
    ['condition', 2, range(1, 12), '2015-01-01'],
    ['condition', 3, range(10, 14)],
    ['condition', 4, range(13, 24)],
    ['condition', 5, range(1, 10)],
    ['drug', 13, range(1, 11)],
    ['drug', 14, range(11, 30)],
    ['drug', 15, range(1, 11)],
  ],
};

const RESULTS = {
  records: [
    lab(range(1, 11), 5.7),
    lab(range(11, 21), 3.9),
    lab([22], 5.6),
    lab([23], 4),
    lab([24], 5.6, { operator_concept_id: 4172704 }),
    lab([25], 4, { operator_concept_id: 4171756 }),
    lab([26], 9, { range_low: '' }),
    lab([27], 9, { operator_concept_id: 4171756 }),
    lab([28], ''),
    lab([29], 9, { range_low: '', range_high: '' }),
    lab([30], 9, { range_low: 0, range_high: 0 }),
  ],
};

describe('concepts', () => {
  it('unites the patients of descendants, drops rare concepts, and serves drugs as their ingredients', async () => {
    const { sizes, first, subclasses, feature } = await drafted(omop(HIERARCHY));
    expect(sizes).toEqual({
      ...{ 'CVX:03': 11, 'RXCUI:11': 30, 'RXCUI:12': 11 },
      ...{ 'SNOMEDCT:100001': 24, 'SNOMEDCT:100002': 12, 'SNOMEDCT:100003': 15, 'SNOMEDCT:100004': 12 },
    });
    expect(first['SNOMEDCT:100001'][1]).toBe('2015-01-01');
    expect(subclasses).toEqual([
      'SNOMEDCT:100002 < SNOMEDCT:100001',
      'SNOMEDCT:100003 < SNOMEDCT:100001',
      'SNOMEDCT:100004 < SNOMEDCT:100003',
    ]);
    expect(feature['RXCUI:11']).toMatchObject({
      label: 'Name 11',
      categories: ['biolink:Drug'],
      equivalentIdentifiers: ['OMOP:11'],
    });
  });

  it('makes no feature of an ancestor that is not recorded, and links across it', async () => {
    const { sizes, subclasses } = await drafted(
      omop({
        records: [
          ['condition', 1, [30]],
          ['condition', 4, range(1, 11)],
        ],
      }),
    );
    expect(sizes).toEqual({ 'SNOMEDCT:100001': 12, 'SNOMEDCT:100004': 11 });
    expect(subclasses).toEqual(['SNOMEDCT:100004 < SNOMEDCT:100001']);
  });

  it('counts an excluded concept and its descendants for nothing, by any id or from a file', async () => {
    const events = { exclude: ['OMOP:3', 'ids.txt', 'SNOMEDCT:999'] };
    const { sizes, records, warnings } = await drafted(
      omop(HIERARCHY, events, {}, { 'ids.txt': '# drugs\nRxNorm:12\tits name\n' }),
    );
    expect(sizes).toEqual({ 'CVX:03': 11, 'RXCUI:11': 20, 'SNOMEDCT:100001': 12, 'SNOMEDCT:100002': 12 });
    expect(records.condition_occurrence).toEqual({ counted: 23, 'of an excluded concept': 17 });
    expect(warnings).toContainEqual(expect.stringMatching(/exclude: no record is of SNOMEDCT:999, or/));
  });

  it('takes an empty file of exclusions for a mistake', async () => {
    expect(await refusal(omop(HIERARCHY, { exclude: 'ids.txt' }, {}, { 'ids.txt': '' }))).toMatch(
      /ids.txt holds no id/,
    );
  });

  it('judges a result by its own range, and knows it only of the tested', async () => {
    const { first, tested, feature, records, subclasses } = await drafted(omop(RESULTS));
    expect(Object.keys(first['LOINC:2345-7_high']).map(Number)).toEqual([...range(1, 11), 24, 26]);
    expect(Object.keys(first['LOINC:2345-7_low']).map(Number)).toEqual([...range(11, 21), 25]);
    expect(tested['LOINC:2345-7_high'].map(Number)).toEqual(range(1, 26));
    expect(feature['LOINC:2345-7_low'].events.among).toBe(feature['LOINC:2345-7_high'].events.among);
    expect(records.measurement).toEqual({ counted: 27, 'with no value, or no range to judge it by': 4 });
    expect(subclasses).toContain('LOINC:2345-7_high < LOINC:2345-7');
  });
});

describe('patients', () => {
  it('gives each an age at the end of observation, a sex, a race and a quintile of care', async () => {
    const people = [
      person(1, { year_of_birth: 2001, month_of_birth: 7, day_of_birth: 1, race_concept_id: 8516 }),
      person(2, { year_of_birth: 2001, month_of_birth: 6, day_of_birth: 30, gender_concept_id: 8507 }),
      person(3, { year_of_birth: 1939, gender_concept_id: 0, race_concept_id: 0 }),
      person(4, { year_of_birth: '', race_concept_id: 38003579 }),
      person(5, { year_of_birth: 1970 }),
      person(6),
    ];
    const periods = [
      ...range(1, 4).map((id) => observed(id)),
      observed(5, '2010-01-01', '2015-12-31'),
      observed(6, '2021-01-01', '2021-12-31'),
    ];
    const records = range(1, 5).flatMap((day) =>
      [1, 2].map((concept) => ['condition', concept, range(day, 5), `2015-01-0${day}`]),
    );
    const { values, patientIds, profile } = await drafted(
      omop({ people, periods, records }, { period: ['2012-01-01', '2019-06-30'] }),
    );
    expect(patientIds).toEqual(['1', '2', '3', '4', '5']);
    expect(Object.entries(values).map(([name, cells]) => [name, Object.values(cells)])).toEqual([
      ['Sex', ['Female', 'Male', null, 'Female', 'Female']],
      ['Race', ['Black or African American', null, null, 'Other', null]],
      ['Age', ['0-17', '18-34', '80+', null, '35-49']],
      ['CareIntensity', [1, 2, 3, 4, 5]],
      ['RecordSize', ['0+', '0+', '0+', '0+', '0+']],
    ]);
    expect(profile).toMatchObject({
      ...{ hasEvents: true, adjustFor: ['Age', 'Sex', 'RecordSize'], systematicError: 0.2, negativeEdges: false },
      correction: { method: 'bonferroni', family: 'dataset' },
      ...{ maximumPValue: 0.05, minimumSupport: 11, maxResults: 500, synthetic: false },
    });
  });

  it('does not age a patient to the end of a period that is still open', async () => {
    const periods = [observed(1, '2010-01-01', '2099-12-31'), observed(2, '2010-01-01', '')];
    const { values } = await drafted(
      omop({ people: [person(1), person(2)], periods, records: [['condition', 1, [1]]] }),
    );
    expect(values.Age).toEqual({ 1: '35-49', 2: '35-49' });
  });

  it('keeps apart ids of 64 bits', async () => {
    const ids = [...range(10, 21).map((end) => `90071992547409930${end}`), '-5'];
    const { sizes } = await drafted(omop({ people: ids.map((id) => person(id)), records: [['condition', 1, ids]] }));
    expect(sizes).toEqual({ 'SNOMEDCT:100001': 13 });
  });

  it('joins ordinary features by patient id, and lets the manifest override the defaults', async () => {
    const manifest = { tables: { patient: { files: ['air.csv'] } }, adjust_for: ['Smog'], correction: 'none' };
    const rows = [...range(2, 40).toReversed(), 77].map((id) => ({
      PatientId: id,
      Smog: id % 2,
      Sex: id < 20 ? 'F' : 'M',
    }));
    const { values, feature, warnings, profile } = await drafted(
      omop(HIERARCHY, {}, manifest, { 'air.csv': table(rows) }),
    );
    expect(Object.keys(feature).slice(0, 6)).toEqual(['Age', 'CareIntensity', 'RecordSize', 'Smog', 'Sex', 'CVX:03']);
    expect([1, 2, 3].map((id) => values.Smog[id])).toEqual([null, 0, 1]);
    expect(warnings.join('\n')).toMatch(/left out 1 row of no patient[\s\S]*lacks 1 patient,/);
    expect(profile).toMatchObject({ adjustFor: ['Smog'], correction: undefined, minimumSupport: 11 });

    const joining = (text) => refusal(omop(HIERARCHY, {}, manifest, { 'air.csv': text }));
    expect(await joining('PatientId,Smog\nx1,0\nx2,1\n')).toMatch(
      /none of the events' patients: its ids are like "x1"/,
    );
    expect(await joining('PatientId,year,Smog\n1,2010,0\n1,2011,1\n')).toMatch(/2 rows for 1 patient; .*keep one year/);
  });
});

describe('files', () => {
  it("reads capitals, gzip, parts, quoted cells and Athena's vocabulary to the same dataset", async () => {
    const rows = omopRows(HIERARCHY);
    const upper = (text) => text.replace(/^.*/, (header) => header.toUpperCase());
    const quoted = (text) => text.replace(/[^,\n]+/g, '"$&"');
    const athena = rows.concept.map((row) => ({ ...row, valid_start_date: '19700101' }));
    athena.unshift({ ...athena[0], concept_id: 99, concept_name: '"Open quote, 5" long' });
    const compact = rows.drug_exposure.map((row) => ({ ...row, drug_exposure_start_date: '20150601' }));
    const folder = folderWith(
      { events: { omop: 'cdm', vocabulary: 'athena' } },
      {
        'cdm/PERSON.CSV.GZ': gzipSync(upper(table(rows.person.toReversed()))),
        'cdm/observation_period.tsv': table(rows.observation_period, '\t'),
        'cdm/condition_occurrence_1.csv': quoted(table(rows.condition_occurrence.slice(0, 9))),
        'cdm/condition_occurrence-part-2.csv': table(rows.condition_occurrence.slice(9)),
        'cdm/condition_occurrence_old.csv': 'not,read\n',
        'cdm/drug_exposure/year=2015/part-00000-c000.csv': table(compact.slice(0, 5)),
        'cdm/drug_exposure/part-00001-c000.csv': table(compact.slice(5)),
        'cdm/drug_exposure/_SUCCESS': '',
        'athena/CONCEPT.csv': table(athena, '\t'),
        'athena/CONCEPT_ANCESTOR.csv': table(rows.concept_ancestor, '\t'),
        'athena/CONCEPT_CLASS.csv': 'not\tread\n',
      },
    );
    const found = await drafted(folder);
    expect(contents(found)).toEqual(contents(await drafted(omop(HIERARCHY))));
    expect(found.warnings.join()).toMatch(/skipped cdm\/condition_occurrence_old.csv; name a part/);
  });

  it("keeps the quotes of Athena's names", async () => {
    const concept = omopRows(HIERARCHY).concept.map((row) => ({ ...row, concept_name: '"Quoted" name' }));
    const { feature } = await drafted(omop(HIERARCHY, {}, {}, { 'concept.csv': table(concept, '\t') }));
    expect(feature['CVX:03'].label).toBe('"Quoted" name');
  });

  it('says what is lost without a table', async () => {
    const files = without(omopFiles(HIERARCHY), 'concept.csv', 'concept_ancestor.csv', 'observation_period.csv');
    const { sizes, warnings, patientIds } = await drafted(scratchFolder(files));
    expect(sizes).toEqual({ 'OMOP:13': 11, 'OMOP:14': 20, 'OMOP:15': 11, 'OMOP:2': 12, 'OMOP:4': 12 });
    expect(patientIds).toHaveLength(40);
    for (const name of ['procedure_occurrence', 'measurement', 'observation_period', 'concept', 'concept_ancestor']) {
      expect(warnings).toContainEqual(expect.stringContaining(`has no ${name} table, so `));
    }
    expect(await refusal(scratchFolder(without(omopFiles(HIERARCHY), 'person.csv')))).toMatch(/no person table/);
  });

  it('gives the file, line, value and remedy of each bad record', async () => {
    const records = [
      ['condition', 1, [1], '2015-02-30'],
      ['condition', 'J45', [1]],
      ['condition', 1, [1], '03/04/2015'],
      lab([1], 'high'),
    ];
    expect((await refusal(omop({ records }))).split('\n  ')).toEqual([
      '4 problems in the data, so nothing was loaded:',
      'condition_occurrence.csv:2, condition_start_date: "2015-02-30" is not a date; write it as in 2019-12-31',
      'condition_occurrence.csv:3, condition_concept_id: "J45" is not a whole number; fix it, or leave it empty',
      'condition_occurrence.csv:4, condition_start_date: "03/04/2015" could have its day or its month first; say which with events.dates: month-first or day-first',
      'measurement.csv:2, value_as_number: "high" is not a number; fix it, or leave it empty',
    ]);
  });

  it.each([
    [{ 'person.csv': 'person_id\n1\n2\n1\n' }, /person.csv:4, person_id: person "1" already has a row/],
    [
      { 'drug_exposure.csv': 'person_id,drug_concept,x\n1,2,3\n' },
      /drug_exposure.csv:1: there is no column "drug_concept_id"; did you mean/,
    ],
    [{ 'person.csv.gz': gzipSync('person_id\n1\n') }, /person.csv and person.csv.gz are two forms of one table/],
    [{ 'measurement.parquet': 'PAR1\x15\x04cut' }, /measurement.parquet: the Parquet data is damaged/],
  ])('refuses a table that cannot be trusted (%#)', async (files, message) => {
    expect(await refusal(omop(HIERARCHY, {}, {}, files))).toMatch(message);
  });

  it.each([
    [{ period: ['2019-01-01', '2015-01-01'] }, /dataset.yaml:\d+: events.period is .*; give a first and a last day/],
    [{ period: ['1990-01-01', '1991-01-01'] }, /no record is counted \(.*outside the period/],
    [{ exclude: ['hiv.txt'] }, /events.exclude is "hiv.txt"; give CURIEs/],
    [{ exlude: [] }, /unknown key "exlude"; did you mean "exclude"/],
    [{ fhir: 'export' }, /events has omop and fhir; keep one source/],
    [
      { omop: 'mysql://me:hush@db/cdm' },
      /^dataset.yaml:\d+: only Postgres can be read; give a postgres:\/\/ URL, or a folder$/,
    ],
    [{ omop: 'cdm' }, /^cdm: no such folder/],
  ])('refuses the manifest %j', async (events, message) => {
    expect(await refusal(omop(HIERARCHY, events))).toMatch(message);
  });
});

describeWith('postgres', 'a database', () => {
  it('judges results as files are judged, with a role that can only read', async () => {
    const folder = omop(RESULTS);
    const url = await copyToPostgres(folder);
    const events = { omop: url, schema: 'cdm', vocabulary: 'cdm' };
    expect(contents(await drafted(folderWith({ events })))).toEqual(contents(await drafted(folder)));

    expect((await drafted(url)).sizes).toEqual((await drafted(folder)).sizes);
    const output = scratchFolder();
    expect(await initEvents({ files: [url], output }, quietContext())).toMatch(/2 concepts of 40 patients/);
    expect(readFileSync(join(output, 'dataset.yaml'), 'utf8')).toContain(url.replace(`:${new URL(url).password}`, ''));

    const owner = new pg.Client(url.replace(/\/\/[^@]*@/, '//crosstab@'));
    await owner.connect();
    await owner.query(`revoke select on cdm.measurement from ${new URL(url).username}`);
    await owner.end();
    expect(await refusal(folderWith({ events }))).toMatch(/^cannot read .*permission denied for table measurement/);

    const wrongSchema = await refusal(folderWith({ events: { omop: url, schema: 'public; drop' } }));
    expect(wrongSchema).toMatch(/schema public; drop has no OMOP table; give one of the schemas "cdm"/);
    const wrongDatabase = await refusal(folderWith({ events: { omop: `${url}_not` } }));
    expect(wrongDatabase).toMatch(/^cannot read postgres:\/\/127.0.0.1.*does not exist/);
    expect(wrongSchema + wrongDatabase).not.toContain(new URL(url).password);
  });
});
