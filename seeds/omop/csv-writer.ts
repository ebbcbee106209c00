import { closeSync, openSync, writeFileSync } from 'node:fs';

const BUFFER_BYTES = 1 << 20;
const LONGEST_ROW = 1024;
const [LINE_FEED, COMMA, ZERO] = [10, 44, 48];

/** Writes CSV a cell at a time, with no string for a number: a full-size folder has over a billion cells. */
export class CsvWriter {
  rows = 0;
  private readonly file: number;
  private readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES + LONGEST_ROW);
  private used = 0;

  constructor(path: string, header: string[]) {
    this.file = openSync(path, 'w');
    writeFileSync(this.file, `${header.join(',')}\n`);
  }

  /** From 0 to 2^31 - 1. */
  integer(value: number): this {
    const { bytes } = this;
    let end = this.used + 1;
    for (let bound = 10; bound <= value; bound *= 10) end++;
    for (let at = end - 1, rest = value; at >= this.used; at--, rest = (rest / 10) | 0) bytes[at] = ZERO + (rest % 10);
    bytes[end] = COMMA;
    this.used = end + 1;
    return this;
  }

  /** ASCII, with no comma or quote. */
  text(value: string): this {
    const { bytes, used } = this;
    for (let at = 0; at < value.length; at++) bytes[used + at] = value.charCodeAt(at);
    bytes[used + value.length] = COMMA;
    this.used = used + value.length + 1;
    return this;
  }

  endRow(): void {
    this.bytes[this.used - 1] = LINE_FEED;
    this.rows++;
    if (this.used >= BUFFER_BYTES) this.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.file);
  }

  private flush(): void {
    writeFileSync(this.file, this.bytes.subarray(0, this.used));
    this.used = 0;
  }
}
