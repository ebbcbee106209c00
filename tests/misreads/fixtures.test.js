// The inputs that were misread, one test for each.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { lint } from '../../src/steward/qc/lint.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { ASTHMA, SALBUTAMOL } from '../support/trapi.js';
import { useEdges, useStudy } from './study.js';

const { draft, load } = useStudy();
const edgeOf = useEdges();

const fixture = (...parts) => shared('fixtures/misreads', ...parts);
const loaded = (name) => load({}, { paths: [fixture(name)] });
const drafted = (name, options) => draft([fixture(name, 'data.csv')], options);
const bothWays = async (name) => [await loaded(name), await (await drafted(name)).load()];
const saysSo = expect.stringMatching(/version 0.1.0 (merged them|read them as numbers)/);

describeWith('shared', 'codes read as numbers', () => {
  it('icd-zeros', async () => {
    for (const { counts, warnings } of await bothWays('icd-zeros')) {
      expect(counts('Short')).toEqual({ '0042': 20, '042': 30, '0420': 40, V451: 50 });
      expect(counts('Dotted')).toEqual({ '250.0': 20, '250.00': 30, 250.01: 40, 401.9: 50 });
      expect(warnings).toEqual([saysSo, saysSo]);
    }
  });

  it('icd-mapping', async () => {
    const { counts, warnings } = await loaded('icd-mapping');
    expect(counts('HIV')).toEqual({ 0: 110, 1: 30 });
    expect(warnings).toContainEqual(saysSo);
  });

  it('long-codes', async () => {
    for (const { counts } of await bothWays('long-codes')) {
      expect(counts('Product')).toEqual({ '12345611000001103': 20, '12345611000001105': 30, '98765411000001107': 40 });
    }
  });

  it('case-codes', async () => {
    const bare = await load({}, { paths: [fixture('case-codes/data.csv')] });
    for (const { counts } of [bare, await (await drafted('case-codes')).load()]) {
      expect(counts('Read')).toEqual({ 'Q7a1.': 20, 'Q7A1.': 30, 'H33..': 40 });
    }
  });

  it('codes-as-quantities', async () => {
    const { features, text, summary } = await drafted('codes-as-quantities');
    expect(features.patient.REASONCODE).toMatchObject({ enum: expect.arrayContaining([195967001]), ordered: false });
    expect(text).not.toMatch(/bins:|give it bins/);
    expect(summary).toMatch(/REASONCODE, diag_1, diag_2\n.*load them as events.*or derive/);
  });
});

describeWith('shared', 'which level means present', () => {
  it('yes1-no2', async () => {
    const study = await drafted('yes1-no2');
    study.edit({ Asthma: { id: ASTHMA }, Albuterol: { id: SALBUTAMOL } });
    const doubt = /it is not known which of 1, 2 means/;
    expect(lint(study.output).filter(({ message }) => doubt.test(message))).toMatchObject([{ feature: 'Asthma' }]);
    expect((await study.load()).warnings).toEqual([expect.stringMatching(/Asthma: it is not known which/)]);
    const unsigned = await edgeOf(study.output, ASTHMA, SALBUTAMOL);
    expect([unsigned.predicate, unsigned.log_odds_ratio]).toEqual(['biolink:correlated_with', undefined]);

    study.edit({ Asthma: { present: 1 } });
    const signed = await edgeOf(study.output, ASTHMA, SALBUTAMOL);
    expect(signed).toMatchObject({
      predicate: 'biolink:positively_correlated_with',
      log_odds_ratio: expect.closeTo(3.04, 2),
    });
  });

  it("NHANES's questionnaires, joined", async () => {
    const study = await draft(['BPQ_J', 'MCQ_J'].map((name) => shared(`data/formats/nhanes/${name}.csv.gz`)));
    expect(study.notes).toContainEqual(expect.stringContaining('6,161 rows matched and 2,736 did not'));
    expect(study.summary.split('\n').length).toBeLessThan(15);
    const [hypertension, infarction] = ['MONDO:0005044', 'MONDO:0005068'];
    study.edit({ BPQ020: { id: hypertension }, MCQ160E: { id: infarction } });
    const { feature, warnings } = await study.load();
    expect([feature.BPQ020.levels, feature.MCQ160E.levels]).toEqual([
      [1, 2],
      [1, 2],
    ]);
    expect(warnings.filter((line) => /(BPQ020|MCQ160E): it is not known/.test(line))).toHaveLength(2);
    expect((await edgeOf(study.output, hypertension, infarction)).predicate).toBe('biolink:correlated_with');
    study.edit({ BPQ020: { present: 1 }, MCQ160E: { present: 1 } });
    expect((await edgeOf(study.output, hypertension, infarction)).predicate).toBe('biolink:positively_correlated_with');
  });
});

describeWith('shared', 'codes for no answer', () => {
  it('survey-codes', async () => {
    const study = await drafted('survey-codes');
    expect((await study.load()).counts('Asthma')).toEqual({ 1: 100, 2: 300, null: 8 });
    expect(study.summary).toMatch(/Asthma\n +Some values are taken to mean no answer/);
  });

  it('missing-codes', async () => {
    const { features } = await drafted('missing-codes');
    expect(Object.values(features.patient).map((feature) => feature.value_mappings)).toEqual([
      { 5555: null, 6666: null, 9999: null },
      { 666: null, 999: null },
      { '-4444': null, '-9999': null },
    ]);
  });

  it('na-level', async () => {
    const study = await drafted('na-level');
    const { counts } = await study.load();
    expect([counts('Region'), counts('Ion')]).toMatchObject([
      { NA: 30, null: 12 },
      { Na: 30, null: 12 },
    ]);
    expect(study.summary).toContain('Region, Ion');
    const { warnings } = await load({}, { paths: [fixture('na-level/data.csv')] });
    expect(warnings).toEqual([
      expect.stringContaining('Region: "NA" is read as missing'),
      expect.stringContaining('Ion: "Na"'),
    ]);
  });
});

