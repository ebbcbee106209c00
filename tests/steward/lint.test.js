import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { lint } from '../../src/steward/qc/lint.js';
import { formatIssues } from '../../src/steward/qc/lint-issue.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';

const OBO = `format-version: 1.2

[Term]
id: MONDO:0004979
name: asthma
synonym: "bronchial asthma" EXACT []

[Term]
id: MONDO:0005015
name: diabetes mellitus

[Term]
id: MONDO:0000002
name: obsolete thing
is_obsolete: true
`;

function report(files, target = Object.keys(files)[0], options = {}) {
  const folder = scratchFolder({ ...files, 'mondo.obo': OBO });
  const findings = lint(join(folder, target), { ontologies: [join(folder, 'mondo.obo')], ...options });
  return formatIssues(findings).replaceAll(`${folder}/`, '').trimEnd().split('\n');
}

const asthma = 'id: MONDO:0004979, categories: [biolink:Disease]';

describe('linting a feature file', () => {
  it.each([
    [`${asthma}, label: Asthma`],
    [`${asthma}, label: bronchial asthma, enum: ['<3', 3-17, '>17']`],
    ['name_lookup: [{search_term: asthma}]'],
  ])('finds nothing in {%s}', (feature) => {
    expect(report({ f: `patient:\n  F: {${feature}}` })).toEqual(['0 errors, 0 warnings']);
  });

  it.each([
    [`${asthma}, lable: asthma`, 'error', 'the unknown key "lable" is ignored; did you mean "label"?'],
    ['id: MONDO:0004979, categories: [biolink:Desease]', 'error', 'no such category; did you mean "biolink:Disease"?'],
    ['identifiers: [SNOMED:195967001]', 'error', 'belongs to no category of Biolink 4.4.4; write SNOMEDCT'],
    ['identifiers: [STATO:0000039]', 'warning', 'so reasoners may not match it'],
    ['identifiers: [MONDOO:1, MONDOO:2]', 'error', 'the prefix of MONDOO:1 and 1 more is unknown'],
    ['identifiers: [PUBCHEM:5865]', 'warning', 'is written PUBCHEM.COMPOUND'],
    ['identifiers: [HP:1], categories: [biolink:ChemicalSubstance]', 'warning', 'is read as biolink:ChemicalEntity'],
    [`${asthma}, minimum: 3, maximum: 2`, 'error', 'the minimum, 3, is above the maximum, 2'],
    [`${asthma}, type: integer, minimum: 0.2, maximum: 0.8`, 'error', 'no whole number lies in the range 0.2 to 0.8'],
    [`${asthma}, enum: [0, 1, 7], maximum: 5`, 'error', 'rules out the levels 7'],
    [`${asthma}, enum: [0-18, 18-65]`, 'warning', '"0-18" and "18-65" overlap'],
    [`${asthma}, type: number`, 'warning', 'give it bins'],
    ['enum: [0, 1]', 'warning', 'has no concept'],
    ['id: MONDO:0004979', 'warning', 'has no category'],
    [`${asthma}, label: diabetes mellitus`, 'error', 'MONDO:0004979 is "asthma"; "diabetes mellitus" is MONDO:0005015'],
    ['identifiers: [MONDO:0000002]', 'error', 'MONDO:0000002 is obsolete'],
    ['identifiers: [MONDO:9999999, HP:1]', 'warning', 'MONDO:9999999 is not in the ontology'],
  ])('finds the one fault in {%s}', (feature, severity, message) => {
    const lines = report({ f: `patient:\n  F: {${feature}}` });
    expect(lines).toEqual([expect.stringContaining(message), expect.any(String)]);
    expect(lines[0]).toMatch(new RegExp(`^f:2: ${severity}: F: `));
  });

  it('goes on past faults that stop a load, and keeps to the asked table', () => {
    const files = { f: 'patient:\n  A: {type: int}\n  B: {bins: {edges: [2, 1]}}\nvisit:\n  C: {typ: string}\n' };
    expect(report(files, 'f', { tables: ['patient'] })).toEqual([
      expect.stringMatching(/^f:2: error: A: .*"int"/),
      expect.stringMatching(/^f:3: error: B: .*rising numbers/),
      '2 errors, 0 warnings',
    ]);
  });

  it('places the faults of a LinkML schema in the schema', () => {
    const f = 'name: s\nclasses:\n  Patient:\n    attributes:\n      A:\n        title: gout\n';
    const lines = report({ f: `${f}        exact_mappings: [MONDO:0004979, biolink:Disease]\n` });
    expect(lines).toEqual([expect.stringMatching(/^f:6: error: A: the label is "gout"/), '1 error, 0 warnings']);
  });
});

