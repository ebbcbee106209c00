import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { bareSpec } from '../../src/dataset/dictionary.js';
import { readDictionary } from '../../src/ingest/config/features.js';
import { declaredCodebook, storedCodebook } from '../../src/steward/schema/codebook.js';
import { toLinkml } from '../../src/steward/schema/to-linkml.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { openTestStore } from './loaded.js';

const saved = (text, others = {}) => join(scratchFolder({ 'schema.yaml': text, ...others }), 'schema.yaml');
const spec = (name, keys) => ({ ...bareSpec(name), ...keys });
const patientOf = (attributes, rest = '') =>
  readDictionary(saved(`name: s\nclasses:\n  Patient:\n    attributes: {${attributes}}\n${rest}`)).dictionary.get(
    'patient',
  );

const CORE = `name: core
imports: [../schema]
prefixes: {HP: http://purl.obolibrary.org/obo/HP_}
types:
  Percent: {typeof: integer, minimum_value: 0, maximum_value: 100, unit: {ucum_code: '%'}}
slots:
  id: {identifier: true}
  diagnosis: {range: boolean, description: not inherited, exact_mappings: [MONDO:0000001]}
  visits: {range: integer, minimum_value: 0, maximum_value: 99}
classes:
  Record: {abstract: true, slots: [id, visits]}
`;
const SCHEMA = `id: https://example.org/study
name: study
imports: [linkml:types, parts/core]
default_range: string
slots:
  asthma dx:
    is_a: diagnosis
    title: asthma
    exact_mappings: [MONDO:0004979, DOID:2841]
    broad_mappings: [biolink:Disease]
classes:
  Smoker:
    mixin: true
    attributes:
      grade: {range: Grade}
  Patient:
    is_a: Record
    mixins: [Smoker]
    slots: [asthma dx]
    slot_usage:
      visits: {maximum_value: 3}
    attributes:
      saturation: {range: Percent, minimum_value: 98}
      cough: {range: Cough}
      born: {range: date}
      drugs: {multivalued: true}
      nickname:
  Encounter:
    attributes:
      patient: {range: Patient}
      bmi:
        range: float
        annotations: {crosstab: {value: {bins: {method: qcut, count: 4}}}}
enums:
  Low: {permissible_values: {3: , 2: }}
  Grade: {inherits: [Low], permissible_values: {1: , X: }}
  Cough:
    permissible_values:
      No:
      Yes: {meaning: http://purl.obolibrary.org/obo/HP_0012735}
`;

let store;
beforeAll(async () => {
  store = await openTestStore();
});
afterAll(() => store.close());

