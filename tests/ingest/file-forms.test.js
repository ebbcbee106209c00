import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { openDelimited } from '../../src/ingest/formats/table.js';
import { readSettings } from '../../src/settings.js';
import { oneColumn, useLoader, workbook } from './loading.js';

const { load, refusal } = useLoader();

const FEATURES = `patient:
  Town: {type: string, enum: [Zürich, "Durham, NC", Côte–d’Or]}
  Age: {type: string, enum: [0-2, 3-17, 18+]}
  Asthma: {type: integer, enum: [0, 1]}
  BMI: {type: number, bins: {edges: [0, 18.5, 25, .inf]}}
`;
const HEADER = ['PatientId', 'year', 'Town', 'Age', 'Asthma', 'BMI'];
const ROWS = [
  ['a', 2010, 'Zürich', '3-17', 1, 18.4],
  ['b', 2010, 'Durham, NC', '18+', 0, 18.5],
  ['a', 2011, 'Côte–d’Or', '0-2', null, 31.25],
];
const TABLE = [HEADER, ...ROWS];
const VALUES = {
  Town: ['Zürich', 'Durham, NC', 'Côte–d’Or'],
  Age: ['3-17', '18+', '0-2'],
  Asthma: [1, 0, null],
  BMI: [1, 2, 3],
};

const write = (rows = TABLE, delimiter = ',', cell = (value) => String(value ?? '')) =>
  rows
    .map((row) => row.map((value) => (cell(value).includes(delimiter) ? `"${cell(value)}"` : cell(value))))
    .map((row) => `${row.join(delimiter)}\n`)
    .join('');
const CLEAN = write();
const asR = (value) => (typeof value === 'string' ? `"${value}"` : String(value ?? 'NA'));
const inR = (rows, delimiter) => rows.map((row) => row.map(asR).join(delimiter)).join('\n');
const numbered = ROWS.map((row, at) => [`${at + 1}`, ...row]);
const withAsthma = (no, yes) => [HEADER, ...ROWS.map((row) => row.with(4, [no, yes][row[4]] ?? null))];
const decimalComma = (value) => String(value ?? '').replace('.', ',');
const files = (content, features = FEATURES) => ({ 'p.csv': content, 'features.yaml': features });

const ENCODINGS = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16': (text) => iconv.encode(text, 'utf-16le', { addBOM: true }),
  'big-endian UTF-16 with no mark': (text) => iconv.encode(text, 'utf-16be'),
  'Windows-1252': (text) => iconv.encode(text, 'windows-1252'),
  'decomposed accents': (text) => text.normalize('NFD'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  gzip: (text) => gzipSync(text),
  'gzipped UTF-16': (text) => gzipSync(iconv.encode(text, 'utf-16le', { addBOM: true })),
};

const FORMS = {
  'a clean file': CLEAN,
  ...Object.fromEntries(Object.entries(ENCODINGS).map(([name, save]) => [name, save(CLEAN)])),
  'no last line end': CLEAN.trimEnd(),
  tabs: write(TABLE, '\t'),
  bars: write(TABLE, '|'),
  'semicolons and decimal commas': write(TABLE, ';', decimalComma),
  'quoted decimal commas': write(TABLE, ',', decimalComma),
  'a title': `Asthma study, 2011 export\n\n${CLEAN}`,
  'a title padded by a spreadsheet': `Asthma study,,,,,\n,,,,,\n${CLEAN}`,
  "Excel's sep line": `sep=;\n${write(TABLE, ';')}`,
  "dbGaP's preamble": gzipSync(
    `# Study accession: phs1\n# "Consent" group: All\n\n##\tv1\tv2\tv3\tv4\tv5\n${write(TABLE, '\t')}`,
  ),
  'a header behind #': `#${CLEAN}`,
  'empty rows and remarks': `${CLEAN.replaceAll('\n', '\n\n,,,,,\n  \n')}# end of export\n`,
  'stray spaces': CLEAN.replace(/,(?! )/g, ' , ').replaceAll('\n', '\u00A0\n'),
  'a delimiter after every row': CLEAN.replaceAll('\n', ',\n'),
  'a delimiter after every row but the header': write([HEADER, ...ROWS.map((row) => [...row, null])]),
  capitals: CLEAN.toUpperCase(),
  'whole numbers as decimals': write(withAsthma('0.0', '1.0')).replaceAll('2010', '2010.0'),
  'TRUE and FALSE': write(withAsthma('FALSE', 'TRUE')),
  'yes and no': write(withAsthma('No', 'yes')),
  'ranges guarded from a spreadsheet': CLEAN.replace('3-17', '="3-17"'),
  "R's write.csv": inR([['', ...HEADER], ...numbered], ','),
  "R's write.table": inR([HEADER, ...numbered], ' '),
  'columns in another order': write(TABLE.map((row) => row.toReversed())),
  'a workbook': workbook({ Data: [['Asthma study'], [], ...withAsthma(false, true)] }),
  'a workbook with a codebook': workbook({ Codebook: HEADER.map((name) => [name, 'described']), Data: TABLE }),
};

