import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readDictionary } from '../../src/ingest/config/features.js';
import { declaredCodebook } from '../../src/steward/schema/codebook.js';
import { toLinkml } from '../../src/steward/schema/to-linkml.js';
import { csv, useStudy } from '../misreads/study.js';
import { scratchFolder } from '../support/stores.js';

const { load, refusal } = useStudy();

const FEATURES = `patient:
  Complicated: {all: [Either, {Age: {operator: '>=', value: old}}]}
  Diabetes:
    source: [diag_1, diag_2, diag_3]
    value_mappings: [{prefix: [250, E11], to: 1}, {prefix: 250.8, to: 0}, {value: 042, to: null}, {default: 0}]
  Gout: {enum: [1, 2], present: 1}
  Age: {enum: [young, old], ordered: true}
  Either: {any: {Diabetes: {operator: '=', value: 1}, Gout: {operator: '=', value: 1}}}
`;
const DIABETES = {
  250: 1,
  250.01: 1,
  'E11.9': 1,
  250.83: 0,
  25: 0,
  '0042': 0,
  1: 0,
  V57: 0,
  '042': null,
  '?': null,
  '': null,
};

describe('derived features', () => {
  it('agree with a reading of each row', async () => {
    const code = fc.constantFrom(...Object.keys(DIABETES));
    const row = fc.tuple(code, code, code, fc.constantFrom('1', '2', ''), fc.constantFrom('young', 'old', ''));
    const property = async (drawn) => {
      const rows = [['042', '0042', '250', '1', 'old'], ['1', '1', '1', '2', 'old'], ...drawn];
      const text = `PatientId,diag_1,diag_2,diag_3,Gout,Age\n${rows.map((cells, at) => [at, ...cells]).join('\n')}`;
      const { values } = await load({ 'p.csv': text, 'features.yaml': FEATURES });
      const settle = (answers, settling) =>
        answers.includes(settling) ? settling : answers.includes(null) ? null : 1 - settling;
      for (const [at, [one, two, three, gout, age]] of rows.entries()) {
        const known = [one, two, three].map((cell) => DIABETES[cell]).filter((answer) => answer !== null);
        const diabetes = known.length > 0 ? Math.max(...known) : null;
        const either = settle([diabetes, gout ? Number(gout === '1') : null], 1);
        const complicated = settle([either, age ? Number(age === 'old') : null], 0);
        expect([values.Diabetes[at], values.Either[at], values.Complicated[at]]).toEqual([
          diabetes,
          either,
          complicated,
        ]);
      }
    };
    await fc.assert(fc.asyncProperty(fc.array(row, { minLength: 50, maxLength: 200 }), property), {
      seed: 19,
      numRuns: 8,
    });
  });

  it('come back the same from LinkML', () => {
    const path = join(scratchFolder({ 'f.yaml': FEATURES }), 'f.yaml');
    const schema = join(scratchFolder({ 's.yaml': toLinkml(declaredCodebook(path)) }), 's.yaml');
    expect(readDictionary(schema).dictionary).toEqual(readDictionary(path).dictionary);
  });

  const table = (features) => ({
    'p.csv': csv({ A: ['1', '2'], B: ['*', 'default'] }),
    'features.yaml': `patient: {${features}}`,
  });

  it('leave * and default as values in a map', async () => {
    expect((await load(table("B: {value_mappings: {'*': a, default: b}}"))).values.B).toEqual(['a', 'b']);
  });

  it('take a pair of numbers in the order that the feature file gives them', async () => {
    expect((await load(table('A: {enum: [2, 1], ordered: true}, X: {any: [A]}'))).values.X).toEqual([1, 0]);
  });

  it('warn of a prefix that nothing starts with', async () => {
    const { warnings } = await load(table('A: {value_mappings: [{prefix: 01, to: 1}, {default: 0}]}, B: {}'));
    expect(warnings).toEqual([expect.stringContaining('no value starts with "01"')]);
  });

  it.each([
    ['A: {}, X: {any: [A]}', 'X.any: A is not known to be a yes/no feature'],
    ["A: {}, X: {any: {A: {operator: '=', value: 3}}}", 'X.any: 3 is not a level of A'],
    ["A: {}, X: {all: {A: {operator: '~', value: 1}}}", 'features.yaml:1: all["A"].operator is "~"'],
    ['A: {}, X: {any: [Y]}, Y: {any: [X]}', 'X is derived from itself (X from Y from X)'],
    ['A: {}, X: {any: [AA]}', 'X is derived from "AA", which is not a loaded feature'],
    ['X: {any: [A], source: A}', 'a feature with any reads no column'],
    ['X: {source: [A, C], present: 1}', 'the data has no column "C"'],
    ['X: {source: [A, B]}', 'its levels have no known order'],
    ['A: {value_mappings: [{prefix: 1}]}', 'give rules such as'],
    ['A: {value_mappings: [{default: 1}, {default: 0}]}', 'the default is mapped twice'],
  ])('refuse %s', async (features, message) => {
    expect(await refusal(table(features))).toContain(message);
  });
});