describe('a LinkML schema as the feature file', () => {
  it('has the slots that each class induces', () => {
    const { dictionary, warnings } = readDictionary(saved(SCHEMA, { 'parts/core.yaml': CORE }));
    expect([...dictionary.get('patient').values()]).toEqual([
      spec('visits', { type: 'integer', minimum: 0, maximum: 3 }),
      spec('grade', { enum: [3, 2, 1, 'X'] }),
      spec('asthma dx', {
        source: 'asthma_dx',
        enum: ['false', 'true'],
        id: 'MONDO:0004979',
        label: 'asthma',
        equivalentIdentifiers: ['DOID:2841'],
        categories: ['biolink:Disease'],
      }),
      spec('saturation', { type: 'integer', minimum: 98, maximum: 100, unit: '%' }),
      spec('cough', { enum: ['No', 'Yes'], id: 'HP:0012735' }),
      spec('nickname', { type: 'string' }),
    ]);
    expect([...dictionary.get('visit').values()]).toEqual([
      spec('bmi', { type: 'number', bins: { method: 'qcut', count: 4 } }),
    ]);
    expect(warnings.map(({ message }) => message)).toEqual([
      '"born" is left out of patient: it is a date',
      '"drugs" is left out of patient: it has many values in a row',
      '"patient" is left out of visit: it refers to the class Patient',
    ]);
  });

  it('loads rows, less a text slot whose values single people out', async () => {
    const rows = Array.from({ length: 12 }, (_, at) => `${at},${at % 2},X,${at % 3 ? 'TRUE' : 0},99,yes,nick${at}`);
    const header = 'id,visits,grade,asthma_dx,saturation,cough,nickname';
    const features = saved(SCHEMA, { 'parts/core.yaml': CORE, 'p.csv': [header, ...rows].join('\n') });
    const { columns, warnings } = await store.load({ paths: [join(features, '../p.csv')], features, id: 'id' });
    expect([...columns.keys()]).toEqual(['visits', 'grade', 'asthma dx', 'saturation', 'cough']);
    expect(columns.get('asthma dx').slice(0, 4)).toEqual(['false', 'true', 'true', 'false']);
    expect(warnings.join('\n')).toMatch(/nickname.*single people out/);
  });

  it.each([
    ['{No: {meaning: A:1}, Yes: }', {}],
    ['{No: {meaning: NCIT:C49487}, Yes: {meaning: NCIT:C49488}}', {}],
    ['{0: , 1: {meaning: A:1}}', { id: 'A:1' }],
    ['{asthma: {meaning: A:1}, copd: {meaning: A:2}, none: }', { identifiers: ['A:1', 'A:2'] }],
  ])('never takes a meaning so that a direction would be wrong: %s', (values, concept) => {
    const { id, identifiers } = patientOf('f: {range: E}', `enums: {E: {permissible_values: ${values}}}`).get('f');
    expect({ id, identifiers }).toEqual({ identifiers: [], ...concept });
  });

  it('opens an enum that is in a union with string, and applies minus', () => {
    const enums = 'enums: {A: {permissible_values: [x, y, z]}, B: {is_a: A, minus: [{permissible_values: [y]}]}}';
    expect(patientOf('f: {any_of: [{range: B}, {range: string}]}', enums).get('f')).toEqual(
      spec('f', { enum: ['x', 'z'], open: true }),
    );
  });

  it.each([
    ['classes: {Patient: {attributes: {a: {range: integr}}}}', /:2: the range "integr" .* did you mean "integer"/],
    ['classes: {Patient: {slots: [a]}}', /:2: "a" is not among the schema's slots/],
    ['classes: {Patient: {is_a: B}, B: {is_a: Patient}}', /"Patient" is its own ancestor/],
    ['types: {T: {typeof: T}}\nclasses: {Patient: {attributes: {a: {range: T}}}}', /"T" is its own ancestor/],
    ['imports: [gone]\nclasses: {Patient: }', /:2: the import "gone" is not found/],
    ['classes: {A: , B: }', /any of A, B could be a table; name a class Patient or Visit/],
    ['classes: {Patient: {attributes: {a: {minimum_value: low}}}}', /:2: .*minimum_value is "low"; give a number/],
  ])('refuses %s', (text, message) => {
    expect(() => readDictionary(saved(`name: s\n${text}`))).toThrow(message);
  });
});

/** `1` and `"1"` are one level, and LinkML has only the text. */
function comparable(dictionary) {
  return [...dictionary].map(([table, specs]) => [
    table,
    [...specs.values()].map((found) => ({ ...found, enum: found.enum?.map(String) })),
  ]);
}

function expectRoundTrip(path) {
  const text = toLinkml(declaredCodebook(path, () => {}));
  const back = readDictionary(saved(text));
  expect(comparable(back.dictionary)).toEqual(comparable(readDictionary(path).dictionary));
  expect(back.warnings).toEqual([]);
  return text;
}

describe('a dictionary to LinkML and back', () => {
  it('is the same for any dictionary, and reads alike as YAML 1.1', () => {
    const awkward = [
      '__proto__',
      'Yes',
      'no',
      '007',
      '1.50',
      '1e3',
      '2',
      'a b',
      '>9',
      'A*02:01',
      'null',
      '1_0',
      'text',
    ];
    const text = fc.oneof(fc.constantFrom(...awkward), fc.stringMatching(/^[!-;=-~]{1,6}$/));
    const level = fc.oneof(text, fc.integer({ min: -3, max: 12 }));
    const curies = fc.array(fc.constantFrom('MONDO:1', 'HP:2', 'MESH:D3', 'UMLS:C4'), { maxLength: 3 });
    const bins = fc.constantFrom({ method: 'cut', count: 3 }, { edges: [0, 2.5, '.inf'], labels: ['No', 7] });
    const keys = {
      type: fc.constantFrom('string', 'integer', 'number'),
      enum: fc.array(level, { maxLength: 4 }),
      minimum: fc.integer({ min: -5, max: 0 }),
      maximum: fc.constantFrom(1.5, 9),
      ordered: fc.boolean(),
      open: fc.boolean(),
      bins,
      source: text,
      value_mappings: fc.dictionary(text, fc.option(level), { maxKeys: 3 }),
      unit: text,
      label: text,
      description: fc.constantFrom('two\nlines', '# hash', 'é: ü'),
      id: fc.constant('MONDO:1'),
      equivalent_identifiers: curies,
      identifiers: curies,
      categories: fc.subarray(['biolink:Drug', 'biolink:Disease']),
      name_lookup: fc.array(fc.record({ search_term: text, limit: fc.integer({ min: 1, max: 3 }) }), { maxLength: 2 }),
    };
    const table = fc.dictionary(text, fc.record(keys, { requiredKeys: [] }), { minKeys: 1, maxKeys: 4 });
    const survives = (tables) => {
      const written = expectRoundTrip(saved(JSON.stringify(tables)));
      expect(parse(written, { version: '1.1', mapAsMap: true })).toEqual(parse(written, { mapAsMap: true }));
    };
    const tables = fc.record({ patient: table, visit: table }, { requiredKeys: ['patient'] });
    fc.assert(fc.property(tables, survives), { seed: 3, numRuns: 60 });
  });
});

describeWith('shared', 'real dictionaries to LinkML and back', () => {
  it.each(['data/nhanes/features.yaml', 'fixtures/icees-config/all_features_version_10.1_no_visit_variant_asthma.yml'])(
    '%s is the same',
    (file) => {
      expectRoundTrip(shared(file));
    },
  );

  it('loads NHANES alike from the schema of its stored version, merged quantiles and all', async () => {
    const first = await store.load({ paths: [shared('data/nhanes')] });
    const features = saved(toLinkml(storedCodebook(first.version)));
    const second = await store.load({ paths: [shared('data/nhanes/patient.csv.gz')], features, name: 'again' });
    expect(second.table).toEqual(first.table);
    expect(second.table.features.find(({ name }) => name === 'SerumCotinine').levels).toHaveLength(4);
    expect(second.columns.get('SerumCotinine')).toEqual(first.columns.get('SerumCotinine'));
  });
});
