import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openTable } from '../../src/ingest/formats/table.js';
import { readSettings } from '../../src/settings.js';
import { drafted, folderWith } from '../events/support.js';
import { scratchFolder } from '../support/stores.js';

const padded = (text, length) => Buffer.from(text.padEnd(length, '\0'), 'latin1');

/** A file of format 114 with one double, in one row. */
function stataFile(format, number) {
  const value = Buffer.alloc(8);
  value.writeDoubleLE(number);
  const header = [Buffer.from([114, 2, 1, 0, 1, 0, 1, 0, 0, 0]), padded('', 81 + 18)];
  const variable = [Buffer.from([255]), padded('when', 33), padded('', 4), padded(format, 49), padded('', 33 + 81)];
  return Buffer.concat([...header, ...variable, padded('', 5), value]);
}

// Stata counts each kind of period from 0 at the start of 1960, and gives every year 52 weeks.
it.each([
  ['%tw', 0, '1960-01-01'],
  ['%tw', 2601, '2010-01-08'],
  ['%tw', 51, '1960-12-23'],
  ['%twCCYY!www', -1, '1959-12-24'],
  ['%w', 52, '1961-01-01'],
  ['%tm', 606, '2010-07-01'],
  ['%-tmMon_CCYY', -1, '1959-12-01'],
  ['%m', 13.9, '1961-02-01'],
  ['%tq', 202, '2010-07-01'],
  ['%qCY-q', -5, '1958-10-01'],
  ['%th', 101, '2010-07-01'],
  ['%h', -2, '1959-01-01'],
  ['%ty', 2010, '2010'],
  ['%yCY', 1959, '1959'],
  ['%td', 18_282, '2010-01-20'],
  ['%tg', 606, '606'],
  ['%9.0g', 606, '606'],
  ['%tm', 1e9, '1000000000'],
  ['%tm', 2 ** 1023, ''],
])("Stata's date, case %#", async (format, number, expected) => {
  const folder = scratchFolder({ 't.dta': stataFile(format, number) });
  const table = await openTable(join(folder, 't.dta'), readSettings({}).limits);
  const read = [];
  for await (const { cells } of table.rows()) read.push(...cells);
  expect(read).toEqual([expected]);
});

it("keeps Stata's number for a feature that is declared in numbers, and tells of a date in any other", async () => {
  const load = (when, missing) => {
    const manifest = { tables: { patient: { files: ['t.dta'], id: false } }, features: 'f.json', missing };
    return drafted(
      folderWith(manifest, { 't.dta': stataFile('%tm', 606), 'f.json': JSON.stringify({ patient: { when } }) }),
    );
  };
  expect((await load({ enum: [605, 606] })).values.when).toEqual({ 1: 606 });
  expect((await load({ bins: { edges: [0, 600, 700] } })).values.when).toEqual({ 1: 2 });
  expect((await load({ enum: ['2010-07-01'] }, ['606'])).values.when).toEqual({ 1: null });
  const { values, warnings } = await load({ open: true });
  expect(values.when).toEqual({ 1: '2010-07-01' });
  expect(warnings.join()).toContain('version 0.1.0 read them as numbers');
});
