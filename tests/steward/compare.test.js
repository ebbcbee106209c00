import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { compareNames } from '../../src/steward/qc/compare.js';
import { readNameFile } from '../../src/steward/qc/name-file.js';
import { isSameName } from '../../src/steward/qc/same-name.js';
import { ratioTo } from '../../src/steward/qc/similarity.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';

const FEATURES = `# Our features
patient:
  Sex:    {enum: [Male,   Female]}   # spaced by hand
  AsthmaDx:
    enum:
    - "0"
    - '1'

  # steroids
  Prednisone: {type: integer}
  Zzz: {}
visit:
  CoughDxVisit: {}
`;
const IDENTIFIERS = `patient:\r
  'AsthmaDX': [MONDO:0004979] # checked\r
  Sex: []\r
  # from RxNorm\r
  Prednisonee:\r
  - RXCUI:8640\r
visit:\r
  CoughDx: []\r
`;
const MAPPING = `FHIR:
  Asthma: {Condition: [{code: J45, system: icd}]}
GEOID:
  acs: {GEOID: GEOID, columns: {median: Income}}
NearestRoad:
  road:
    distance_feature_name: RoadDistance
    attributes_to_features_map: {LANES: {feature_name: Lanes}}
Visit: [Asthma]
`;

async function qc(args, input) {
  const cwd = scratchFolder({ 'a.yaml': FEATURES, 'b.yml': IDENTIFIERS });
  const run = await crosstab(['qc', '--a', 'a.yaml', '--b', 'b.yml', ...args], { cwd, input });
  return { ...run, cwd, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

describe('the Levenshtein ratio', () => {
  it('is one less the edit distance over both lengths, where a substitution costs two', () => {
    const distance = (a, b) => {
      let above = [0, ...b.map((_, at) => at + 1)];
      for (const [i, letter] of a.entries()) {
        const row = [i + 1];
        for (const [j, other] of b.entries()) {
          row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (letter === other ? 0 : 2)));
        }
        above = row;
      }
      return above.at(-1);
    };
    const letters = fc.array(fc.constantFrom('a', 'b', 'c', '𝛽'), { minLength: 1, maxLength: 100, size: 'max' });
    const agrees = (a, b) => {
      expect(ratioTo(a.join(''))(b.join(''))).toBeCloseTo(1 - distance(a, b) / (a.length + b.length), 12);
    };
    fc.assert(fc.property(letters, letters, agrees), { seed: 1, numRuns: 300 });
    expect(ratioTo('lewenstein')('levenshtein')).toBeCloseTo(0.857142857, 8);
  });
});

describe('comparing names', () => {
  const compare = (a, b, more) => compareNames({ a, b }, { threshold: 0.5, ignoreSuffixes: [], ...more });

  it("keeps a name that has no near match on its own file's side", () => {
    expect(compare(['Sex', 'Qq'], ['Sex', 'Ww'])).toEqual([
      { a: 'Qq', onlyIn: 'a' },
      { b: 'Ww', onlyIn: 'b' },
    ]);
    expect(compare(['Sex'], [])).toEqual([{ a: 'Sex', onlyIn: 'a' }]);
  });

  it('tells a nearest name that has its own counterpart from one that has none', () => {
    expect(compare(['Age', 'Age2', 'Sexx'], ['Age', 'Sex'])).toEqual([
      { a: 'Age2', b: 'Age', ratio: 6 / 7, onlyIn: 'a' },
      { a: 'Sexx', b: 'Sex', ratio: 6 / 7, onlyIn: 'both' },
    ]);
  });

  it('ignores the suffixes on either side', () => {
    expect(compare(['AVisit', 'B', 'C'], ['A', 'BVisit', 'CRx'], { ignoreSuffixes: ['Visit', 'Rx'] })).toEqual([]);
  });
});

describe('two names', () => {
  it.each([
    ['AsthmaDx', 'asthma_dx', true],
    ['AlbuterolRx', 'Albuterol', true],
    ['Prednisone', 'Prednsione', true],
    ['Medroxyprogresterone', 'Medroxyprogesterone', true],
    ['Prednisone', 'Prednisolone', false],
    ['AsthmaDx', 'AsthmaRx', false],
    ['HepatitisB', 'HepatitisC', false],
    ['Macrocytosis', 'Microcytosis', false],
    ['Symptomatic', 'Asymptomatic', false],
    ['PM2.5Exposure', 'PM25Exposure', false],
  ])('%s and %s are all but surely one: %s', (a, b, expected) => {
    expect([isSameName(a, b), isSameName(b, a)]).toEqual([expected, expected]);
  });
});

