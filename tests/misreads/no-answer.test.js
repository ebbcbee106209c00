import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { oneColumn } from '../ingest/loading.js';
import { csv, repeated, useStudy } from './study.js';

const { draft, load } = useStudy();

const range = (from, to, times = 3) =>
  Array.from({ length: (to - from + 1) * times }, (_, at) => from + (at % (to - from + 1)));
const mappingsOf = async (columns) => (await draft({ 'p.csv': csv(columns) })).features.patient.X.value_mappings;

describe('a code for no answer', () => {
  it('is missing and flagged, however frequent, and takes no value with it', async () => {
    const kinds = fc.constantFrom(
      [range(1, 2, 20), [7, 8, 9, 77, 99, -9, -1, 'Refused', '.a']],
      [range(1, 5, 10), [7, 8, 9, 98, 99, -8, "Don't know"]],
      [range(18, 85), [666, 777, 999, 9998, 99999, -1, -99, -4444, '.D', '._', 'R']],
      [range(60, 190).map((number) => number / 10), [99.9, 999.9, 5555, 8888, -9999, 8.98846567431158e307]],
    );
    const cases = kinds.chain(([values, codes]) =>
      fc.tuple(fc.constant(values), fc.subarray(codes, { minLength: 1, maxLength: 3 })),
    );
    const property = async ([values, codes], times) => {
      const study = await draft({ 'p.csv': csv({ X: [...values, ...repeated(codes.map((code) => [code, times]))] }) });
      const { X } = (await study.load()).values;
      expect([X.indexOf(null), X.slice(values.length).filter((level) => level !== null)]).toEqual([values.length, []]);
      expect(study.summary + study.notes).toMatch(/to mean no (answer|value)/);
    };
    await fc.assert(fc.asyncProperty(cases, fc.constantFrom(1, 4, 60, 2000), property), { seed: 19, numRuns: 60 });
  });

  it('that lies near the values is settled by the other columns', async () => {
    const X = [...range(18, 85), 99, 99];
    const alone = await draft({ 'p.csv': csv({ X }) });
    expect([alone.features.patient.X.value_mappings, alone.text]).toEqual([
      undefined,
      expect.stringContaining('Check: 99 may mean no answer'),
    ]);
    expect(await mappingsOf({ X, Smoker: [1, 2, 99] })).toEqual({ 99: null });
    expect(await mappingsOf({ X: [...range(1, 6), 9], Smoker: [1, 2, 9] })).toEqual({ 9: null });
  });

  it.each([
    ['ages up to 100', range(60, 100)],
    ['a scale of 0 to 10', range(0, 10)],
    ['a scale of 1 to 9', range(1, 9)],
    ['a change', range(-9, 30)],
    ['a count with a thin tail', [...range(0, 5, 9), 7, 9, 12]],
  ])('is not seen in %s, although another column has it', async (_, X) => {
    expect(await mappingsOf({ X, Smoker: [1, 2, 7, 9, 99, 77, -9] })).toBeUndefined();
  });

  it('that a feature file bins is named by the load', async () => {
    const { warnings } = await load(oneColumn('{bins: {method: qcut, count: 2}}', [...range(50, 60), 9999]));
    expect(warnings).toEqual([expect.stringContaining('X: 9999 may mean no answer')]);
  });
});
