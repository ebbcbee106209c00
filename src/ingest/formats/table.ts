// Opens a table, whatever its format.
import { Fault } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { plural } from '../problems.js';
import { Block, type RowFlaw, scanBlocks } from './blocks.js';
import { type Chunks, fileChunks, peek } from './bytes.js';
import { findLayout, type Layout, type LayoutHints, SAMPLE_ROWS } from './layout.js';
import { type RecordReader, readRecordFile, recordChunks, type Variable } from './records.js';
import { isZip, refuseOtherCodePage, startsWith } from './text.js';

export { Block, type RowFlaw };

/** A table whose header has been read. Read its rows once, by `blocks` or `rows`, or else `close` it. */
export interface Table extends Pick<Layout, 'header' | 'headerLine' | 'delimiter' | 'hasRowNames' | 'looksHeaderless'> {
  place: string;
  /** What the file itself says of each column, if it is a statistics package's. */
  variables?: Variable[];
  /** Warnings about lines that were skipped or repaired. They are complete once the rows have been read. */
  notes: string[];
  blocks(onFlaw?: RowFlaw): AsyncGenerator<Block>;
  /** Cells are trimmed text. `readNumber` reads those that are numbers, whatever their decimal mark. */
  rows(onFlaw?: RowFlaw): AsyncGenerator<{ line: number; cells: string[] }>;
  close(): Promise<void>;
}

const SAS_CONVERSION = '`readstat FILE.sas7bdat FILE.xpt` (from ReadStat), or export it as CSV';

const OTHER_FORMATS: [name: string, start: string][] = [
  ['an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV', '\xD0\xCF\x11\xE0'],
  ['a SQLite database; load it with --from', 'SQLite format 3'],
  [`a SAS data set; convert it to a transport file with ${SAS_CONVERSION}`, `${'\0'.repeat(12)}\xC2\xEA\x81\x60`],
  ['a SAS file made by PROC CPORT, which only SAS reads; export it with the XPORT engine, or as CSV', '**COMPRESSED**'],
  ['compressed with bzip2; unpack it, or use gzip', 'BZh9'],
  ['compressed with xz; unpack it, or use gzip', '\xFD7zXZ'],
  ['compressed with zstd; unpack it, or use gzip', '\x28\xB5\x2F\xFD'],
];

/** The first bytes of each statistics package's files, and the module that reads them. */
const RECORD_FORMATS: [start: RegExp, load: () => Promise<RecordReader>][] = [
  [/^HEADER RECORD\*{7}LIB/, async () => (await import('./sas-transport.js')).readSasTransport],
  [/^\$FL[23]/, async () => (await import('./spss.js')).readSpss],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: before version 13, Stata starts with four numbers
  [/^<stata_dta>|^[\x68-\x73][\x01\x02]\x01/, async () => (await import('./stata.js')).readStata],
];

function hasLines(start: Buffer, wanted: number): boolean {
  return [10, 13].some((lineEnd) => {
    let found = 0;
    for (let at = start.indexOf(lineEnd); at >= 0 && found < wanted; at = start.indexOf(lineEnd, at + 1)) found++;
    return found === wanted;
  });
}

/** Reads the header of delimited text. */
export async function openDelimited(source: Chunks, place: string, limits: Limits, hints: LayoutHints): Promise<Table> {
  const isEnough = (start: Buffer): boolean =>
    start.length > Math.max(2 * limits.lineBytes, 1 << 16) || (start.length >= 1 << 16 && hasLines(start, SAMPLE_ROWS));
  const { start, isWhole, chunks } = await peek(source, isEnough);
  const close = async (): Promise<void> => void (await source.return());
  let layout: Layout;
  try {
    const [other] = OTHER_FORMATS.find(([, mark]) => start.toString('latin1', 0, mark.length) === mark) ?? [];
    if (other) throw new Fault('bad_data', `${place}: this is ${other}`);
    if (start.includes(0)) throw new Fault('bad_data', `${place}: this is not a text file; export it as CSV`);
    refuseOtherCodePage(start, place);
    const mark = startsWith(start, [0xef, 0xbb, 0xbf]) ? 3 : 0;
    layout = findLayout(start.subarray(mark), isWhole, place, limits, hints);
    layout.offset += mark;
    layout.keepsEmptyRows = hints.keepsEmptyRows;
  } catch (error) {
    await close();
    throw error;
  }
  const refuse: RowFlaw = (line, reason) => {
    throw new Fault('bad_data', `${place}:${line}: ${reason}`);
  };
  const { header, headerLine, delimiter, hasRowNames, looksHeaderless, rowsAbove } = layout;
  const notes =
    rowsAbove > 0 ? [`${place}: skipped ${plural(rowsAbove, 'row')} above the header on line ${headerLine}`] : [];
  const blocks = (onFlaw = refuse): AsyncGenerator<Block> => scanBlocks(chunks, layout, place, limits, onFlaw, notes);
  async function* rows(onFlaw?: RowFlaw): ReturnType<Table['rows']> {
    for await (const block of blocks(onFlaw)) {
      for (let row = 0; row < block.rows; row++) {
        yield { line: block.lines[row], cells: header.map((_, column) => block.text(row, column)) };
      }
    }
  }
  return { place, header, headerLine, delimiter, hasRowNames, looksHeaderless, notes, blocks, rows, close };
}

/** For a file that knows its own columns. In messages, a row's number stands for its line. */
const GENERATED: LayoutHints = {
  delimiter: ',',
  firstLine: 0,
  isExpected: () => false,
  isHeaderFirst: true,
  keepsEmptyRows: true,
};

/**
 * Opens a table in any of the forms in which people save one. `expected` names columns that it may well have, and
 * `columns` names all those of a file with no header. Each format is told by its first bytes, and is turned into
 * delimited text by a module of this folder, which is loaded only when it is needed.
 */
export async function openTable(
  path: string,
  limits: Limits,
  expected: Iterable<string> = [],
  columns?: readonly string[],
): Promise<Table> {
  const known = new Set([...expected, 'PatientId', 'VisitId', 'patient_num'].map((name) => name.toLowerCase()));
  const isExpected = (name: string): boolean => known.has(name.toLowerCase());
  const { start, chunks } = await peek(fileChunks(path));
  const mark = start.toString('latin1', 0, 32);
  const loadReader = RECORD_FORMATS.find(([pattern]) => pattern.test(mark))?.[1];
  if (loadReader) {
    const file = await readRecordFile(chunks, path, await loadReader());
    return { ...(await openDelimited(recordChunks(file, path), path, limits, GENERATED)), variables: file.variables };
  }
  if (mark.startsWith('PAR1')) {
    const { isParquet, parquetChunks } = await import('./parquet.js');
    if (isParquet(start)) {
      await chunks.return();
      return openDelimited(parquetChunks(path), path, limits, GENERATED);
    }
  }
  if (isZip(start)) {
    const { workbookChunks } = await import('./workbook.js');
    const notes: string[] = [];
    const table = await openDelimited(workbookChunks(chunks, path, isExpected, notes), path, limits, {
      isExpected,
      columns,
      delimiter: ',',
    });
    table.notes.push(...notes);
    return table;
  }
  return openDelimited(chunks, path, limits, { isExpected, columns });
}