describeWith('shared', 'rows and patients', () => {
  it('repeated-id', async () => {
    const study = await draft([fixture('repeated-id/exams.csv')]);
    expect(study.manifest.tables.visit.patient_id).toBe('RANDID');
    const { summary, values } = await study.load();
    expect([summary.tables[0], Object.keys(values)]).toMatchObject([
      { rows: 180, patients: 60 },
      ['PERIOD', 'DIABETES', 'STROKE'],
    ]);
  });

  it('headerless', async () => {
    await expect(drafted('headerless')).rejects.toThrow(/data.csv:1: the file has no header.*--columns/);
    const study = await drafted('headerless', { columns: ['age', 'sex', 'pressure', 'depression', 'pain'] });
    const lines = readFileSync(fixture('headerless/data.csv'), 'utf8').trim().split('\n');
    expect((await study.load()).values.sex).toEqual(lines.map((line) => Number(line.split(',')[1])));
  });

  it('stray-quote', async () => {
    const { rowCount, warnings } = await loaded('stray-quote');
    expect(rowCount).toBe(100);
    expect(warnings).toContainEqual(expect.stringContaining('lines 11 to 61'));
  });

  it('merged-cells', async () => {
    expect((await loaded('merged-cells')).counts('Arm')).toEqual({ Drug: 30, Placebo: 30 });
  });

  it('hash-ids', async () => {
    expect((await loaded('hash-ids')).counts('Asthma')).toEqual({ 0: 24, 1: 24, null: 12 });
  });
});

describeWith('shared', 'levels', () => {
  it('bands', async () => {
    const bare = await load({}, { paths: [fixture('bands/data.csv')] });
    for (const { feature } of [bare, await (await drafted('bands')).load()]) {
      expect(feature).toMatchObject({
        age: { ordered: true, levels: Array.from({ length: 10 }, (_, at) => `[${10 * at}-${10 * at + 10})`) },
        weight: { ordered: true, levels: ['[0-25)', '[25-50)', '[50-75)', '[100-125)', '>200'] },
        income: { ordered: true, levels: ['under $11k', '$11-$25k', '$25-$50k', '>$50k'] },
      });
    }
  });

  it('mostly-zero', async () => {
    const [asGiven, asDrafted] = await bothWays('mostly-zero');
    expect(asGiven.feature.Dose.levels).toEqual([1]);
    expect(asGiven.warnings[0]).toMatch(/Dose: .*give zero a bin of its own/);
    expect(asDrafted.counts('Dose')).toEqual({ 0: 170, '1+': 30 });
  });

  it('unused-level', async () => {
    for (const drug of [SALBUTAMOL, 'CHEBI:8382']) {
      expect(await edgeOf(fixture('unused-level'), ASTHMA, drug)).toMatchObject({
        p_value: expect.closeTo(0.0199, 4),
        log_odds_ratio: expect.closeTo(4.7, 2),
      });
    }
  });

  it('redcap', async () => {
    const study = await drafted('redcap', { dictionary: [fixture('redcap/dictionary.csv')] });
    const { feature, counts } = await study.load();
    expect(counts('smoker')).toEqual({ Yes: 20, No: 20, null: 20 });
    expect(feature).toMatchObject({
      smoker: { description: 'Smokes now', levels: ['No', 'Yes'] },
      sx___2: { description: 'Symptoms: Wheeze', levels: [0, 1] },
    });
  });
});

describeWith('shared', 'concepts', () => {
  it('subclass-predicates', async () => {
    expect((await loaded('subclass-predicates')).version.subclasses).toHaveLength(1);
  });

  it('retired-ids', async () => {
    for (const id of ['MONDO:0999001', 'MONDO:0999002']) {
      expect((await edgeOf(fixture('retired-ids'), id, SALBUTAMOL)).study.subject_feature_name).toBe('Asthma');
    }
  });

  it('rename', async () => {
    const cwd = scratchFolder();
    copyFileSync(fixture('rename/identifiers.yml'), join(cwd, 'b.yml'));
    await crosstab(
      ['qc', '--a', fixture('rename/features.yaml'), '--b', 'b.yml', '--apply', 'a', '--update_b', 'new.yml'],
      { cwd },
    );
    const [before, after] = ['b.yml', 'new.yml'].map((name) => readFileSync(join(cwd, name), 'utf8'));
    expect(after).toBe(before.replace('Albuterol', 'AlbuterolRx'));
  });

  it('rx-suffix', async () => {
    const [data, features, identifiers] = ['data.csv', 'features.yaml', 'identifiers.yml'].map((name) =>
      fixture('rx-suffix', name),
    );
    const { feature, warnings } = await load({}, { paths: [data], features, identifiers });
    expect(feature.AlbuterolRx.identifiers).toEqual([SALBUTAMOL]);
    expect(warnings).toEqual([expect.stringContaining('AlbuterolRx from Albuterol')]);
  });
});
