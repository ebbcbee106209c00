// What OMOP's vocabulary says a record stands for, and the tables beside the main four.
import { describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { drawHospital, FAMILY_HISTORY, HIGH, HISTORY, LOW, NO, NORMAL, vocabularyRows } from './hospital-tables.js';
import { csvFiles, omopRows, person } from './omop-tables.js';
import { contents, copyToPostgres, drafted, folderWith, longDataset, range, sssom } from './support.js';

const people = range(1, 100).map((id) => person(id));
const tablesOf = (records, more) => ({ ...omopRows({ people, records }), ...vocabularyRows(), ...more });
const omop = (tables, events = {}, manifest = {}, files = {}) =>
  folderWith({ events: { omop: '.', ...events }, ...manifest }, { ...csvFiles(tables), ...files });
const [ROOT, CHILD, THIRD, FOURTH] = range(1, 4).map((id) => `SNOMEDCT:10000${id}`);

const CODED = [
  ['condition', 1, range(1, 11)],
  ['condition', 2, range(11, 22)],
  ['condition', 5, range(21, 35)],
  ['condition', 6, range(36, 48)],
  ['condition', 7, range(49, 62)],
  ['condition', 10, range(63, 77)],
  ['drug', 14, range(1, 16)],
  ['drug', 12, range(1, 17)],
];
const CLASSES = Object.fromEntries(['J', 'J05', 'J05A', 'J05AF'].map((code) => [`ATC:${code}`, 16]));

describe('"Maps to"', () => {
  it('counts a non-standard record for what it maps to, and serves only that', async () => {
    const { sizes, subclasses, corrections } = await drafted(omop(tablesOf(CODED)));
    expect(sizes).toEqual({
      [ROOT]: 62,
      [CHILD]: 52,
      [THIRD]: 14,
      [FOURTH]: 15,
      'RXCUI:11': 16,
      'RXCUI:12': 17,
      ...CLASSES,
    });
    expect(subclasses).toContain('RXCUI:11 < ATC:J05AF05');
    expect(corrections).toMatch(/"Maps to" leads from 5 recorded codes/);
  });

  it('warns of non-standard concepts where nothing says what they map to', async () => {
    const { concept_relationship: _, ...tables } = tablesOf(CODED);
    const { sizes, warnings } = await drafted(omop(tables));
    expect(sizes).toMatchObject({ [CHILD]: 12, 'SNOMEDCT:100005': 15 });
    expect(warnings.join()).toMatch(/5 non-standard concepts \(SNOMEDCT:100005, .*add a sound concept_relationship/);
  });

  const vocabulary = Object.fromEntries(
    Object.entries(csvFiles(vocabularyRows())).map(([name, text]) => [`athena/${name}`, text]),
  );
  const lent = (entries, events) =>
    longDataset(undefined, entries, { events: { vocabulary: 'athena', ...events } }, vocabulary);
  const LONG = [
    ['ICD10CM:B201', range(1, 12)],
    ['ICD10CM:Z86.1', range(13, 25)],
    ['SNOMEDCT:100005', range(26, 39)],
    ['ICD10CM:J45.9', range(1, 15)],
    ['ICD10CM:J45.991', range(16, 31)],
    ['NDC:12345601', range(1, 16)],
  ];

  it("keeps a long table's own codes, under what they map to; a code below them does not inherit that", async () => {
    const { sizes, subclasses } = await drafted(lent(LONG));
    expect(sizes).toEqual({
      ...{ 'ICD10CM:B20.1': 12, 'ICD10CM:Z86.1': 13, [CHILD]: 39, 'ICD10CM:J45.9': 31, 'ICD10CM:J45.991': 16 },
      ...{ [FOURTH]: 15, 'RXCUI:11': 16, ...CLASSES },
    });
    expect(subclasses).toContain(`ICD10CM:B20.1 < ${CHILD}`);
    expect(subclasses).not.toContain(`ICD10CM:J45.9 < ${FOURTH}`);
  });

  it('excludes along every link that it counts along', async () => {
    const rest = { [FOURTH]: 15, 'RXCUI:12': 17 };
    expect((await drafted(omop(tablesOf(CODED), { exclude: [ROOT, 'ATC:J05'] }))).sizes).toEqual(rest);
    const { sizes } = await drafted(lent(LONG, { exclude: [ROOT, 'RXCUI:11'] }));
    expect(Object.keys(sizes)).toEqual(['ICD10CM:J45.9', 'ICD10CM:J45.991', FOURTH]);
  });

  it.each(['SNOMEDCT:100005', 'ICD10CM:B20', 'ICD10CM:B15-B24', 'OMOP:6'])(
    'excludes what %s maps to, since OMOP holds it as that',
    async (id) => {
      const { sizes, warnings, corrections } = await drafted(omop(tablesOf(CODED.slice(0, 2)), { exclude: [id] }));
      expect(sizes).toEqual({ [ROOT]: 11 });
      expect(warnings.join()).not.toMatch(/exclude:/);
      expect(corrections).toMatch(/so drops records of SNOMEDCT:100002/);
    },
  );

  it('does not guess which of several concepts an excluded code means', async () => {
    const { sizes, warnings } = await drafted(omop(tablesOf(CODED), { exclude: ['ICD10CM:O98.7'] }));
    expect([sizes[CHILD], sizes[THIRD]]).toEqual([38, undefined]);
    expect(warnings.join()).toMatch(/still served \(ICD10CM:O98.7 to SNOMEDCT:100002\)/);
  });

  it("excludes a code that a mapping makes one with an excluded code's descendant", async () => {
    const files = { 'm.tsv': sssom(['MONDO:1', 'exactMatch', 'ICD10CM:F10.2'], ['MONDO:1', 'exactMatch', CHILD]) };
    const folder = omop(tablesOf(CODED.slice(0, 2)), { exclude: ['ICD10CM:F10'] }, { mappings: ['m.tsv'] }, files);
    expect((await drafted(folder)).sizes).toEqual({ [ROOT]: 11 });
  });
});

describe('the other tables', () => {
  const observations = (concept, value, ids) =>
    ids.map((id) => ({
      person_id: id,
      observation_concept_id: concept,
      observation_date: '2015-01-01',
      value_as_concept_id: value,
    }));

  it("reads conditions and the patient's own history from observation, and nothing else", async () => {
    const observation = [
      ...observations(2, '', range(1, 5)),
      ...observations(HISTORY, 2, range(6, 10)),
      ...observations(HISTORY, 5, range(11, 15)),
      ...observations(8, 0, range(16, 20)),
      ...observations(2, NO, range(21, 40)),
      ...observations(FAMILY_HISTORY, 2, range(41, 60)),
      ...observations(HISTORY, 9, range(61, 80)),
      ...observations(9, '', range(1, 100)),
    ];
    const { sizes, records, values } = await drafted(omop(tablesOf([['drug', 12, [1]]], { observation })));
    expect(sizes).toEqual({ [CHILD]: 20 });
    expect(records.observation).toEqual({ counted: 20, 'with a value that is not a yes': 40, 'of no condition': 120 });
    expect(values.RecordSize[50]).toBe('0');
  });

  it('counts an observation only if no value, or a yes, stands beside it', async () => {
    const values = [
      { value_as_string: '\\N' },
      { value_as_string: 'yes' },
      { value_as_concept_id: 4188539, value_as_string: 'Oui' },
      { value_as_number: 1 },
    ];
    const others = [
      { value_as_string: 'No' },
      { value_as_string: 'mother' },
      { value_as_concept_id: 45877986 },
      { value_as_number: 0 },
    ];
    const observation = [...values, ...others].flatMap((more, at) =>
      observations(2, '', range(10 * at + 1, 10 * at + 10)).map((row) => ({ ...row, ...more })),
    );
    expect((await drafted(omop(tablesOf([['drug', 12, [1]]], { observation })))).sizes).toEqual({ [CHILD]: 40 });
  });

  it("counts a product for the ATC classes of its own route, and not for all its ingredient's", async () => {
    const tables = tablesOf([
      ['drug', 13, range(1, 20)],
      ['drug', 11, range(21, 32)],
    ]);
    tables.concept.push({ concept_id: 18, vocabulary_id: 'ATC', concept_code: 'S01AD', domain_id: 'Drug' });
    tables.concept_ancestor.push({ ancestor_concept_id: 18, descendant_concept_id: 11 });
    const { sizes, feature } = await drafted(omop(tables));
    expect(sizes).toMatchObject({ 'RXCUI:11': 32, 'ATC:J05AF': 32, 'ATC:S01AD': 12 });
    expect(feature['ATC:S01AD'].sharesRecordsWith).toContain('ATC:J05AF');
  });

  it('reads drug_era only where there is no drug_exposure', async () => {
    const drug_era = range(1, 13).map((id) => ({
      person_id: id,
      drug_concept_id: 12,
      drug_era_start_date: '2015-01-01',
    }));
    const alone = await drafted(omop(tablesOf([], { drug_era })));
    expect(alone.sizes).toEqual({ 'RXCUI:12': 13 });
    expect(alone.warnings.join()).not.toMatch(/no drugs/);
    const beside = await drafted(omop(tablesOf([['drug', 12, range(1, 11)]], { drug_era })));
    expect(beside.sizes).toEqual({ 'RXCUI:12': 11 });
    expect(beside.warnings).toContain('warning: .: these tables are not read: drug_era');
  });

  it('judges a result by its flag where its range cannot', async () => {
    const result = (ids, flag, more) => ['measurement', 31, ids, undefined, { value_as_concept_id: flag, ...more }];
    const inRange = { value_as_number: 4, range_low: 3, range_high: 5 };
    const records = [result(range(1, 12), HIGH), result(range(13, 25), LOW), result(range(26, 30), NORMAL)];
    const found = await drafted(omop(tablesOf([...records, result(range(31, 35), HIGH, inRange), result([36], 'x')])));
    expect(found.sizes).toEqual({ 'LOINC:2345-7_high': 12, 'LOINC:2345-7_low': 13 });
    expect(found.tested['LOINC:2345-7_high']).toHaveLength(35);
    expect(found.corrections).toMatch(/a flag judges 30 results/);
  });

  it('counts a detailed race as its category, by its code if there is no hierarchy', async () => {
    const tables = tablesOf(CODED, {
      person: people.map((row) => ({ ...row, race_concept_id: row.person_id > 3 ? 8527 : 77 })),
    });
    tables.concept.push({ concept_id: 77, concept_name: 'Haitian', vocabulary_id: 'Race', concept_code: '3.08' });
    expect((await drafted(omop(tables))).values.Race[1]).toBe('Black or African American');
  });

  it('names every table and file that it does not read, but for those that the manifest uses', async () => {
    const others = [
      'VISIT_OCCURRENCE.csv',
      'note_nlp/part-0.csv',
      'cost_1.csv',
      'claims.csv',
      'old/person.csv',
      'README.md',
    ];
    const files = {
      ...Object.fromEntries(others.map((name) => [name, 'a\n1\n'])),
      'maps/m.tsv': sssom([ROOT, 'exactMatch', 'MONDO:1']),
    };
    const { warnings } = await drafted(omop(tablesOf(CODED), {}, { mappings: ['maps'] }, files));
    expect(warnings.filter((line) => line.includes('not read'))).toEqual([
      'warning: .: these tables are not read: cost, note_nlp, visit_occurrence',
      'warning: .: these files are not read: README.md, claims.csv, old',
    ]);
  });

  it('loads without a faulty table that earlier releases never opened', async () => {
    const observation = [
      ...observations(2, '', range(1, 50)),
      { ...observations(2, '', [51])[0], observation_date: 'May' },
    ];
    const faulty = { observation, death: [{ id: 1 }], concept_relationship: [{ concept_id_1: 1 }] };
    const { sizes, records, warnings } = await drafted(omop(tablesOf(CODED.slice(0, 2), faulty)));
    expect(sizes).toEqual({ [ROOT]: 22, [CHILD]: 12 });
    expect(records.observation).toBeUndefined();
    expect(warnings.filter((line) => line.includes('until this is mended'))).toEqual([
      expect.stringMatching(/observation.csv:52, observation_date: "May" is not a date/),
      expect.stringMatching(/concept_relationship.csv:1: there is no column "concept_id_2"/),
      expect.stringMatching(/death.csv:1: there is no column "person_id"/),
    ]);
  });
});

describeWith('postgres', 'from Postgres', () => {
  it.each([1, 2])('gives the dataset, the account and the notes that the files give (seed %i)', async (seed) => {
    const events = { period: ['2011-01-01', '2018-12-31'], exclude: ['SNOMEDCT:100003', 'LOINC:2345-7_low'] };
    const folder = omop(
      drawHospital(seed, (id) => (id % 7 === 0 ? 150 : 0)),
      seed === 1 ? events : {},
    );
    const fromFiles = await drafted(folder);
    const url = await copyToPostgres(folder);
    const found = await drafted(folderWith({ events: { omop: url, schema: 'cdm', ...(seed === 1 && events) } }));
    expect(Object.keys(found.sizes)).toContain('LOINC:2345-7_high');
    expect(contents(found)).toEqual(contents(fromFiles));
    expect(found.corrections).toBe(fromFiles.corrections);
  });
});
