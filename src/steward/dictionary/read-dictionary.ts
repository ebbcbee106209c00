// Reads a study's data dictionary, in any of its forms, for `init`.
import { buffer } from 'node:stream/consumers';
import { Fault } from '../../fault.js';
import { fileChunks, peek } from '../../ingest/formats/bytes.js';
import { DELIMITERS, splitRows } from '../../ingest/formats/layout.js';
import { isZip, readText } from '../../ingest/formats/text.js';
import type { Limits } from '../../settings.js';
import type { ColumnNotes, Sheet } from './column-notes.js';
import { readDbgapXml } from './dbgap-xml.js';
import { namesVariables, readPlainSheet } from './plain-sheet.js';
import { isRedcap, readRedcap } from './redcap.js';

const isHeader = (header: string[]): boolean => isRedcap({ header }) || namesVariables({ header });

/** The rows under the first that reads as a dictionary's header. */
function findSheet(text: Buffer, path: string, limits: Limits): Sheet | undefined {
  for (const delimiter of DELIMITERS) {
    const rows = splitRows(text, delimiter, limits.columns);
    const at = rows.findIndex(({ cells }) => isHeader(cells));
    if (at < 0) continue;
    const flawed = rows.slice(at).find(({ isFlawed }) => isFlawed);
    if (flawed) throw new Fault('bad_data', `${path}:${flawed.line}: the row's quotes do not pair up; fix them`);
    return { header: rows[at].cells, rows: rows.slice(at + 1) };
  }
  return undefined;
}

/** The text of a file, or of each sheet of a workbook. */
async function readTexts(path: string): Promise<string[]> {
  const { start, chunks } = await peek(fileChunks(path));
  if (!isZip(start)) {
    await chunks.return();
    return [readText(path)];
  }
  const { workbookSheets } = await import('../../ingest/formats/workbook.js');
  return workbookSheets(await buffer(chunks), path);
}

export async function readColumnNotes(path: string, limits: Limits): Promise<ColumnNotes[]> {
  const notes = (await readTexts(path)).flatMap((text) => {
    if (/^\s*</.test(text)) return readDbgapXml(text);
    const sheet = findSheet(Buffer.from(text), path, limits);
    if (!sheet) return [];
    return isRedcap(sheet) ? readRedcap(sheet) : readPlainSheet(sheet, path);
  });
  if (notes.length > 0) return notes.filter(({ name }) => name !== '');
  const wanted = "REDCap's or dbGaP's, or a sheet with the columns variable, label and values";
  throw new Fault('bad_data', `${path}: this is no data dictionary; give ${wanted}`);
}