describe('a table as people save it', () => {
  it.each(Object.keys(FORMS))('reads %s', async (form) => {
    const { values, patients, years } = await load(files(FORMS[form]));
    expect({ values, patients }).toEqual({ values: VALUES, patients: [0, 1, 0] });
    expect(years).toEqual([
      { year: 2010, rows: 2 },
      { year: 2011, rows: 1 },
    ]);
  });

  it.each(Object.keys(ENCODINGS))('reads a feature file with %s', async (form) => {
    expect((await load(files(CLEAN, ENCODINGS[form](FEATURES)))).values).toEqual(VALUES);
  });

  it('reads a file for each year, with columns in any order or absent', async () => {
    const { values, years, warnings } = await load({
      'p_2011.csv': 'BMI;patientid;Age;Town\n31,25;a;0-2;Côte–d’Or\n',
      'p_2010.csv': write(TABLE.slice(0, 3)),
      'features.yaml': FEATURES,
    });
    expect(values).toEqual(VALUES);
    expect(years.map(({ year }) => year)).toEqual([2010, 2011]);
    expect(warnings).toEqual([
      'warning: p_2011.csv has no year column, so its rows are taken to be of 2011',
      'warning: p_2011.csv has no column for 1 feature (Asthma), which its rows will be missing',
    ]);
  });

  it('skips an undeclared column, and says so', async () => {
    const { values, warnings } = await load(files(CLEAN.replace('Asthma', 'Astma')));
    expect(Object.keys(values)).toEqual(['Town', 'Age', 'BMI']);
    expect(warnings[0]).toMatch(/skipped 1 column .*"Astma"; did you mean "Asthma"\?/);
  });

  it('keeps rows whose id starts with #', async () => {
    expect((await load(files(CLEAN.replace(/^([ab]),/gm, '#$1,')))).values).toEqual(VALUES);
  });

  it('takes no row of data for the header', async () => {
    const read = async (text) => (await load({ 'p.csv': text }, { id: false })).values;
    expect(await read('Race\nAfrican American\nNative Hawaiian\n')).toEqual({
      Race: ['African American', 'Native Hawaiian'],
    });
    expect(await read('Age,Unit\n3,year\n5,month\n')).toEqual({ Age: [3, 5], Unit: ['year', 'month'] });
  });

  it('tells features apart that differ only in letter case', async () => {
    const features = 'patient: {Race: {}, RACE: {}}';
    expect((await load(files('PatientId,RACE\n1,x\n', features))).values).toEqual({ RACE: ['x'] });
    expect(await refusal(files('PatientId,race\n1,x\n', features))).toMatch(/"race" could be Race or RACE/);
  });

  it('splits any cells the same wherever the chunks of a file happen to end', async () => {
    const cell = fc.string({ unit: fc.constantFrom('a', 'é', ',', '"', '\n', '\r\n', '1'), maxLength: 6 });
    const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 8 });
    // Past the sample from which the layout is judged, chunks reach the scanner as they come.
    const start = `id,a,b\n${`0,${'x'.repeat(600)},y\n`.repeat(120)}`;
    const property = async (cells, lineEnd, size) => {
      const quoted = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
      const rest = Buffer.from(cells.map((row) => `1,${row.map(quoted)}${lineEnd}`).join(''));
      async function* chunks() {
        yield Buffer.from(start);
        for (let at = 0; at < rest.length; at += size) yield rest.subarray(at, at + size);
      }
      const table = await openDelimited(chunks(), 'p.csv', readSettings({}).limits, { isExpected: () => false });
      const read = [];
      for await (const row of table.rows()) read.push(row);
      let line = 122;
      const expected = cells.map((row) => {
        const first = line;
        line += row.join('').split('\n').length;
        return { line: first, cells: ['1', ...row.map((text) => text.replace(/\s+/g, ' ').trim())] };
      });
      expect(read.slice(120)).toEqual(expected);
    };
    const arbitraries = [rows, fc.constantFrom('\n', '\r\n', '\r'), fc.integer({ min: 1, max: 9 })];
    await fc.assert(fc.asyncProperty(...arbitraries, property), { seed: 6, numRuns: 150 });
  });
});

