import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseYaml } from '../../src/ingest/config/yaml.js';
import { oneColumn, useLoader } from './loading.js';

const { load, refusal } = useLoader();

const dataset = (more, files = {}) => ({
  ...oneColumn('{type: integer, id: "PUBCHEM:5865", categories: [biolink:ChemicalSubstance]}', ['1', '-9.0', '2']),
  'dataset.yaml': `name: study\ntables: {patient: {files: p.csv}}\nfeatures: features.yaml\n${more}\n`,
  ...files,
});

describe('a manifest', () => {
  it('gives the profile and the missing tokens, and retired terms are stored as they are spelt today', async () => {
    const keys =
      'missing: [-9]\ndisclosure: protected\nsynthetic: yes\nadjust_for: [X]\nmaximum_p_value: 1e-3\nterms: Cite us';
    const { version, values, feature } = await load(dataset(`${keys}\nsources: [{name: A, url: 'https://a.example'}]`));
    expect(version.profile).toEqual({
      disclosure: 'protected',
      synthetic: true,
      adjustFor: ['X'],
      maximumPValue: 0.001,
      inputDigest: expect.any(String),
      terms: 'Cite us',
      sources: [{ name: 'A', url: 'https://a.example' }],
    });
    expect(values.X).toEqual([1, null, 2]);
    expect(feature.X).toMatchObject({ id: 'PUBCHEM.COMPOUND:5865', categories: ['biolink:ChemicalEntity'] });
  });

  it.each([
    ['disclosur: protected', 'dataset.yaml:4: unknown key "disclosur"; did you mean "disclosure"?'],
    ['disclosure: safe', 'disclosure is "safe"; give one of exact, protected'],
    ['disclosure:', 'disclosure is empty'],
    ['disclosure: protected\ndisclosure: exact', 'dataset.yaml:5: "disclosure" is already given on line 4'],
    ['---\ndisclosure: protected', 'a second YAML document'],
    ['adjust_for: [x]', 'adjust_for names "x", which is not a loaded feature; did you mean "X"?'],
    ['maximum_p_value: 5', 'give a number from 0 to 1'],
    ['sources: [{name: A, url: "javascript:alert(1)"}]', 'give an http(s) URL'],
    ['subclasses: gone.tsv', 'gone.tsv: no such file'],
  ])('refuses %j', async (more, message) => {
    expect(await refusal(dataset(more))).toContain(message);
  });

  it('loads or refuses, and never crashes, whatever value a key of either file has', async () => {
    const manifest = 'name description tables features sources missing maximum_p_value synthetic adjust_for bins';
    const feature = 'type enum minimum categories name_lookup id identifiers ordered bins source value_mappings';
    const key = fc.constantFrom(...'patient files id edges count method labels limit name __proto__'.split(' '));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom(null, true, 0, 2, -1.5, '', 'cut', 'p.csv', 'A:1', '\0'),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(key, tie('value'), { maxKeys: 3 }),
      ),
    }));
    const places = [manifest, feature].flatMap((keys, file) => keys.split(' ').map((name) => [file, name]));
    const property = async ([file, name], given) => {
      const contents = [{ tables: { patient: { files: ['p.csv'] } }, features: 'features.yaml' }, {}];
      contents[file][name] = given;
      const files = {
        ...oneColumn(JSON.stringify(contents[1]), ['1', '2']),
        'dataset.yaml': JSON.stringify(contents[0]),
      };
      await load(files).catch((error) => expect(error.name, error.stack).toBe('Fault'));
    };
    await fc.assert(fc.asyncProperty(fc.constantFrom(...places), value, property), { seed: 3, numRuns: 250 });
  });

  it('refuses aliases that expand without end', () => {
    const lines = Array.from({ length: 12 }, (_, at) => `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`);
    expect(() => parseYaml(`a0: &a0 x\n${lines.join('\n')}`, 'f.yaml')).toThrow(/f.yaml:\d+: aliases expand/);
  });

  it.each([
    ['A:1\tA:2\tone\ttwo\n'],
    ['parent_label,parent,child,child_label\ntwo,A:2,A:1,one\n'],
    [
      '[Term]\nid: A:1\nname: one\nis_a: A:2 {source="x"} ! two\n\n[Term]\nid: A:2\nname: two\n\n[Typedef]\nid: r\nis_a: s\n',
    ],
  ])('reads the subclasses in %j', async (content) => {
    const { version } = await load(dataset('subclasses: tree', { tree: content }));
    expect(version.subclasses).toEqual([{ child: 'A:1', parent: 'A:2', childLabel: 'one', parentLabel: 'two' }]);
  });
});

describe('whose each row is', () => {
  const visits = (text, request) => [{ 'v.csv': text }, { table: 'visit', ...request }];

  it('counts patients, not rows, and keeps ids as text', async () => {
    const rows = ['007', '7', '8', '9'].flatMap((id) => [2010, 2011, 2012].map((year) => `${id},${year},1\n`));
    const table = await load({ 'p.csv': `subject,wave,X\n${rows.join('')}` }, { id: 'subject', year: 'wave' });
    expect(table).toMatchObject({ rowCount: 12, patientCount: 4 });
    expect(Object.keys(table.values)).toEqual(['X']);
  });

  it('takes each row for another patient only when told to', async () => {
    expect(await load({ 'p.csv': 'X,Y\n1,1\n1,1\n' }, { id: false })).toMatchObject({ patientCount: 2 });
  });

  it('never makes a feature of an id', async () => {
    const files = {
      'p.csv': 'PatientId,X\na,1\n',
      'features.yaml': 'patient: {X: {}, PatientId: {}, Y: {source: PatientId}}',
    };
    expect((await load(files)).values).toEqual({ X: [1] });
  });

  it('ties visits to their patients', async () => {
    const table = await load(...visits('encounter_num,patient_num,X\n1,a,0\n2,a,1\n1,b,1\n'));
    expect(table).toMatchObject({ name: 'visit', patients: [0, 0, 1], patientCount: 2 });
    expect(await refusal(...visits('VisitId,X\n1,0\n'))).toMatch(/whose visit each row is.*--patient-id/);
    expect(await refusal(...visits('VisitId,who,X\n1,a,0\n1,a,0\n', { patientId: 'who' }))).toContain(
      'v.csv:3, VisitId: this visit of patient "a" is already on line 2',
    );
  });

  it('refuses files of which only some have years, and a patient-year in two files', async () => {
    const dated = 'PatientId,year,X\na,2010,1\n';
    expect(await refusal({ 'a.csv': dated, 'b.csv': 'PatientId,X\nb,1\n' })).toBe(
      'a.csv has years but b.csv has none; add a year column to it',
    );
    expect(await refusal({ 'a.csv': dated, 'b.csv': dated })).toContain(
      'b.csv:2, PatientId: patient "a" already has a row for 2010, at a.csv:2',
    );
  });
});
