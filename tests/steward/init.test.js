import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { readSettings } from '../../src/settings.js';
import { initDataset } from '../../src/steward/init/init.js';
import { FAULTS, replayServices } from '../clients/replay.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { openTestStore } from './loaded.js';

let store;
beforeAll(async () => {
  store = await openTestStore();
});
afterAll(() => store.close());

const cell = (value) => `"${String(value).replaceAll('"', '""')}"`;

/** Each column is a list to cycle through, or a function of the row's number. */
function csv(columns, rows = 120) {
  const value = (column, row) => (Array.isArray(column) ? column[row % column.length] : column(row));
  const lines = Array.from({ length: rows }, (_, row) => Object.values(columns).map((column) => value(column, row)));
  return [Object.keys(columns), ...lines].map((line) => line.map(cell).join(',')).join('\n');
}

async function init(files, options = {}, env = {}) {
  const folder = scratchFolder(files);
  const [output, notes] = [join(folder, 'study'), []];
  const request = { files: Object.keys(files).map((name) => join(folder, name)), output, ...options };
  const summary = await initDataset(request, { settings: readSettings(env), report: (line) => notes.push(line) });
  const [manifest, features] = ['dataset.yaml', 'features.yaml'].map((name) =>
    readFileSync(join(output, name), 'utf8'),
  );
  return { output, notes, summary, text: manifest + features, manifest: parse(manifest), features: parse(features) };
}

const PatientId = (row) => `p${row}`;
const draftOf = (column, rows, name = 'F') =>
  init({ 'p.csv': csv({ PatientId, Sex: ['F', 'M'], [name]: column }, rows) });

describe("a draft's levels", () => {
  it.each([
    [[1, '0.0', '', 'NA'], { type: 'integer', enum: [0, 1] }],
    [['yes', 'NO', 'TRUE'], { type: 'string', enum: ['NO', 'yes'] }],
    [[0], { type: 'integer', enum: [0, 1] }],
    [[10, 2, '>10', 0], { type: 'string', enum: [0, 2, 10, '>10'] }],
    [['18-34', '70+', '3-17', '0-2'], { type: 'string', enum: ['0-2', '3-17', '18-34', '70+'] }],
    [['(10, inf]', '(2, 10]', '(-0.1, 2]'], { type: 'string', enum: ['(-0.1, 2]', '(2, 10]', '(10, inf]'] }],
    [['Severe', 'None', 'Mild'], { type: 'string', enum: ['None', 'Mild', 'Severe'], ordered: true }],
    [
      ['white', 'White', 'White', 'Unknown', 'Asian'],
      { type: 'string', enum: ['Asian', 'Unknown', 'White'], ordered: false },
    ],
    [[1, 2, 3, -9], { type: 'integer', enum: [1, 2, 3], value_mappings: { '-9': null } }],
    [[-2, -1, 0, 1, 2], { type: 'integer', enum: [-2, -1, 0, 1, 2] }],
  ])('of %j', async (column, expected) => {
    expect((await draftOf(column)).features.patient.F).toEqual(expected);
  });
});

describe("a draft's defaults", () => {
  it('correct for multiple testing, and adjust for the age and sex that the table has', async () => {
    const columns = { PatientId, age_onset: [1, 2, 3], AgeStudyStart: (row) => row % 70, gender: ['F', 'M'] };
    const { manifest } = await init({ 'p.csv': csv(columns) });
    expect(manifest).toMatchObject({
      correction: 'fdr_bh',
      maximum_p_value: 0.05,
      adjust_for: ['AgeStudyStart', 'gender'],
    });
    expect((await init({ 'p.csv': csv({ PatientId, Gout: [0, 1] }) })).manifest.adjust_for).toBeUndefined();
  });
});

describe("a draft's doubts", () => {
  it('include a rare level', async () => {
    const { text, summary } = await draftOf((row) => (row === 7 ? 'Mle' : ['Male', 'Female'][row % 2]));
    expect(text).toContain('# Check: 1 level in 10 rows or fewer');
    expect(summary).toMatch(/1\. F\n +A rare level could be mistyped/);
  });
});

