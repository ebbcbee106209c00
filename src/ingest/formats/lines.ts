// Streams a text file that is read a line at a time: NDJSON, SSSOM and OBO.
import { Fault } from '../../fault.js';
import { type Limits, limitName } from '../../settings.js';
import { fileChunks } from './bytes.js';
import { decodeNarrow, refuseOtherCodePage } from './text.js';

const [LF, CR] = [10, 13];

/** Takes a line that is not blank, without its end. Returning false stops the reading. */
export type LineReader = (text: string, line: number) => unknown;

export async function readLines(path: string, limits: Limits, read: LineReader): Promise<void> {
  let pending: Buffer = Buffer.alloc(0);
  let line = 0;
  const take = (bytes: Buffer): boolean => {
    if (line === 0) refuseOtherCodePage(bytes, path);
    const texts = decodeNarrow(bytes).split(/\r\n?|\n/);
    if (line === 0) texts[0] = texts[0].replace(/^\uFEFF/, '');
    if (texts.at(-1) === '') texts.pop();
    for (const text of texts) {
      line++;
      if (/\S/.test(text) && read(text, line) === false) return false;
    }
    return true;
  };
  for await (const chunk of fileChunks(path)) {
    const bytes = Buffer.concat([pending, chunk]);
    // A CR at the very end may be half of a CR LF.
    const end = Math.max(bytes.lastIndexOf(LF), bytes.subarray(0, -1).lastIndexOf(CR)) + 1;
    if (!take(bytes.subarray(0, end))) return;
    pending = bytes.subarray(end);
    if (pending.length > limits.lineBytes) {
      const reason = `the line is longer than ${limits.lineBytes} bytes; check the file, or raise ${limitName('lineBytes')}`;
      throw new Fault('too_large', `${path}:${line + 1}: ${reason}`);
    }
  }
  take(pending);
}

export async function firstLine(path: string, limits: Limits): Promise<string | undefined> {
  let first: string | undefined;
  await readLines(path, limits, (text) => {
    first = text;
    return false;
  });
  return first;
}

/** The JSON of a line, or nothing if it is not JSON. */
export function parseLine(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