describe('what is ambiguous or wrong', () => {
  const zipped = gzipSync(CLEAN);
  const dated = (age) => workbook({ Data: [['Title'], [], HEADER, ROWS[0].with(3, age)] });
  it.each([
    [`${CLEAN}b,2010,Zürich,0-2,1,20\n`, /p.csv:5, PatientId: patient "b" already has a row for 2010, on line 3/],
    [write(TABLE.map((row) => row.toSpliced(1, 1))), /p.csv:4, PatientId: .* name the year column/],
    [CLEAN.replace(',18.4', ''), /p.csv:2: the row has 5 cells but the header has 6/],
    [CLEAN.replaceAll('"', ''), /p.csv:3: the row has 7 cells .* put quotes around/],
    [write([HEADER, ...ROWS.map((row) => [...row, 7])]), /p.csv:2: the row has 7 cells but the header has 6/],
    ['PatientId,BMI\n1,20,5\n2,31,5\n', /p.csv:2: the row has 3 cells but the header has 2/],
    [CLEAN.replace('NC"', 'NC'), /p.csv:3: a quote is never closed/],
    [CLEAN.replace('NC"', 'NC"x'), /p.csv:3: text follows a closing quote/],
    [CLEAN.replace('3-17', '17-Mar'), /p.csv:2, Age: "17-Mar" looks like a range such as 3-17 that a spreadsheet/],
    [CLEAN.replace('3-17', '3/17/2024'), /a spreadsheet turned into a date/],
    [CLEAN.replace('3-17', '45368'), /a spreadsheet turned into a date/],
    [dated({ day: 45368 }), /p.csv:4, Age: "2024-03-17" looks like a range/],
    [dated({ error: '#REF!' }), /p.csv:4, Age: "#REF!" is not one of/],
    [dated({ formula: 'A1' }), /p.csv:4, Age: "\(formula with no saved result\)"/],
    [zipped.subarray(0, -12), /p.csv: the gzip data is cut off/],
    [Buffer.from(zipped).fill(7, 30, 50), /p.csv: the gzip data is damaged/],
    [CLEAN.replace('BMI', 'Age'), /p.csv:1: columns 4, 6 are each named "Age"/],
    [CLEAN + CLEAN, /p.csv:5, PatientId: the header is repeated here/],
    [`${CLEAN}Total,,,,1,\n`, /p.csv:5, PatientId: this is a row of totals/],
    [CLEAN.replace('b,', ','), /p.csv:3, PatientId: the row has no id/],
    [CLEAN.replace('b,', '1.23457E+11,'), /an id that a spreadsheet has rounded/],
    [CLEAN.replace('2011', 'FY11'), /p.csv:4, year: "FY11" is not a year/],
    [CLEAN.replace('PatientId', 'subject'), /no column is named PatientId; name it with --id/],
    [iconv.encode(CLEAN.replace('Zürich', 'Москва'), 'cp1251'), /p.csv:2: the text is neither UTF-8 nor Windows-1252/],
    [workbook({ A: TABLE, B: TABLE }), /the sheets "A", "B" could each be the table/],
    [workbook({ A: TABLE }).subarray(0, 200), /a damaged workbook/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old Excel workbook/],
    [write([HEADER]), /no rows under the header/],
    ['', /p.csv: the file is empty/],
  ])('names the cause %#', async (content, message) => {
    expect(await refusal(files(content))).toMatch(message);
  });

  it('reads 1,250 as the rest of the file says, or not at all', async () => {
    const read = async (cells, delimiter) => (await load(oneColumn('{type: number}', cells, delimiter))).values.X;
    expect(await read(['1,250', '3'], ';')).toEqual([1.25, 3]);
    expect(await read(['1,250', '0,5'], '\t')).toEqual([1.25, 0.5]);
    expect(await read(['1.250', '0.5'], ';')).toEqual([1.25, 0.5]);
    expect(await read(['1,250.5', '1,250,000'], '\t')).toEqual([1250.5, 1_250_000]);
    for (const [cells, delimiter] of [
      [['"1,250"', '3'], ','],
      [['1.250', '0,5'], ';'],
      [['1,250', '0.5'], ';'],
    ]) {
      expect(await refusal(oneColumn('{type: number}', cells, delimiter))).toMatch(
        /p.csv:2, X: .* decimal or thousands/,
      );
    }
  });

  it('gives the first 20 problems in the order of the file, then counts by column', async () => {
    const rows = Array.from({ length: 30 }, (_, row) => [`p${row}`, 2010, 'Bern', '0-2', row % 2 ? 2 : 1, 20]);
    const lines = (await refusal(files(write([HEADER, ...rows])))).split('\n');
    expect(lines.slice(0, 4)).toEqual([
      '45 problems in the data, so nothing was loaded:',
      '  p.csv:2, Town: "Bern" is not one of Zürich, Durham, NC, Côte–d’Or; fix it or set open: true',
      '  p.csv:3, Town: "Bern" is not one of Zürich, Durham, NC, Côte–d’Or; fix it or set open: true',
      '  p.csv:3, Asthma: "2" is not one of 0, 1; fix it or set open: true',
    ]);
    expect(lines.slice(21)).toEqual(['  and 25 more. By column: Town 30, Asthma 15']);
  });
});
