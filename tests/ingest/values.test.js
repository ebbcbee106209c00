import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { oracle } from '../support/oracle.js';
import { oneColumn, useLoader } from './loading.js';

const { load, refusal } = useLoader();

describe('values', () => {
  it.each([
    ['{type: integer, enum: [0, 1]}', ['1', '1.0', '', '"1"'], [1, 1, null, 1]],
    ["{type: string, enum: ['0', '1', '>1']}", ['1.0', '4', '>1'], ['1', '>1', '>1']],
    ["{type: integer, enum: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, '>9']}", ['2', '10', '12'], [2, '>9', '>9']],
    ["{enum: ['<5', 5-17, 18+]}", ['4.5', '17', '90', '5–17'], ['<5', '5-17', '18+', '5-17']],
    ['{}', ['NA', 'N/A', '#N/A', 'NaN', 'NULL', '?', '.', 'null', 'None'], [...Array(8).fill(null), 'None']],
    ['{enum: [NA, NULL, EU]}', ['NA', 'NULL', 'N/A'], ['NA', 'NULL', null]],
    ['{enum: [Na, K]}', ['Na', 'NA'], ['Na', null]],
    ['{enum: [a, A]}', ['A', 'a'], ['A', 'a']],
    ['{type: string, enum: [True, False, 007]}', ['true', '007'], ['True', '007']],
    [
      '{enum: [Male, Female], value_mappings: {1: Male, 2: Female, 9: null}}',
      ['2.0', '9', 'male'],
      ['Female', null, 'Male'],
    ],
    ['{enum: [0, 1], value_mappings: {1: 0, 2: 1, NA: 0}}', ['1', '2', 'NA'], [0, 1, 0]],
    ['{enum: [red], open: true}', ['blue', 'red', 'Blue'], ['blue', 'red', 'blue']],
    ['{}', ['TRUE', 'no', '1'], [1, 0, 1]],
    ['{}', ['__proto__', 'constructor', "=1+1'; drop table x"], ['__proto__', 'constructor', "=1+1'; drop table x"]],
    [
      '{bins: {edges: [-.inf, 3, 18], labels: [young, old]}}',
      ['-7', '3', '17.9', 'young'],
      ['young', 'old', 'old', 'young'],
    ],
    ['{bins: {method: qcut, count: 4}}', ['5', '5', ''], [1, 1, null]],
    ['{bins: {method: cut, count: 3}}', ['5', '5'], [2, 2]],
  ])('reads %s', async (spec, cells, expected) => {
    expect((await load(oneColumn(spec, cells))).values.X).toEqual(expected);
  });

  it.each([
    ["{type: string, enum: ['True', 'False']}", ['1'], ['False', 'True'], true],
    ['{enum: [70+, 3-17, 0-2]}', ['0-2'], ['0-2', '3-17', '70+'], true],
    ['{enum: [Male, Female]}', ['Male'], ['Male', 'Female'], false],
    ['{enum: [low, high], ordered: true}', ['high'], ['low', 'high'], true],
    ['{enum: [low, high], ordered: true, open: true}', ['mid'], ['low', 'high', 'mid'], false],
    ['{type: integer, minimum: 1, maximum: 3, ordered: false}', ['2'], [1, 2, 3], false],
    ['{type: integer}', ['10', '9', '-1'], [-1, 9, 10], true],
    ['{type: integer, minimum: 10, maximum: 5}', ['7', '1'], [1, 7], true],
    ['{type: string}', ['b', 'a'], ['a', 'b'], false],
  ])('orders the levels of %s', async (spec, cells, levels, ordered) => {
    const { feature, values } = await load(oneColumn(spec, cells));
    expect(feature.X).toMatchObject({ levels, ordered });
    expect(values.X).not.toContain(undefined);
  });

  it.each([
    ['{enum: [Male, Female]}', 'Mle', 'p.csv:2, X: "Mle" is not one of Male, Female; fix it or set open: true'],
    ["{enum: ['>1', '>5']}", '7', '"7" fits >1 and >5'],
    ['{type: integer, minimum: 1, maximum: 5}', '6', '"6" is above the maximum, 5'],
    ['{type: integer, minimum: 1, maximum: 5}', '2.5', '"2.5" is not a whole number'],
    ['{type: number}', '0x10', '"0x10" is not a number'],
    ['{bins: {edges: [0, 18, 90]}}', '90', '"90" is outside the bins'],
    ['{minimum: 0, bins: {method: cut, count: 2}}', '-9', '"-9" is below the minimum, 0'],
    ['{bins: {method: qcut, count: 2, labels: [low, high]}}', '1', 'tied values leave 1 of the 2 bins'],
    ['{bins: {edges: [0, 5, 5]}}', '1', 'features.yaml:2: patient.X.bins.edges is [0,5,5]; give two or more rising'],
    ['{bins: {edges: [0, 5], labels: [a, b]}}', '1', 'one for each bin'],
    ['{bins: {edges: [0, 5, 9], labels: [yes, no]}}', '1', 'labels that rise as the bins do'],
    ['{bins: {method: cut}}', '1', 'patient.X.bins.count is missing'],
    ['{type: float}', '1', 'give one of string, integer, number'],
    ['{enum: [a, b}', 'a', 'features.yaml:2: not valid YAML'],
    ['{enum: *nowhere}', 'a', 'names no earlier anchor'],
  ])('refuses %s with %s', async (spec, cell, message) => {
    expect(await refusal(oneColumn(spec, [cell]))).toContain(message);
  });

  it('stores any table cell for cell, in order of year', async () => {
    const shapes = [fc.integer({ min: 1, max: 1500 }), fc.constantFrom(2, 7, 255, 256, 700), fc.nat()];
    const property = async (rowCount, levelCount, seed) => {
      const draws = fc.sample(fc.noBias(fc.nat(1e9)), { seed, numRuns: rowCount });
      const rows = draws.map((draw, row) => ({
        id: `p${row}`,
        year: 2010 + (draw % 3),
        number: draw % 11 === 0 ? null : draw % levelCount,
        word: `${'w'.repeat(1 + ((draw >> 4) % 9))}${(draw >> 8) % 50}`,
      }));
      const { values } = await load({
        'p.csv': `PatientId,year,N,W\n${rows.map((row) => Object.values(row).join()).join('\n')}`,
        'features.yaml': 'patient: {N: {type: integer, open: true}, W: {open: true}, Again: {source: W, open: true}}',
      });
      rows.sort((a, b) => a.year - b.year);
      expect(values.N ?? [null]).toEqual(rows.map((row) => row.number));
      expect(values.W).toEqual(rows.map((row) => row.word));
      expect(values.Again).toEqual(values.W);
    };
    await fc.assert(fc.asyncProperty(...shapes, property), { seed: 2, numRuns: 12 });
  });

  it('bins more distinct measurements than 16 bits can number', async () => {
    const cells = Array.from({ length: 70_000 }, (_, row) => ((row * 7919) % 70_000) + 0.5);
    const { values } = await load(oneColumn('{bins: {method: qcut, count: 2}}', cells));
    expect(values.X).toEqual(cells.map((cell) => (cell < 35_000 ? 1 : 2)));
  });

  it('without a feature file, takes every column but those that could single people out', async () => {
    const rows = Array.from({ length: 30 }, (_, row) => `${row},name${row},2001-01-0${1 + (row % 2)},${row % 2}`);
    const { values, warnings } = await load({ 'p.csv': `index,Name,Born,__proto__\n${rows.join('\n')}` });
    expect(Object.keys(values)).toEqual(['__proto__']);
    expect(warnings).toEqual([expect.stringContaining('left out 2 features (Name, Born)')]);
  });
});

