import { decodeNarrow } from './text.js';

const [TAB, LF, CR, SPACE, QUOTE] = [9, 10, 13, 32, 34];
/** Room after the data for a closing line end, and for reading a word at a time. */
const PADDING = 8;
const NEEDS_CARE = /[^!#-<>-~]/;

/** A cell's bytes as text, without its quotes and outer spaces. */
export function cellText(bytes: Buffer, start: number, end: number): string {
  const plain = bytes.toString('latin1', start, end);
  if (!NEEDS_CARE.test(plain)) return plain;
  let text = decodeNarrow(bytes.subarray(start, end)).trim();
  if (text.length > 1 && text[0] === '"' && text.endsWith('"')) text = text.slice(1, -1).replaceAll('""', '"');
  // `="3-17"` is how exports keep a spreadsheet from reinterpreting a value.
  return tidy(text.replace(/^="([^"]*)"$/, '$1'));
}

/** One form for text that looks the same: composed accents, plain single spaces, nothing invisible. */
export function tidy(text: string): string {
  return text
    .replace(/[\u200B\uFEFF]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize();
}

/**
 * Finds the cells of delimited text without copying or decoding them. A table of 300 million cells has a few
 * thousand distinct ones, and making a string of each, as CSV libraries do, takes ten times as long as all the rest.
 */
export class Scanner {
  bytes: Buffer = Buffer.alloc(PADDING);
  /** Where the next row starts, and its line. */
  at = 0;
  line: number;
  /** The length of the row just scanned, less its line end, and what is wrong with its quotes. */
  rowBytes = 0;
  flaw: string | undefined;
  private ignoresQuotes = false;
  private end = 0;
  private isLast = false;

  constructor(
    readonly delimiter: number,
    firstLine = 1,
  ) {
    this.line = firstLine;
  }

  /** How many bytes wait for the rest of their row. */
  get pending(): number {
    return this.end - this.at;
  }

  /** Adds input, which makes the bounds of earlier rows void. */
  feed(chunk: Buffer, isLast: boolean): void {
    const { bytes, pending } = this;
    const size = pending + chunk.length + PADDING;
    if (size > bytes.length) this.bytes = Buffer.allocUnsafeSlow(2 * size);
    bytes.copy(this.bytes, 0, this.at, this.end);
    this.end = pending + chunk.copy(this.bytes, pending);
    this.bytes[this.end] = LF;
    this.at = 0;
    this.isLast = isLast;
  }

  /**
   * Scans a row and returns how many cells it has, or 0 if it is not all here. Cell n lies between `bounds[base + n]`
   * and `bounds[base + n + 1]`, both exclusive.
   */
  scan(bounds: Int32Array, base: number): number {
    const { bytes, delimiter, end, line } = this;
    let at = this.at;
    if (at >= end) return 0;
    this.flaw = undefined;
    let slot = base;
    let byte = 0;
    bounds[slot] = at - 1;
    do {
      byte = bytes[at];
      if (byte === QUOTE || (byte === SPACE && delimiter !== SPACE)) {
        at = this.skipQuoted(at);
        byte = bytes[at];
      }
      while (byte !== delimiter && (byte > CR || (byte !== LF && byte !== CR))) byte = bytes[++at];
      bounds[++slot] = at++;
    } while (byte === delimiter);
    if (!this.isLast && at + +(byte === CR) > end) {
      this.line = line;
      return 0;
    }
    this.rowBytes = at - 1 - this.at;
    this.at = Math.min(end, byte === CR && bytes[at] === LF ? at + 1 : at);
    this.line++;
    return slot - base;
  }

  /** Scans the row at `at` again, with its quotes as plain characters. */
  rescanUnquoted(at: number, line: number, bounds: Int32Array, base: number): number {
    this.at = at;
    this.line = line;
    this.ignoresQuotes = true;
    const cells = this.scan(bounds, base);
    this.ignoresQuotes = false;
    return cells;
  }

  /** Whether the row just scanned holds nothing from `start` on. */
  isBlank(start: number): boolean {
    for (let at = start; at < this.at; at++) {
      const byte = this.bytes[at];
      if (byte > SPACE && byte !== this.delimiter && byte !== QUOTE) return false;
    }
    return true;
  }

  private skipQuoted(start: number): number {
    const { bytes, delimiter, end } = this;
    let at = start;
    while (bytes[at] === SPACE) at++;
    if (bytes[at] !== QUOTE || this.ignoresQuotes) return at;
    for (at++; at < end; at++) {
      const byte = bytes[at];
      if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.line++;
      if (byte !== QUOTE || bytes[++at] === QUOTE) continue;
      while (bytes[at] !== delimiter && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
      if (bytes[at] !== delimiter && bytes[at] !== LF && bytes[at] !== CR) this.flaw = 'text follows a closing quote';
      return at;
    }
    this.flaw = 'a quote is never closed';
    return end;
  }
}
