import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { oneColumn } from '../ingest/loading.js';
import { ASTHMA, SALBUTAMOL } from '../support/trapi.js';
import { csv, repeated, useEdges, useStudy } from './study.js';

const { draft, load, refusal } = useStudy();
const edgeOf = useEdges();

const KNOWN = [
  '0/1',
  'No/Yes',
  'f/t',
  'Unchecked/Checked',
  '2: No/1: Yes',
  'No (2)/Yes (1)',
  'neg/pos',
  'Control/Case',
  'Nein/Ja',
];
const UNKNOWN = ['2/1', '1/2', '5/1', 'B/A', 'A/B', '02/01', 'Well/Asthmatic'];
const disease = (keys) => `{id: '${ASTHMA}', ${keys}}`;

describe('a disease that goes with a drug', () => {
  it('is never served as going against it, and is positive once its levels are known', async () => {
    const property = async (pair, noAnswer) => {
      const [no, yes] = pair.split('/');
      const blank = /^\d+$/.test(no) ? noAnswer.toString().padStart(no.length, '0') : 'Refused';
      const Asthma = repeated([
        [yes, 60],
        [no, 120],
        [blank, KNOWN.includes(pair) || /\d/.test(no) ? 15 : 0],
      ]);
      const Drug = repeated([
        [1, 45],
        [0, 15],
        [1, 15],
        [0, 105],
        [1, 15],
      ]);
      const study = await draft({ 'p.csv': csv({ Asthma, Drug }) });
      study.edit({ Asthma: { id: ASTHMA }, Drug: { id: SALBUTAMOL } });
      if (UNKNOWN.includes(pair)) {
        expect(study.summary).toMatch(/1\. Asthma\n +It is not known which level means present/);
        const { predicate, log_odds_ratio } = await edgeOf(study.output, ASTHMA, SALBUTAMOL);
        expect([predicate, log_odds_ratio]).toEqual(['biolink:correlated_with', undefined]);
        study.edit({ Asthma: { present: yes } });
      }
      expect(await edgeOf(study.output, ASTHMA, SALBUTAMOL)).toMatchObject({
        predicate: 'biolink:positively_correlated_with',
        log_odds_ratio: expect.closeTo(Math.log((45 * 105) / (15 * 15)), 6),
      });
    };
    const pairs = [...KNOWN, ...UNKNOWN];
    const options = { seed: 19, numRuns: 22, examples: pairs.map((pair) => [pair, 9]) };
    await fc.assert(fc.asyncProperty(fc.constantFrom(...pairs), fc.constantFrom(7, 8, 9, 99), property), options);
  });
});

describe("a disease's levels", () => {
  it.each([
    ['enum: [1, 2], present: 1', [1, 2], [2, 1]],
    ['enum: [2, 1], ordered: true', [1, 2], [2, 1]],
    ['enum: [2, 3, 1], ordered: true', [1, 2], [2, 3, 1]],
    ['enum: [1, 2], ordered: true', [1, 2], [1, 2]],
    ['value_mappings: {1: 1, 2: 0}', [1, 2], [0, 1]],
    ['value_mappings: {Yes: 1, No: 2}', ['Yes', 'No'], [2, 1]],
    ['enum: [1, 2, 7, 9], present: 1', [1, 2], [2, 1]],
    ['enum: [0, 1, 2, 3]', [0, 3], [0, 1, 2, 3]],
    ['minimum: 1, maximum: 3', [1, 3], [1, 2, 3]],
    ['enum: [Checked, Unchecked]', ['Checked'], ['Unchecked', 'Checked']],
  ])('rise to present under %s', async (keys, cells, levels) => {
    const { X } = (await load(oneColumn(disease(keys), cells))).feature;
    expect([X.levels, X.ordered, X.unsigned]).toEqual([levels, true, undefined]);
  });

  it.each([
    ['enum: [1, 2]', [1, 2]],
    ['minimum: 1, maximum: 2', [1, 2]],
    ['type: integer', [1, 2, 3]],
    ['enum: [0, 1, 9]', [0, 1]],
    ['enum: [0, 1, 2, 9]', [0, 1]],
    ['enum: [1, 2, 7, 9], ordered: true', [1, 2]],
    ['value_mappings: {1: 1, 2: 2}', [1, 2]],
    ['enum: [1, 2], ordered: false', [1, 2]],
    ['enum: [1, 2], value_mappings: {9: null}', [1, 2]],
    ["enum: ['Yes', 'No', Unknown]", ['Yes', 'No']],
    ['enum: [1, 2], ordered: true # say false if the numbers are only codes\n    ', [1, 2]],
  ])('have no known direction under %s', async (keys, cells) => {
    const { feature, warnings } = await load(oneColumn(disease(keys), cells));
    expect([feature.X.unsigned, warnings]).toEqual([true, [expect.stringMatching(/X: it is not known which of/)]]);
  });

  it("keep their direction where ICEES's files say that they are bins", async () => {
    const exposure = `{identifiers: ['CHEBI:25812']}`;
    const { features, warnings } = await load({
      'dataset.yaml':
        'tables: {patient: {files: [p.csv]}}\nfeatures: features.yaml\nbins: bins.json\nvalue_sets: sets.yaml',
      'p.csv': csv({ A: [1, 2, 3], B: [1, 2, 3], C_qcut: [1, 2, 3], D: [1, 2, 3] }),
      'features.yaml': `patient: {A: ${exposure}, B: ${exposure}, C_qcut: ${exposure}, D: ${exposure}}`,
      'bins.json': '{"2010": {"patient": {"A": [0, 30, 60, 90]}}}',
      'sets.yaml': 'B: [1, 2, 3]',
    });
    expect(features.filter(({ unsigned }) => unsigned).map(({ name }) => name)).toEqual(['D']);
    expect(warnings.filter((line) => line.includes('no sign'))).toHaveLength(1);
  });

  it('become 0 and 1 where present names several, and no answer is not taken for absent', async () => {
    const { values } = await load(oneColumn(disease('present: [1, 3]'), [1, 2, 3, 9]));
    expect(values.X).toEqual([1, 0, 1, null]);
  });

  it('are refused where present names none of them, or all', async () => {
    expect(await refusal(oneColumn('{enum: [1, 2], present: 3}', [1]))).toMatch(
      /features.yaml:2: .*give one or more of 1, 2/,
    );
    expect(await refusal(oneColumn('{present: 1}', [1, '']))).toContain('present leaves no level for absent');
  });
});

describe('bands', () => {
  it.each([
    [['Under 18', '18 to 64 years', '65 and over']],
    [['<$10,000', '$10,000-$19,999', '$100,000 or more']],
    [['0-11 months', '1-4 years', '5+ years']],
    [['None', '1-2 times', '10 or more times']],
    [['less than 5%', '5-20%', 'over 20%']],
  ])('rise: %j', async (levels) => {
    const { feature } = await load({ 'p.csv': csv({ X: levels.toReversed() }) });
    expect(feature.X).toMatchObject({ levels, ordered: true });
  });

  it.each([[['1-2 pills', '3-4 puffs']], [['under 50', '40 to 60 years']], [['1st floor', 'over 5']]])(
    '%j have no order',
    async (levels) => {
      expect((await load({ 'p.csv': csv({ X: levels }) })).feature.X.ordered).toBe(false);
    },
  );
});