describe("a draft's bins", () => {
  it('lie at round numbers near the quartiles, with open ends', async () => {
    expect((await draftOf((row) => row % 80, 400)).features.patient.F).toEqual({
      type: 'number',
      bins: { edges: [-Infinity, 20, 40, 60, Infinity], labels: ['<20', '20-39', '40-59', '60+'] },
    });
  });

  it('part a column that is nearly all one value', async () => {
    const { output } = await draftOf((row) => (row % 10 ? 0 : 3 + row / 7), 400);
    const { columns, table } = await store.load({ paths: [output] });
    expect(table.features[1].levels.map((level) => columns.get('F').filter((found) => found === level).length)).toEqual(
      [360, 40],
    );
  });

  it('give zero a bin of its own', async () => {
    const { bins } = (await draftOf((row) => (row % 2 ? 0 : 0.25 + row / 40), 400)).features.patient.F;
    expect(bins).toEqual({ edges: [0, 1e-9, 5, Infinity], labels: ['0', '(0, 5)', '>=5'] });
  });

  it('take missing tokens, far-off codes and results past a limit, however late they come', async () => {
    const odd = ['<0.5', 'missing', 'refused', 9999, '>400'];
    const { output, manifest } = await draftOf((row) => odd[row - 2995] ?? (0.5 + row / 8).toFixed(4), 3000);
    expect(manifest.missing).toEqual(['missing']);
    const { columns, table } = await store.load({ paths: [output] });
    const { levels } = table.features[1];
    expect(columns.get('F').slice(2995)).toEqual([levels[0], null, null, null, levels[3]]);
  });
});

describe('a draft leaves out, and shows no value of', () => {
  const word = (row) => `Zq${row.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit])}`;
  it.each([
    ['MRN', (row) => 7_700_000 + (row % 3), 'an identifier'],
    ['zip_code', ['27514', '27599', '27510'], 'an identifier'],
    ['LastName', (row) => word(row % 4), 'an identifier'],
    ['F', word, 'an identifier'],
    ['F', (row) => 48_151_623 + row * 977, 'an identifier'],
    ['F', (row) => 62_161 + row, 'an identifier'],
    ['F', (row) => `${word(row % 3)}@example.org`, 'an identifier'],
    ['F', (row) => (row === 5 ? 'Zqonly' : ''), 'an identifier'],
    ['F', ['2019-03-04', '2020-11-30'], 'dates'],
    ['F', ['3/4/2019', '11/30/2020'], 'dates'],
    ['F', ['20190304', '20201130'], 'dates'],
    ['F', ['04MAR2019', '30NOV2020'], 'dates'],
    ['F', (row) => 43_500 + (row % 50), 'dates'],
    ['admit_date', (row) => 18_000 + (row % 50), 'dates'],
    ['F', (row) => `seen at home by ${word(row)}`, 'free text'],
    ['F', (row) => (row % 10 ? 'nothing to add' : `fell near ${word(row)}`), 'free text'],
  ])('%s (%#)', async (name, column, kind) => {
    const { features, text, notes } = await draftOf(column, 120, name);
    expect(Object.keys(features.patient)).toEqual(['Sex']);
    expect(text).toContain(`#   ${name} looks like ${kind}\n`);
    expect(text.replace('MONDO:0004979', '') + notes).not.toMatch(/Zq|\d{4}/);
  });

  it('hundreds of levels, and names that recur once a year', async () => {
    expect((await draftOf((row) => word(row % 300), 1200)).notes[0]).toMatch(/^left out F: it has over 100 levels/);
    const person = (row) => Math.floor(row / 3);
    const columns = { PatientId: person, year: [2010, 2011, 2012], Sex: ['F', 'M'], F: (row) => word(person(row)) };
    expect((await init({ 'p.csv': csv(columns, 24) })).notes).toEqual(['left out F: it looks like an identifier']);
  });

  it('the few measurements of a column that is nearly empty', async () => {
    const { text } = await draftOf((row) => [71.25, 93.5][row] ?? '');
    expect(text).toContain("F has so few values that each is one person's");
    expect(text).not.toContain('71.25');
  });

  it('but keeps columns that are only named like such', async () => {
    const columns = { PatientId, HasPhone: [0, 1], SiteId: ['A', 'B', 'C'], AgeAtIndexDate: (row) => row % 70 };
    expect((await init({ 'p.csv': csv(columns) })).notes).toEqual([]);
  });
});

describe("a draft's keys", () => {
  it("finds a study's own name for the id, and joins yearly files in any form", async () => {
    const { output, manifest } = await init({
      'y2010.csv': 'Our study\n\nSEQN;Sex;BMI\n1;F;20,5\n2;M;31,25\n3;F;27,5\n',
      'y2011.txt': '# export\nsex\tseqn\tGout\nf\t1\t1\nM\t2\t0\n',
    });
    expect(manifest.tables).toEqual({ patient: { files: ['../y2010.csv', '../y2011.txt'], id: 'SEQN' } });
    const { table, columns } = await store.load({ paths: [output] });
    expect([table.patientCount, table.years.map(({ year }) => year)]).toEqual([3, [2010, 2011]]);
    expect(columns.get('Sex')).toEqual(['F', 'M', 'F', 'F', 'M']);
    expect(columns.get('Gout')).toEqual([null, null, null, 1, 0]);
  });

  it('takes the columns that are named for a visit table', async () => {
    const columns = { enc: PatientId, who: (row) => row % 7, yr: [2010], Sex: ['F', 'M'] };
    const { output } = await init(
      { 'v.csv': csv(columns) },
      { table: 'visit', id: 'enc', patientId: 'who', year: 'yr' },
    );
    const { table } = await store.load({ paths: [output] });
    expect([table.name, table.patientCount, table.years, table.features.length]).toEqual([
      'visit',
      7,
      [{ year: 2010, rows: 120 }],
      1,
    ]);
  });

  it('takes rows for people only when no column could tell otherwise', async () => {
    const { manifest, summary } = await init({ 'p.csv': csv({ Sex: ['F', 'M'], Gout: [0, 1] }) });
    expect([manifest.tables.patient.id, summary]).toEqual([false, expect.stringContaining('each row is taken to be')]);
    const files = { 'p.csv': csv({ case_id: (row) => `c${row >> 1}`, Sex: ['F', 'M'] }) };
    await expect(init(files)).rejects.toThrow('the patient\'s id may be "case_id"; name it with --id');
  });

  it('says so when the rows would be refused', async () => {
    const files = { 'p.csv': csv({ PatientId: [1, 2], Sex: ['F', 'M'] }, 4) };
    await expect(init(files)).rejects.toThrow(/a load would be refused: 2 problems.*already has a row/s);
  });
});

