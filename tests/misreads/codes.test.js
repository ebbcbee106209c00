import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { qualifiedLevels } from '../../src/dataset/qualifier.js';
import { registerCohort } from '../../src/store/cohorts.js';
import { oneColumn } from '../ingest/loading.js';
import { csv, repeated, tallyOf, useStudy } from './study.js';

const { draft, load, loader } = useStudy();

/** Two spellings that could be different codes. */
const lookalikes = fc.oneof(
  fc.integer({ min: 10, max: 999 }).map((number) => [`0${number}`, `00${number}`]),
  fc.integer({ min: 10, max: 999 }).map((number) => [`${number}`, `0${number}`]),
  fc
    .tuple(fc.integer({ min: 100, max: 999 }), fc.nat(9))
    .map(([whole, tenth]) => [`${whole}.${tenth}`, `${whole}.${tenth}0`]),
  fc.bigInt({ min: 10n ** 16n, max: 10n ** 18n }).map((number) => [`${number}`, `${number + 1n}`]),
  fc.integer({ min: 11, max: 99 }).map((number) => [`${number}E2`, `${number}00`]),
  fc.nat(9).map((digit) => [`Q${digit}a1.`, `Q${digit}A1.`]),
  fc.constant(['XaIPa', 'XaIpa']),
);

describe('codes', () => {
  it('are served as written and counted apart, however the feature comes about', async () => {
    const property = async ([one, other], isSwapped) => {
      const cells = repeated(
        isSwapped
          ? [
              [other, 30],
              [one, 20],
            ]
          : [
              [one, 20],
              [other, 30],
            ],
      );
      const { counts, feature } = await load({
        'p.csv': csv({ X: cells }),
        'features.yaml': `patient:
          Bare: {source: X}
          Text: {source: X, type: string}
          Listed: {source: X, enum: ['${one}', '${other}']}
          Half: {source: X, enum: ['${other}']}
          Mapped: {source: X, value_mappings: {'${one}': 0, '${other}': 1}}
          Default: {source: X, value_mappings: [{value: '${other}', to: 1}, {default: 0}]}`,
      });
      for (const name of ['Bare', 'Text', 'Listed', 'Half']) expect(counts(name), name).toEqual(tallyOf(cells));
      for (const name of ['Mapped', 'Default']) expect(counts(name), name).toEqual({ 0: 20, 1: 30 });
      const named = qualifiedLevels(feature.Text, { operator: '=', value: one });
      expect(named.map((level) => feature.Text.levels[level])).toEqual([one]);
      expect((await (await draft({ 'p.csv': csv({ X: cells }) })).load()).counts('X')).toEqual(tallyOf(cells));
    };
    await fc.assert(fc.asyncProperty(lookalikes, fc.boolean(), property), { seed: 19, numRuns: 30 });
  });

  it.each([
    ['{}', ['1', '1.0', '2.00', '2'], [1, 1, 2, 2]],
    ['{}', ['100', '100.0', '1e+02'], [100, 100, 100]],
    ['{type: string}', ['1', '1.0', '27514.0'], ['1', '1', '27514']],
    ['{type: number}', ['1.5', '1.50', '007'], [1.5, 1.5, 7]],
    ['{enum: [1, 2]}', ['01', '1', '2.00'], [1, 1, 2]],
    ["{value_mappings: {'01': a, '02': b}}", ['1', '2.0'], ['a', 'b']],
    ["{enum: [0, 1], value_mappings: {'01': 0, '02': 1}}", ['1', '2'], [0, 1]],
    ['{enum: [250.0, 250.00]}', ['250.00', '250.0'], ['250.00', '250.0']],
    ['{type: integer}', ['12345611000001103', '12345611000001105'], ['12345611000001103', '12345611000001105']],
    ['{}', ['Type1', 'type1', 'McDonald', 'MCDONALD'], ['Type1', 'Type1', 'McDonald', 'McDonald']],
    ['{enum: [E11.9, I10]}', ['e11.9', 'i10'], ['E11.9', 'I10']],
  ])('and plain numbers under %s: %j', async (spec, cells, expected) => {
    expect((await load(oneColumn(spec, cells))).values.X).toEqual(expected);
  });

  it('that a spreadsheet stripped of their zeros are the listed ones, with a warning', async () => {
    const { values, warnings } = await load(oneColumn("{enum: ['042', '250.10']}", ['42', '250.1']));
    expect([values.X, warnings]).toEqual([
      ['042', '250.10'],
      expect.arrayContaining([expect.stringContaining('"42" is read as "042"')]),
    ]);
  });

  it('that a mapping only resembles are missing, and named', async () => {
    const { values, warnings } = await load(
      oneColumn("{enum: [0, 1], value_mappings: {'042': 1, V45: 0}}", ['042', '0042', 'V45']),
    );
    expect(values.X).toEqual([1, null, 0]);
    expect(warnings).toContainEqual(expect.stringContaining('"0042" is read as missing'));
  });

  it('are not taken for a missing token that is the same number', async () => {
    const manifest = 'tables: {patient: {files: [p.csv]}}\nmissing: [99]';
    const { values } = await load({ 'dataset.yaml': manifest, 'p.csv': csv({ X: ['099', '99', '042'] }) });
    expect(values.X).toEqual(['099', null, '042']);
  });

  it('give cohorts of their own, while 1 and 1.0 give one', async () => {
    const ids = [];
    for (const value of ['042', '0042', '250.0', '250.00', 1, '1.0', '042']) {
      ids.push(
        await registerCohort(loader.database, 'codes', { table: 'patient', features: { X: { operator: '=', value } } }),
      );
    }
    expect(ids).toEqual([1, 2, 3, 4, 5, 5, 1].map((number) => `COHORT:${number}`));
  });

  it('are not found by a qualifier that names another', async () => {
    const { X } = (await load(oneColumn('{}', ['042', '250.0', 'Q7A1.']))).feature;
    for (const value of ['0042', '42', '250.00', 'Q7a1.']) {
      expect(() => qualifiedLevels(X, { operator: '=', value })).toThrow('is not a level');
    }
  });

  it.each([
    ['F', (at) => 10_509_002 + at * 7_919_137],
    ['cpt', (at) => 99_201 + at],
    ['diag_1', (at) => 250 + at * 3.01],
    ['F', (at) => `0${400 + at}`],
  ])('in a column named %s are never binned (%#)', async (name, code) => {
    const cells = Array.from({ length: 200 }, (_, row) => code(row % 40));
    const { features, summary } = await draft({ 'p.csv': csv({ [name]: cells, Sex: ['F', 'M'] }) });
    expect(Object.keys(features.patient)).toEqual(['Sex']);
    expect(summary).toContain('load them as events');
  });
});