describe('linting other files', () => {
  it("takes a dataset's files together", () => {
    const files = {
      'dataset.yaml':
        'tables:\n  patient: {files: [gone.csv]}\nfeatures: f.yaml\nidentifiers: i.yaml\nadjust_for: [Sexx]\n',
      'f.yaml': 'patient:\n  Asthma: {}\n  Sex: {}\n',
      'i.yaml': 'patient:\n  Asthma: [MONDO:0004979]\n  Gout: [HP:0001997]\n',
    };
    expect(report(files, '.')).toEqual([
      'dataset.yaml:1: error: there is no file gone.csv; check the path',
      'dataset.yaml:5: error: adjust_for names "Sexx", which is not a feature; did you mean "Sex"?',
      expect.stringMatching(/^f.yaml:3: warning: Sex: has no concept/),
      'i.yaml:3: warning: Gout: is ignored, since f.yaml does not declare it',
      '2 errors, 2 warnings',
    ]);
  });

  it('tells an identifiers file by its content', () => {
    expect(report({ i: 'patient:\n  A: [HP:1, asthma, HP:2]\n  B: []\n' })).toEqual([
      expect.stringMatching(/^i:2: error: A: "asthma" .* not a CURIE/),
      'i:3: warning: B: has no identifier',
      '1 error, 1 warning',
    ]);
  });

  it('checks the shape of a mapping file', () => {
    expect(report({ m: 'FHIR:\n  Asthma:\n    Condition:\n    - {code: J45}\nVisit: [Astma]\nGeoid: {}\n' })).toEqual([
      'm:4: error: Asthma: a coding has no system; give both',
      'm:5: error: Visit lists "Astma", which is not under FHIR; did you mean "Asthma"?',
      'm:6: error: unknown section "Geoid"; did you mean "GEOID"?',
      '3 errors, 0 warnings',
    ]);
  });

  it("does not take ICEES's bins or sources, or a table, for a feature file", () => {
    expect(report({ b: '{"2010": {"patient": {"Ozone": [1, 2]}}}' })).toEqual(['0 errors, 0 warnings']);
    expect(() => report({ s: '[{"name": "Clinic", "url": "clinic"}]' })).toThrow('an http(s) URL');
    expect(() => report({ 'p.csv': 'PatientId,Sex\n1,F' })).toThrow('holds rows, which qc does not read');
  });

  it('refuses an ontology that is not OBO', () => {
    const path = join(scratchFolder({ f: 'patient: {A: {}}' }), 'f');
    expect(() => lint(path, { ontologies: [path] })).toThrow('there is no [Term] stanza');
  });
});

describeWith('shared', 'crosstab qc on real files', () => {
  it("finds the faults of ICEES's asthma file", async () => {
    const cwd = shared('fixtures/icees-config');
    const { code, stdout } = await crosstab(['qc', 'all_features_version_10.1_no_visit_variant_asthma.yml'], { cwd });
    expect(code).toBe(1);
    expect(stdout).toMatch(/:830: error: ESTPROPPERSONS25PLUSHSMAX_cut: the unknown key "search_trem"/);
    expect(stdout).toMatch(/:346: error: AvgDailyOzoneExposure_StudyAvg: the minimum, 10, is above the maximum, 5/);
    expect(stdout).toMatch(/:729: error: DISTANCE: "biolink:ComplexChemicalMixture"/);
  });

  it('passes NHANES, unless its features with no concept are to count', async () => {
    const runs = await Promise.all([[], ['--strict']].map((more) => crosstab(['qc', shared('data/nhanes'), ...more])));
    expect(runs.map(({ code }) => code)).toEqual([0, 1]);
    expect(runs[0].stdout).toMatch(/\n0 errors, 7 warnings\n$/);
  });
});
