import { Fault } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { type Chunks, fileChunks, peek } from './bytes.js';
import { findLayout, type Layout, type LayoutHints, lineTooLong, SAMPLE_ROWS } from './layout.js';
import { cellText, Scanner } from './scanner.js';
import { refuseOtherCodePage, startsWith } from './text.js';

/** Few enough cells that a block stays in the processor's cache while its columns are read one by one. */
const BLOCK_CELLS = 50_000;
const FEWEST_BLOCK_ROWS = 64;
const HASH = 35;

/** Rows whose cells are still bytes. It is overwritten by the next block. */
export class Block {
  rows = 0;
  bytes: Buffer = Buffer.alloc(0);
  words: DataView = new DataView(this.bytes.buffer);
  /** A row has `stride` bounds, and its cell n lies between bounds n and n + 1, both exclusive. */
  readonly bounds: Int32Array;
  readonly lines: Uint32Array;

  constructor(readonly stride: number) {
    this.lines = new Uint32Array(Math.max(FEWEST_BLOCK_ROWS, Math.floor(BLOCK_CELLS / stride)));
    this.bounds = new Int32Array(this.lines.length * stride);
  }

  text(row: number, column: number): string {
    const at = row * this.stride + column;
    return cellText(this.bytes, this.bounds[at] + 1, this.bounds[at + 1]);
  }
}

/** Told of a row that cannot be split into the header's columns. The row is left out. */
export type RowFlaw = (line: number, reason: string) => void;

/** A table whose header has been read. Read its rows once, by `blocks` or `rows`, or else `close` it. */
export interface Table extends Pick<Layout, 'header' | 'headerLine' | 'delimiter' | 'hasRowNames'> {
  place: string;
  blocks(onFlaw?: RowFlaw): AsyncGenerator<Block>;
  /** Cells are trimmed text. `readNumber` reads those that are numbers, whatever their decimal mark. */
  rows(onFlaw?: RowFlaw): AsyncGenerator<{ line: number; cells: string[] }>;
  close(): Promise<void>;
}

const OTHER_FORMATS: [name: string, start: string][] = [
  ['an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV', '\xD0\xCF\x11\xE0'],
  ['a SQLite database; load it with --from', 'SQLite format 3'],
  ['a Parquet file; export it as CSV', 'PAR1\x15'],
  ['compressed with bzip2; unpack it, or use gzip', 'BZh9'],
  ['compressed with xz; unpack it, or use gzip', '\xFD7zXZ'],
  ['compressed with zstd; unpack it, or use gzip', '\x28\xB5\x2F\xFD'],
];

function hasLines(start: Buffer, wanted: number): boolean {
  return [10, 13].some((lineEnd) => {
    let found = 0;
    for (let at = start.indexOf(lineEnd); at >= 0 && found < wanted; at = start.indexOf(lineEnd, at + 1)) found++;
    return found === wanted;
  });
}

async function* scanBlocks(
  chunks: Chunks,
  layout: Layout,
  place: string,
  limits: Limits,
  onFlaw: RowFlaw,
): AsyncGenerator<Block> {
  const width = layout.header.length;
  const scanner = new Scanner(layout.delimiter.charCodeAt(0), layout.line);
  const block = new Block(width + 1);
  // An id may start with # too, so a line is a remark only if it cannot be a row.
  const isRemark = (start: number, cells: number): boolean =>
    scanner.bytes[start] === HASH &&
    /^#(?!\w*\d)/.test(block.text(block.rows, 0)) &&
    (cells !== width || (width > 1 && scanner.isBlank(block.bounds[block.rows * block.stride + 1])));
  const fill = (): boolean => {
    for (block.rows = 0; block.rows < block.lines.length; ) {
      const { at, line } = scanner;
      const cells = scanner.scan(block.bounds, block.rows * block.stride);
      if (cells === 0) break;
      if (scanner.rowBytes > limits.lineBytes) throw lineTooLong(`${place}:${line}`, limits);
      if (scanner.flaw) onFlaw(line, `${scanner.flaw}; put the cell in quotes, and double each quote inside it`);
      else if (scanner.isBlank(at) || isRemark(at, cells)) continue;
      else if (cells === width) block.lines[block.rows++] = line;
      else {
        const remedy = cells > width ? 'put quotes around a value that holds the delimiter' : 'complete or remove it';
        onFlaw(line, `the row has ${cells} cell${cells === 1 ? '' : 's'} but the header has ${width}; ${remedy}`);
      }
    }
    return block.rows > 0;
  };
  function* take(chunk: Buffer, isLast: boolean): Generator<Block> {
    scanner.feed(chunk, isLast);
    block.bytes = scanner.bytes;
    block.words = new DataView(scanner.bytes.buffer, scanner.bytes.byteOffset);
    while (fill()) yield block;
    // One byte more may be the CR of a line that is just short enough.
    if (scanner.pending > limits.lineBytes + 1) throw lineTooLong(`${place}:${scanner.line}`, limits);
  }
  let skip = layout.offset;
  for await (const chunk of chunks) {
    yield* take(chunk.subarray(skip), false);
    skip = 0;
  }
  yield* take(Buffer.alloc(0), true);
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
  } catch (error) {
    await close();
    throw error;
  }
  const refuse: RowFlaw = (line, reason) => {
    throw new Fault('bad_data', `${place}:${line}: ${reason}`);
  };
  const { header, headerLine, delimiter, hasRowNames } = layout;
  const blocks = (onFlaw = refuse): AsyncGenerator<Block> => scanBlocks(chunks, layout, place, limits, onFlaw);
  async function* rows(onFlaw?: RowFlaw): ReturnType<Table['rows']> {
    for await (const block of blocks(onFlaw)) {
      for (let row = 0; row < block.rows; row++) {
        yield { line: block.lines[row], cells: header.map((_, column) => block.text(row, column)) };
      }
    }
  }
  return { place, header, headerLine, delimiter, hasRowNames, blocks, rows, close };
}

/** Opens a table in any of the forms in which people save one. `expected` names columns that it may well have. */
export async function openTable(path: string, limits: Limits, expected: Iterable<string> = []): Promise<Table> {
  const known = new Set([...expected, 'PatientId', 'VisitId', 'patient_num'].map((name) => name.toLowerCase()));
  const isExpected = (name: string): boolean => known.has(name.toLowerCase());
  const { start, chunks } = await peek(fileChunks(path));
  if (!startsWith(start, [0x50, 0x4b, 3, 4])) return openDelimited(chunks, path, limits, { isExpected });
  const { workbookChunks } = await import('./workbook.js');
  return openDelimited(workbookChunks(chunks, path, isExpected), path, limits, { isExpected, delimiter: ',' });
}