describe('a file of names', () => {
  const open = (text, type) => readNameFile(join(scratchFolder({ 'f.yaml': text }), 'f.yaml'), type);

  it('finds and renames the features of a mapping file wherever they are named', () => {
    const file = open(MAPPING);
    expect(file.names('patient')).toEqual(['Asthma', 'Income', 'RoadDistance', 'Lanes']);
    file.rename('patient', 'Asthma', 'AsthmaDx');
    file.rename('patient', 'RoadDistance', 'Road');
    expect(file.text()).toBe(MAPPING.replaceAll('Asthma', 'AsthmaDx').replace('RoadDistance', 'Road'));
  });

  it('follows anchors and merges', () => {
    const file = open('patient: &all\n  A: {}\nvisit:\n  <<: *all\n  B: {}\n');
    expect(file.names('visit')).toEqual(['A', 'B']);
  });

  it('writes any name so that YAML 1.1 and 1.2 read it back', () => {
    const files = ['patient:\n  old: 1\n', "patient: {'old': 1}", '{"patient": {"old": 1}}'].map((text) => open(text));
    const name = fc.oneof(
      fc.string({ unit: 'binary', minLength: 1 }),
      fc.constantFrom('No', '1e3', 'a: b', "it's", '#'),
    );
    const survives = (to) => {
      for (const file of files) {
        file.rename('patient', file.names('patient')[0], to);
        for (const version of ['1.1', '1.2']) {
          expect([...parse(file.text(), { version, mapAsMap: true }).get('patient')]).toEqual([[to, 1]]);
        }
      }
    };
    fc.assert(fc.property(name, survives), { seed: 2, numRuns: 150 });
  });

  it('refuses a wrong type or table', () => {
    expect(() => open(FEATURES, 'mapping')).toThrow('has no FHIR section');
    expect(() => open(MAPPING, 'features')).toThrow('is a mapping file');
    expect(() => open('patient: {A: {}}').names('visit')).toThrow('has no table "visit"; use --table patient');
  });
});

describe('crosstab qc --a --b', () => {
  it("lists the differences under ICEES's flags", async () => {
    const types = ['--a_type', 'features', '--b_type', 'identifiers', '--table', 'patient', 'visit'];
    const { code, stdout } = await qc([...types, '--ignore_suffix', 'Table', 'Visit', '--number_entries', '-1']);
    expect(code).toBe(0);
    expect(stdout).toBe(`patient: a is a.yaml, b is b.yml
a           b            ratio
Prednisone  Prednisonee  0.95   each lacks the other's
AsthmaDx    AsthmaDX     0.88   each lacks the other's
Zzz                             b lacks a's
3 only in a, 2 only in b

visit: a is a.yaml, b is b.yml
the names agree
`);
  });

  it('cuts the list short, and fails under --strict', async () => {
    const { code, stdout } = await qc(['--table', 'patient', '--number_entries', '1', '--strict']);
    expect([code, stdout.includes('AsthmaDx'), stdout.includes('... and 2 more')]).toEqual([1, false, true]);
  });

  it("gives b a's names in a batch, and changes no other character", async () => {
    const { code, read } = await qc(['--apply', 'a', '--update_b', 'b.yml', '--similarity_threshold', '0.8']);
    expect(code).toBe(0);
    expect(read('b.yml')).toBe(IDENTIFIERS.replace('AsthmaDX', 'AsthmaDx').replace('Prednisonee', 'Prednisone'));
    expect(read('a.yaml')).toBe(FEATURES);
  });

  it('leaves a name whose match is taken or in doubt', async () => {
    const b = 'patient: {Age: [], Dose3: []}\n';
    const cwd = scratchFolder({ a: 'patient: {Age: {}, Age2: {}, Dose1: {}, Dose2: {}}\n', b });
    const { stderr } = await crosstab(['qc', '--a', 'a', '--b', 'b', '--apply', 'a', '--update_b', 'c'], { cwd });
    expect(stderr).toContain('left "Dose3" as it is: "Dose2" and "Dose3" are as near');
    expect(readFileSync(join(cwd, 'c'), 'utf8')).toBe(b);
  });

  it('asks about each pair, again after a bad answer, and saves on exit', async () => {
    const { stderr, read } = await qc(['--update_a', 'a2', '--update_b', 'b2'], 'x\nb\nc\nSex\nc\nAsthma\ne\n');
    expect(stderr).toContain('"x" is not one of a, b, c, s, e');
    expect(stderr).toContain('a.yaml already has "Sex"');
    expect(read('a2')).toBe(FEATURES.replace('Prednisone', 'Prednisonee').replace('AsthmaDx', 'Asthma'));
    expect(read('b2')).toBe(IDENTIFIERS.replace('AsthmaDX', 'Asthma'));
  });

  it.each([
    [['--apply', 'a'], 'add --update_b FILE'],
    [['--update_a', 'new'], 'no terminal to ask on'],
    [['--apply', 'b', '--update_a', 'b.yml'], 'would overwrite'],
    [['--similarity_threshold', '50'], 'from 0 to 1'],
  ])('refuses %j and writes nothing', async (args, message) => {
    const { code, stderr, cwd, read } = await qc(args);
    expect([code, readdirSync(cwd), read('b.yml')]).toEqual([2, ['a.yaml', 'b.yml'], IDENTIFIERS]);
    expect(stderr).toContain(message);
  });

  it('writes neither file if one cannot be written', async () => {
    const { code, cwd } = await qc(['--apply', 'a', '--update_a', 'new', '--update_b', 'a.yaml/inside']);
    expect([code, existsSync(join(cwd, 'new')), readdirSync(cwd).length]).toEqual([2, false, 2]);
  });
});

describeWith('shared', "ICEES's own files", () => {
  it('pairs the misspelt drug of the mapping file with its feature', () => {
    const names = (file) => readNameFile(shared('fixtures/icees-config', file)).names('patient');
    const a = names('all_features_version_10.1_no_visit_variant_asthma.yml');
    const b = names('icees_features_FHIR_mappings_asthma.yaml');
    const found = compareNames({ a, b }, { threshold: 0.5, ignoreSuffixes: ['Rx'] });
    const pair = { a: 'MedroxyprogesteroneRx', b: 'Medroxyprogresterone', ratio: 38 / 41, onlyIn: 'both' };
    expect(found).toContainEqual(pair);
    expect(found.filter((entry) => entry.a === 'AlbuterolRx' || entry.b === 'FHIR')).toEqual([]);
  });
});
