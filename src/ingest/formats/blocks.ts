// Splits the rows under a header into blocks of cells.
import type { Limits } from '../../settings.js';
import { plural } from '../problems.js';
import type { Chunks } from './bytes.js';
import { type Layout, lineTooLong } from './layout.js';
import { cellText, Scanner } from './scanner.js';
import { judgeQuotedLines } from './stray-quotes.js';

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

/** How many places have some trait, and the first of them. */
class LineCount {
  count = 0;
  first?: number | string;

  add(place: number | string): void {
    this.count++;
    this.first ??= place;
  }
}

function describeFlaw({ flaw, line: next }: Scanner, line: number, cells: number, width: number): string {
  const span = next > line + 1 ? ` (a quote runs from line ${line} to line ${next - 1})` : '';
  if (flaw) return `${flaw}${span}; put the cell in quotes, and double each quote inside it`;
  const remedy = cells > width ? 'put quotes around a value that holds the delimiter' : 'complete or remove it';
  return `the row has ${plural(cells, 'cell')} but the header has ${width}${span}; ${remedy}`;
}

export async function* scanBlocks(
  chunks: Chunks,
  layout: Layout,
  place: string,
  limits: Limits,
  onFlaw: RowFlaw,
  notes: string[],
): AsyncGenerator<Block> {
  const width = layout.header.length;
  const scanner = new Scanner(layout.delimiter.charCodeAt(0), layout.line);
  const block = new Block(width + 1);
  const remarks = new LineCount();
  const empties = new LineCount();
  const repairs = new LineCount();
  // An id may start with # too, so a line as wide as a row is a remark only if it is a sentence and nothing else.
  const isRemark = (start: number, cells: number): boolean => {
    if (scanner.bytes[start] !== HASH) return false;
    const first = block.text(block.rows, 0);
    if (cells !== width) return /^#(?!\w*\d)/.test(first);
    return (
      width > 1 && /^#+$|^#(?!\w*\d).*\s/.test(first) && scanner.isBlank(block.bounds[block.rows * block.stride + 1])
    );
  };
  /** Scans a row, and takes a quote that would swallow the rows after it for a plain character. */
  const scan = (): number => {
    const { at, line } = scanner;
    const cells = scanner.scan(block.bounds, block.rows * block.stride);
    if (scanner.line <= line + 1 || cells !== width || scanner.flaw) return cells;
    const verdict = judgeQuotedLines(
      scanner.bytes.toString('latin1', at, at + scanner.rowBytes),
      layout.delimiter,
      width,
    );
    if (verdict === 'some rows') scanner.flaw = 'the quoted text holds what look like other rows';
    if (verdict !== 'rows') return cells;
    repairs.add(`${line} to ${scanner.line - 1}`);
    return scanner.rescanUnquoted(at, line, block.bounds, block.rows * block.stride);
  };
  const fill = (): boolean => {
    for (block.rows = 0; block.rows < block.lines.length; ) {
      const { at, line } = scanner;
      const cells = scan();
      if (cells === 0) break;
      if (scanner.rowBytes > limits.lineBytes) throw lineTooLong(`${place}:${line}`, limits);
      if (!scanner.flaw && !layout.keepsEmptyRows && scanner.isBlank(at)) {
        if (cells === width && width > 1) empties.add(line);
      } else if (!scanner.flaw && isRemark(at, cells)) remarks.add(line);
      else if (!scanner.flaw && cells === width) block.lines[block.rows++] = line;
      else onFlaw(line, describeFlaw(scanner, line, cells, width));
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
  if (remarks.count > 0)
    notes.push(
      `${place}: skipped ${plural(remarks.count, 'line')} starting with #, the first on line ${remarks.first}`,
    );
  if (empties.count > 0) {
    notes.push(
      `${place}: skipped ${plural(empties.count, 'row')} with no value in any cell, the first on line ${empties.first}`,
    );
  }
  if (repairs.count > 0) {
    const example = `such as the one that would make one cell of lines ${repairs.first}`;
    notes.push(`${place}: read ${plural(repairs.count, 'stray quote')} as text, ${example}; each line is a row`);
  }
}
