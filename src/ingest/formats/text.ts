import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { Fault } from '../../fault.js';

/** A text that is read whole has to fit in a string, and this also stops a small gzip that expands without end. */
const LARGEST_TEXT_BYTES = 500 * 1024 * 1024;

const MARKS: [encoding: string, bytes: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

export function startsWith(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

export function isGzip(bytes: Uint8Array): boolean {
  return startsWith(bytes, [0x1f, 0x8b]);
}

export function isZip(bytes: Uint8Array): boolean {
  return startsWith(bytes, [0x50, 0x4b, 3, 4]);
}

/** UTF-16 or UTF-32, told by a byte-order mark or else by a NUL beside most characters. */
export function wideEncoding(start: Uint8Array): string | undefined {
  const marked = MARKS.find(([, mark]) => startsWith(start, mark));
  if (marked) return marked[0];
  const sample = start.subarray(0, 512);
  const [even, odd] = [0, 1].map((side) => sample.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (even === 0 && odd > sample.length / 4) return 'utf-16le';
  return odd === 0 && even > sample.length / 4 ? 'utf-16be' : undefined;
}

const NON_ASCII = /[\x80-\xff]+/g;

/** UTF-8 where the bytes are that, else Windows-1252; a file that two editors have saved may hold both. */
export function decodeNarrow(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(NON_ASCII, (characters) => {
    const run = Buffer.from(characters, 'latin1');
    // Not TextDecoder: several releases of Node read Windows-1252 as Latin-1, which loses dashes and quotes.
    return isUtf8(run) ? run.toString() : iconv.decode(run, 'windows-1252');
  });
}

/** Any bytes pass for Windows-1252, but its languages do not put four accented letters in a row. */
export function refuseOtherCodePage(bytes: Buffer, place: string): void {
  if (isUtf8(bytes)) return;
  const text = bytes.toString('latin1');
  for (const { 0: run, index } of text.matchAll(/[\x80-\xff]{4,}/g)) {
    // A run at the very end may be a character that was cut in two.
    if (index + run.length === text.length || isUtf8(Buffer.from(run, 'latin1'))) continue;
    const line = text.slice(0, index).split(/\r\n?|\n/).length;
    throw new Fault('bad_data', `${place}:${line}: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8`);
  }
}

/** The fault for a failure of the file system or of gzip; any other error is handed back. */
export function readingFault(error: unknown, place: string): unknown {
  const { code = '', syscall } = error as NodeJS.ErrnoException;
  const fault = (reason: string): Fault => new Fault('bad_data', `${place}: ${reason}`);
  if (code === 'Z_BUF_ERROR') return fault('the gzip data is cut off; copy or download the file again');
  if (code.startsWith('Z_')) return fault('the gzip data is damaged; copy or download the file again');
  if (/^ERR_(BUFFER|FS_FILE)_TOO_LARGE$/.test(code)) return fault('too large to read as text; keep it under 500 MB');
  if (code === 'ENOENT' || code === 'ENOTDIR') return fault('no such file; check the path');
  if (code === 'EISDIR') return fault('this is a folder; give a file');
  return syscall ? fault(`cannot be read (${code}); check the path and its permissions`) : error;
}

/** A user's bytes as text, gzipped or not, in UTF-8, UTF-16, UTF-32 or Windows-1252, less any byte-order mark. */
export function decodeText(bytes: Uint8Array, place: string): string {
  let plain = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  try {
    if (isGzip(plain)) plain = gunzipSync(plain, { maxOutputLength: LARGEST_TEXT_BYTES });
  } catch (error) {
    throw readingFault(error, place);
  }
  if (plain.length > LARGEST_TEXT_BYTES) throw readingFault({ code: 'ERR_BUFFER_TOO_LARGE' }, place);
  const encoding = wideEncoding(plain);
  if (startsWith(plain, [0xef, 0xbb, 0xbf])) plain = plain.subarray(3);
  const text = encoding ? iconv.decode(plain, encoding) : decodeNarrow(plain);
  if (text.includes('\0')) throw new Fault('bad_data', `${place}: this is not a text file; save it as UTF-8 text`);
  if (!encoding) refuseOtherCodePage(plain, place);
  return text.replace(/^\uFEFF+/, '');
}

export function readText(path: string): string {
  try {
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw readingFault(error, path);
  }
}
