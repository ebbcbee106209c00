import { describe, expect, it } from 'vitest';
import { workbook } from '../ingest/loading.js';
import { csv, useStudy } from './study.js';

const { draft, load, refusal } = useStudy();

const cells = (rows, value) => Array.from({ length: rows }, (_, row) => value(row));

describe('a repeating id', () => {
  const person = (row) => 1000 + 37 * Math.floor(row / 3);
  it.each(['PatientId', 'subjid', 'HHID', 'Case', 'PTNO'])('named %s makes a table of visits', async (name) => {
    const study = await draft({ 'p.csv': csv({ [name]: cells(90, person), Wave: [1, 2, 3], Gout: [0, 1] }, false) });
    const { summary, values } = await study.load();
    expect([summary.tables, Object.keys(values)]).toMatchObject([[{ name: 'visit', patients: 30 }], ['Wave', 'Gout']]);
    expect(study.summary).toContain(`1. "${name}" is taken for the patient's id`);
  });

  it('with a row a year makes a table of patients', async () => {
    const study = await draft({
      'p.csv': csv({ HHID: cells(90, person), year: [2010, 2011, 2012], Gout: [0, 1] }, false),
    });
    expect((await study.load()).summary.tables).toMatchObject([{ name: 'patient', rows: 90, patients: 30 }]);
  });

  it('is asked about where nothing tells its rows apart', async () => {
    const files = { 'p.csv': csv({ Case: cells(90, person), Gout: [0, 1] }, false) };
    await expect(draft(files)).rejects.toThrow('--table visit --patient-id "Case"');
  });

  it('is not seen in a sorted age, or a named lipid', async () => {
    const { manifest, features } = await draft({
      'p.csv': csv({ Age: cells(90, (row) => 20 + (row >> 1)), LIPID: cells(45, (row) => 100 + 3 * row) }, false),
    });
    expect([manifest.tables.patient.id, Object.keys(features.patient)]).toEqual([false, ['Age', 'LIPID']]);
  });
});

describe('a header', () => {
  it.each([
    ['words', cells(40, (row) => [['M', 'F'][row % 2], ['yes', 'no', 'no'][row % 3]])],
    ['ids and gaps', cells(40, (row) => [`p${row}`, row === 0 ? '?' : row % 5, 20 + row / 4])],
  ])('is missed in a file of %s', async (_, rows) => {
    expect(await refusal({ 'p.csv': rows.join('\n') }, { id: false })).toContain('p.csv:1: the file has no header');
  });

  it('may name columns by numbers', async () => {
    const { values } = await load(
      { 'p.csv': csv({ 1: cells(30, (row) => row % 3), 2: [1, 2], 250: [0, 1] }, 'subject') },
      { id: 'subject' },
    );
    expect(Object.keys(values)).toEqual(['1', '2', '250']);
  });

  it('may name check boxes that are exported as their names', async () => {
    const columns = { who: cells(30, (row) => `p${row}`), Cough: ['Cough', ''], Wheeze: ['', 'Wheeze', ''] };
    expect((await load({ 'p.csv': csv(columns, false) }, { id: false })).rowCount).toBe(30);
  });

  it('given in the manifest must fit the file', async () => {
    const files = (text) => ({
      'dataset.yaml': 'tables: {patient: {files: [p.csv], columns: [PatientId, X]}}',
      'p.csv': text,
    });
    expect((await load(files('1,a\n2,b\n'))).values.X).toEqual(['a', 'b']);
    expect(await refusal(files('1,a,x\n'))).toContain('the row has 3 cells but columns gives 2 names');
    expect(await refusal(files('PatientId,X\n1,a\n'))).toContain('has a header already');
  });
});

describe('no row is lost without a count', () => {
  const notes = (fourth, last) => ({
    'p.csv': `PatientId,Note,X\n1,ok,0\n2,"a,1\n3,ok,0\n${fourth}\n5,ok,0\n6,ok,0\n${last}\n`,
    'features.yaml': 'patient: {X: {}}',
  });

  it('to stray quotes', async () => {
    expect((await load(notes('4,ok,1', '7,b",1'))).values.X).toEqual([0, 1, 0, 1, 0, 0, 1]);
    expect(await refusal(notes('4,ok', '7,b",1'))).toMatch(
      /look like other rows \(a quote runs from line 3 to line 8\)/,
    );
    expect(await refusal(notes('4,ok,1', '7,"b,1'))).toContain('a quote runs from line 3 to line 8');
  });

  it('while a note of several lines stays one cell', async () => {
    const text = 'PatientId,Address\n1,"12 Main St\nApt 4, Bldg 2\nDurham, NC"\n2,x\n';
    expect((await load({ 'p.csv': text })).rowCount).toBe(2);
  });

  it('to an id that starts with #', async () => {
    expect((await load({ 'p.csv': 'PatientId,X\n#A,\n#B,1\n' })).values.X).toEqual([null, 1]);
  });

  it('nor a value to merged cells, down or across, while a title stays one', async () => {
    const Data = [
      ['Our trial'],
      ['PatientId', 'year', 'A', 'B'],
      [1, 2010, 'x', 'p'],
      [2, null, null, 'q'],
      [3, 2010, 'none', null],
    ];
    const book = workbook({ About: [['Read me']], Data }, { Data: ['A1:D1', 'B3:B4', 'C3:C4', 'C5:D5'] });
    expect((await load({ 'p.xlsx': book })).values).toEqual({ A: ['x', 'x', 'none'], B: ['p', 'q', 'none'] });
  });

  it('to remarks, empty rows or other sheets', async () => {
    const { warnings } = await load({ 'p.csv': 'X,Y\na,b\n# a remark,\n#c\n,\n' }, { id: false });
    expect(warnings).toEqual([
      'warning: p.csv: skipped 2 lines starting with #, the first on line 3',
      'warning: p.csv: skipped 1 row with no value in any cell, the first on line 5',
    ]);
    const sheets = workbook({
      First: [
        ['PatientId', 'year', 'X'],
        [1, 2010, 'a'],
      ],
      Rest: [[2, 2010, 'b']],
    });
    expect((await load({ 'p.xlsx': sheets })).warnings).toEqual([expect.stringContaining('and not "Rest" (1 row)')]);
  });
});