describe('binning', () => {
  it('agrees with pandas on every edge and bin', async () => {
    const cases = oracle('binning');
    expect(cases.length).toBeGreaterThan(10);
    for (const { method, count, values, edges, bins } of cases) {
      const loaded = await load(oneColumn(`{type: number, bins: {method: ${method}, count: ${count}}}`, values));
      expect(loaded.values.X).toEqual(bins);
      expect(loaded.feature.X.binning).toMatchObject({
        method,
        closed: 'right',
        edges: edges.map((edge) => expect.closeTo(edge, 12)),
      });
    }
  });
});

describeWith('shared', 'a real table', () => {
  it('loads NHANES with its known counts, and four bins of cotinine', async () => {
    const { values, feature, summary, version } = await load({}, { paths: [shared('data/nhanes')] });
    expect(summary.tables).toEqual([
      { name: 'patient', rows: 39_156, patients: 39_156, features: 99, years: [2011, 2013, 2015, 2017] },
    ]);
    const cell = (asthma, albuterol) =>
      values.AsthmaDx.filter((value, row) => value === asthma && values.Albuterol[row] === albuterol).length;
    expect([cell(0, 0), cell(0, 1), cell(1, 0), cell(1, 1)]).toEqual([31_182, 284, 4649, 1034]);
    expect(values.Age.filter((age) => age === '0-2' || age === '3-17')).toHaveLength(15_331);

    const [header, ...rows] = gunzipSync(readFileSync(shared('data/nhanes/patient.csv.gz')))
      .toString()
      .trim()
      .split('\n');
    const column = header.split(',').indexOf('SerumCotinine');
    expect(feature.SerumCotinine.levels).toEqual([1, 2, 3, 4]);
    expect(values.SerumCotinine.filter(Boolean)).toHaveLength(rows.filter((row) => row.split(',')[column]).length);
    expect(feature.Age.binning.edges.at(-1)).toBe(Number.MAX_VALUE);
    expect(version.subclasses).toContainEqual({
      child: 'MONDO:0000473',
      parent: 'MONDO:0005385',
      childLabel: 'arterial disorder',
      parentLabel: 'vascular disorder',
    });
  });
});
