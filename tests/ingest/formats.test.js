import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { openTable } from '../../src/ingest/formats/table.js';
import { readSettings } from '../../src/settings.js';
import { useStudy } from '../misreads/study.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';

const { draft, load, refusal } = useStudy();

const bytesOf = (name) => readFileSync(join(import.meta.dirname, 'statistics-files', name));
const SPSS = ['compressed.sav', 'plain.sav', 'zipped.zsav'];
const STATA = [8, 12, 13, 14, 15].map((version) => `stata${version}.dta`);
const FILES = [...SPSS, ...STATA, 'sas5.xpt', 'sas8.xpt'];

async function cellsOf(bytes) {
  const table = await openTable(join(scratchFolder({ data: bytes }), 'data'), readSettings({}).limits);
  const rows = [table.header];
  for await (const { cells } of table.rows()) rows.push(cells);
  return rows;
}

describe("a statistics package's file", () => {
  it.each(FILES)('%s holds the cells that R wrote as CSV', async (name) => {
    const rows = await cellsOf(bytesOf(name));
    expect(rows.map((row) => row.slice(0, 6))).toEqual(await cellsOf(bytesOf('table.csv')));
    if (rows[0][6]) expect(rows.slice(1, 4).map((row) => row[6])).toEqual(['x', 'é123456789'.repeat(40), '']);
  });

  it('may be gzipped, and its padding is no row while its empty row is one', async () => {
    expect(await cellsOf(gzipSync(bytesOf('short.xpt')))).toEqual([['answer'], ['1'], ['2'], ['']]);
  });

  it.each(['compressed.sav', 'stata12.dta', 'stata14.dta'])('%s gives its labels to a draft', async (name) => {
    const { features } = await draft({ [name]: bytesOf(name) });
    expect(features.patient.asthma).toEqual({
      description: 'Ever told you had asthma',
      type: 'string',
      enum: ['No', 'Yes'],
      value_mappings: { 1: 'Yes', 2: 'No' },
    });
  });

  it('loads by its codes, or by its labels where enum lists those', async () => {
    const { values } = await load({
      'dataset.yaml': 'tables: {patient: {files: [t.sav], id: SEQN}}\nfeatures: features.yaml',
      't.sav': bytesOf('plain.sav'),
      'features.yaml': "patient: {asthma: {}, Told: {source: asthma, enum: ['Yes', 'No']}}",
    });
    expect([values.asthma.slice(0, 4), values.Told.slice(0, 4)]).toEqual([
      [1, 2, 2, null],
      ['Yes', 'No', 'No', null],
    ]);
  });

  it.each(FILES)('%s is refused when it is cut off', async (name) => {
    await expect(cellsOf(bytesOf(name).subarray(0, -100))).rejects.toThrow('the file is cut off or damaged');
  });

  it('gives rows or a Fault, whichever byte is damaged', async () => {
    const property = async (name, place, byte) => {
      const bytes = Buffer.from(bytesOf(name));
      bytes[place % bytes.length] = byte;
      const outcome = await cellsOf(bytes).catch((error) => error);
      expect(Array.isArray(outcome) || outcome.name === 'Fault', String(outcome)).toBe(true);
    };
    const damage = [fc.constantFrom(...FILES), fc.noBias(fc.nat(5000)), fc.constantFrom(0, 1, 127, 255)];
    await fc.assert(fc.asyncProperty(...damage, property), { seed: 19, numRuns: 300 });
  });

  it('is refused if it holds two data sets', async () => {
    const twice = Buffer.concat([bytesOf('sas5.xpt'), bytesOf('sas5.xpt').subarray(240)]);
    await expect(cellsOf(twice)).rejects.toThrow('holds several data sets');
  });
});

it('drafts and loads a Parquet file, long codes and all', async () => {
  const column = (name, type, value) => ({ name, type, data: Array.from({ length: 40 }, (_, row) => value(row)) });
  const columnData = [
    column('PatientId', 'INT32', (row) => row),
    column('Gout', 'BOOLEAN', (row) => (row === 0 ? null : row % 4 === 0)),
    column('Product', 'INT64', (row) => 12_345_611_000_001_103n + BigInt(row % 2)),
  ];
  const { counts } = await (await draft({ 't.parquet': Buffer.from(parquetWriteBuffer({ columnData })) })).load();
  expect(counts('Gout')).toEqual({ null: 1, false: 30, true: 9 });
  expect(counts('Product')).toEqual({ '12345611000001103': 20, 12345611000001104: 20 });
});

describeWith('shared', 'published files', () => {
  const sample = (name) => shared('data/formats/readstat', name);

  it('give one dataset in every format', async () => {
    const features = 'patient: {mychar: {}, mynum: {}, mylabl: {}, myord: {}, mydate: {open: true}}';
    for (const format of ['csv', 'xpt', 'sav', 'dta']) {
      const folder = scratchFolder({ 'features.yaml': features });
      const request = { paths: [sample(`sample.${format}`)], features: join(folder, 'features.yaml'), id: false };
      expect((await load({}, request)).values).toEqual({
        mychar: ['a', 'b', 'c', 'd', 'e'],
        mynum: [1.1, 1.2, -1000.3, -1.4, 1000.3],
        mylabl: [1, 2, 1, 2, 1],
        myord: [1, 2, 3, 1, 1],
        mydate: ['2018-05-06', '1880-05-06', '1960-01-01', '1583-01-01', null],
      });
    }
  });

  it('lose their declared missing values, and no row', async () => {
    const { values } = await (await draft([sample('sample_missing.sav')])).load();
    expect(values.myord).toEqual(['low', 'medium', 'high', 'low', 'low', null, null]);
    expect(values.mynum.slice(5)).toEqual([null, null]);
  });

  it('all draft, but for the SAS data set, whose refusal names the command that converts it', async () => {
    const files = readdirSync(shared('data/formats'), { recursive: true });
    const tables = files.filter((file) => /\.(csv|gz|txt|xpt|sav|dta)$/.test(file) && !file.includes('dictionary'));
    expect(tables).toHaveLength(11);
    for (const file of tables) expect((await draft([shared('data/formats', file)])).summary).toMatch(/^wrote /);
    expect(await refusal({}, { paths: [sample('sample.sas7bdat')] })).toContain('`readstat FILE.sas7bdat FILE.xpt`');
  });
});