describeWith('shared', "a draft's suggestions", () => {
  const files = { 'p.csv': csv({ PatientId, DiabetesDx: [0, 1], hair_colour: ['red', 'grey'], Email: ['a@b.org'] }) };

  it('send only the names of kept columns, and take effect once uncommented', async () => {
    const replay = await replayServices();
    const { output, notes, text, features } = await init(files, {}, replay.env);
    expect(replay.calls.map(({ query }) => query.get('string')).sort()).toEqual(['Diabetes', 'hair colour']);
    expect(notes).toContain('suggested concepts for 1 of 2 features, in comments marked "Suggestion"');
    expect(text.match(/# Suggestion/g)).toHaveLength(3);
    expect(features.patient.DiabetesDx).toEqual({ type: 'integer', enum: [0, 1] });

    const path = join(output, 'features.yaml');
    const second = /# id: .*MONDO:0005015.*\n.*\n.*/;
    writeFileSync(
      path,
      readFileSync(path, 'utf8').replace(second, (lines) => lines.replaceAll('# ', '')),
    );
    const { table } = await store.load({ paths: [output] });
    const concept = { id: 'MONDO:0005015', label: 'diabetes mellitus', categories: ['biolink:Disease'] };
    expect(table.features[0]).toMatchObject(concept);
  });

  it('are left out, with a warning, when the service fails', async () => {
    const { notes, text } = await init(files, {}, (await replayServices(() => FAULTS.status(404))).env);
    expect(notes.at(-1)).toMatch(/^warning: the Name Resolver .* 404, so the draft suggests no concepts$/);
    expect(text).not.toContain('Suggestion');
  });
});

describe('any draft', () => {
  it('loads as it stands', async () => {
    const awkward = [
      '__proto__',
      'Yes',
      'no',
      'null',
      '007',
      '1e3',
      '-9',
      '999',
      '>9',
      '<2',
      '3-17',
      '# a',
      'a: b',
      '--',
    ];
    const text = fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'grapheme', maxLength: 4 }));
    const value = fc.oneof(
      text,
      fc.integer({ min: -5, max: 40 }),
      fc.integer().map((number) => number / 100),
    );
    const column = fc.oneof(
      fc.array(value, { minLength: 1, maxLength: 5 }),
      fc.array(fc.oneof({ arbitrary: fc.nat(500), weight: 9 }, fc.constantFrom(...awkward)), {
        minLength: 15,
        maxLength: 30,
      }),
    );
    const loads = async (columns) => {
      const { features } = await init({ 'p.csv': csv({ PatientId, Sex: ['F', 'M'], ...columns }, 60) });
      expect(features.patient.Sex.enum).toEqual(['F', 'M']);
    };
    await fc.assert(fc.asyncProperty(fc.dictionary(text, column, { maxKeys: 5 }), loads), { seed: 4, numRuns: 100 });
  });
});

describeWith('shared', 'crosstab init on NHANES', () => {
  it('gives the asthma and albuterol counts, and does not overwrite the draft', async () => {
    const output = join(scratchFolder(), 'study');
    const args = ['init', shared('data/nhanes/patient.csv.gz'), '-o', output];
    expect((await crosstab(args)).stdout).toContain('99 features from 39,156 rows, 0 columns left out');
    const { columns } = await store.load({ paths: [output] });
    const [asthma, albuterol] = [columns.get('AsthmaDx'), columns.get('Albuterol')];
    const counts = [0, 1].map((a) =>
      [0, 1].map((b) => asthma.filter((level, row) => level === a && albuterol[row] === b).length),
    );
    expect(counts).toEqual([
      [31182, 284],
      [4649, 1034],
    ]);
    const again = await crosstab(args);
    expect([again.code, again.stderr]).toEqual([2, expect.stringContaining('add --force')]);
  });
});
