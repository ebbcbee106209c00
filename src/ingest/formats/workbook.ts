import { buffer } from 'node:stream/consumers';
import { unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { Fault, listSome, quote } from '../../fault.js';
import { plural } from '../problems.js';
import { type Chunks, delimitedRow } from './bytes.js';
import { SAMPLE_ROWS } from './layout.js';
import { type CellRange, fillMerged, mergedRanges } from './merged-cells.js';

const ROWS_A_CHUNK = 1000;
/** A workbook is read whole. */
const LARGEST_MEGABYTES = 250;
const UNCOMPUTED = /<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<]*<\/f>(?:<v ?\/>|<v><\/v>)?<\/c>/g;

function cellValue(cell: unknown): unknown {
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? '#DATE!' : cell.toISOString().slice(0, 10);
  // A spreadsheet shows 15 digits, and keeps the noise of its arithmetic beyond them.
  return typeof cell === 'number' && !Number.isInteger(cell) ? Number(cell.toPrecision(15)) : cell;
}

interface Sheet {
  sheet: string;
  data: unknown[][];
  merges: CellRange[];
}

async function readSheets(bytes: Buffer, path: string): Promise<Sheet[]> {
  let unpacked = 0;
  const measure = ({ originalSize }: { originalSize: number }): boolean => {
    unpacked += originalSize;
    return false;
  };
  unzipSync(bytes, { filter: measure });
  if (unpacked > LARGEST_MEGABYTES * 2 ** 20) {
    throw new Fault(
      'too_large',
      `${path}: the workbook unpacks to over ${LARGEST_MEGABYTES} MB; save the sheet as CSV`,
    );
  }
  // The library gives an empty cell for an error such as #REF! and for a formula that was never computed, and those
  // would load as missing values. Both are made text first.
  const parts = unzipSync(bytes);
  for (const name of Object.keys(parts).filter((part) => /^xl\/worksheets\/[^/]+\.xml$/.test(part))) {
    const xml = Buffer.from(parts[name]).toString('latin1');
    const plain = xml
      .replace(/(<c [^<>]*)t="e"/g, '$1t="str"')
      .replace(UNCOMPUTED, '<c r="$1" t="str"><v>(formula with no saved result)</v></c>');
    parts[name] = Buffer.from(plain, 'latin1');
  }
  const sheets = await readWorkbook(Buffer.from(zipSync(parts, { level: 0 })));
  const merges = mergedRanges(parts);
  return sheets.map((sheet, at) => ({ ...sheet, merges: merges[at] ?? [] }));
}

function openWorkbook(bytes: Buffer, path: string): Promise<Sheet[]> {
  return readSheets(bytes, path).catch((error) => {
    if (error instanceof Fault) throw error;
    throw new Fault('bad_data', `${path}: this is a zip archive or a damaged workbook; give a CSV or an .xlsx file`);
  });
}

/** Every sheet of a workbook as CSV. The lines of a cell are parted by bars. */
export async function workbookSheets(bytes: Buffer, path: string): Promise<string[]> {
  const cellText = (cell: unknown): string =>
    String(cellValue(cell) ?? '')
      .trim()
      .replace(/\s*[\r\n]+/g, ' | ');
  const sheets = await openWorkbook(bytes, path);
  return sheets.map(({ data }) => data.map((row) => delimitedRow(row.map(cellText))).join(''));
}

/** The table in an .xlsx workbook as CSV, a line for each row of its sheet. Warnings go to `notes` before the first. */
export async function* workbookChunks(
  file: Chunks,
  path: string,
  isExpected: (name: string) => boolean,
  notes: string[] = [],
): Chunks {
  const workbook = await openWorkbook(await buffer(file), path);
  const filled = workbook.filter(({ data }) => data.length > 0);
  // A codebook lists the same names, but one to a row.
  const isHeader = (row: unknown[]): boolean => row.filter((cell) => isExpected(String(cell).trim())).length > 1;
  const likely = filled.filter(({ data }) => data.slice(0, SAMPLE_ROWS).some(isHeader));
  const sheets = likely.length > 0 ? likely : filled;
  if (sheets.length > 1) {
    const names = listSome(sheets.map(({ sheet }) => quote(sheet)));
    throw new Fault('bad_data', `${path}: the sheets ${names} could each be the table; save each in a file of its own`);
  }
  const { data: rows = [], merges = [] } = sheets[0] ?? {};
  const others = filled
    .filter((sheet) => sheet !== sheets[0])
    .map(({ sheet, data }) => `${quote(sheet)} (${plural(data.length, 'row')})`);
  if (others.length > 0) notes.push(`${path}: read the sheet ${quote(sheets[0].sheet)}, and not ${listSome(others)}`);
  const copied = fillMerged(rows, merges);
  if (copied > 0) notes.push(`${path}: gave ${plural(copied, 'cell')} the value of the cell that they are merged with`);
  for (let first = 0; first < rows.length; first += ROWS_A_CHUNK) {
    const lines = rows.slice(first, first + ROWS_A_CHUNK).map((row) => delimitedRow(row.map(cellValue)));
    yield Buffer.from(lines.join(''));
  }
}
