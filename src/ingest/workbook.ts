import { buffer } from 'node:stream/consumers';
import readWorkbook from 'read-excel-file/node';
import { Fault, listSome, quote } from '../fault.js';
import { type Chunks, csvLine } from './bytes.js';
import { SAMPLE_ROWS } from './layout.js';

const ROWS_A_CHUNK = 1000;

function cellValue(cell: unknown): unknown {
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? '#DATE!' : cell.toISOString().slice(0, 10);
  // A spreadsheet shows 15 digits, and keeps the noise of its arithmetic beyond them.
  return typeof cell === 'number' && !Number.isInteger(cell) ? Number(cell.toPrecision(15)) : cell;
}

/** The table in an .xlsx workbook as CSV, a line for each row of its sheet. */
export async function* workbookChunks(file: Chunks, path: string, isExpected: (name: string) => boolean): Chunks {
  const bytes = await buffer(file);
  const workbook = await readWorkbook(bytes).catch(() => {
    throw new Fault('bad_data', `${path}: this is a zip archive or a damaged workbook; give a CSV or an .xlsx file`);
  });
  const filled = workbook.filter(({ data }) => data.length > 0);
  // A codebook lists the same names, but one to a row.
  const isHeader = (row: unknown[]): boolean => row.filter((cell) => isExpected(String(cell).trim())).length > 1;
  const likely = filled.filter(({ data }) => data.slice(0, SAMPLE_ROWS).some(isHeader));
  const sheets = likely.length > 0 ? likely : filled;
  if (sheets.length > 1) {
    const names = listSome(sheets.map(({ sheet }) => quote(sheet)));
    throw new Fault('bad_data', `${path}: the sheets ${names} could each be the table; save each in a file of its own`);
  }
  const rows = sheets[0]?.data ?? [];
  for (let first = 0; first < rows.length; first += ROWS_A_CHUNK) {
    const lines = rows.slice(first, first + ROWS_A_CHUNK).map((row) => csvLine(row.map(cellValue)));
    yield Buffer.from(lines.join(''));
  }
}
