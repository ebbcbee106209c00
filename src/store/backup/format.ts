// The bytes of a backup, as docs/deployment.md describes them. Every later release must read what this one writes.
import { createHash } from 'node:crypto';
import { Fault } from '../../fault.js';

/** Text in UTF-8, or a binary column's own bytes. */
export type Cell = Buffer | null;

export interface Header {
  format: number;
  crosstab: string;
  created: string;
  migrations: string[];
}

export type Frame =
  | { kind: 'header'; header: Header }
  | { kind: 'table'; name: string; columns: string[] }
  /** Whole rows of the last table, one cell after another. */
  | { kind: 'rows'; cells: Cell[] }
  | { kind: 'end' };

export const FORMAT = 1;

const MAGIC = Buffer.from('CROSSTAB BACKUP\n');
const LETTERS = { header: 'H', table: 'T', rows: 'R', end: 'E' };
const LENGTH_BYTES = 4;
const DIGEST_BYTES = 32;
const NULL_LENGTH = 0xffffffff;
/** Postgres holds no larger value, so a longer frame is damage. */
const LONGEST_FRAME = 2 ** 30;

function lengthBytes(length: number): Buffer {
  const bytes = Buffer.alloc(LENGTH_BYTES);
  bytes.writeUInt32BE(length);
  return bytes;
}

function encode(frame: Frame): Buffer {
  switch (frame.kind) {
    case 'header':
      return Buffer.from(JSON.stringify(frame.header));
    case 'table':
      return Buffer.from(JSON.stringify({ name: frame.name, columns: frame.columns }));
    case 'rows':
      return Buffer.concat(
        frame.cells.flatMap((cell) => (cell ? [lengthBytes(cell.length), cell] : [lengthBytes(NULL_LENGTH)])),
      );
    case 'end':
      return Buffer.alloc(0);
  }
}

function decodeCells(body: Buffer): Cell[] {
  const cells: Cell[] = [];
  for (let at = 0; at < body.length; ) {
    const length = body.readUInt32BE(at);
    at += LENGTH_BYTES;
    const cell = length === NULL_LENGTH ? null : body.subarray(at, at + length);
    cells.push(cell);
    at += cell?.length ?? 0;
  }
  return cells;
}

function decode(letter: string, body: Buffer): Frame | undefined {
  switch (letter) {
    case LETTERS.header:
      return { kind: 'header', header: JSON.parse(body.toString()) };
    case LETTERS.table:
      return { ...JSON.parse(body.toString()), kind: 'table' };
    case LETTERS.rows:
      return { kind: 'rows', cells: decodeCells(body) };
    case LETTERS.end:
      return { kind: 'end' };
    default:
      return undefined;
  }
}

/** Each frame ends with the SHA-256 of the file so far, so that none is used unchecked and none can go missing. */
export async function* writeFrames(frames: AsyncIterable<Frame>): AsyncGenerator<Buffer> {
  const hash = createHash('sha256').update(MAGIC);
  yield MAGIC;
  for await (const frame of frames) {
    const body = encode(frame);
    const start = Buffer.concat([Buffer.from(LETTERS[frame.kind]), lengthBytes(body.length)]);
    const digest = hash.update(start).update(body).copy().digest();
    hash.update(digest);
    yield* [start, body, digest];
  }
}

/** Gives the function that takes the next bytes of a stream: as many as are asked for, or fewer at its end. */
function byteReader(source: AsyncIterable<Buffer>): (length: number) => Promise<Buffer> {
  const pieces = source[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  return async (length) => {
    const held = [rest];
    for (let total = rest.length; total < length; ) {
      const { value, done } = await pieces.next();
      if (done) break;
      held.push(value);
      total += value.length;
    }
    const bytes = held.length === 1 ? rest : Buffer.concat(held);
    rest = bytes.subarray(length);
    return bytes.subarray(0, length);
  };
}

/** The frames of a backup, each checked before it is given. It ends without a fault only if the file is whole. */
export async function* readFrames(source: AsyncIterable<Buffer>, place: string): AsyncGenerator<Frame> {
  const read = byteReader(source);
  if (!(await read(MAGIC.length)).equals(MAGIC)) {
    throw new Fault('bad_data', `${place} is not a Crosstab backup; give a file that \`crosstab backup\` wrote`);
  }
  const hash = createHash('sha256').update(MAGIC);
  let offset = MAGIC.length;
  const damaged = (how: string): Fault =>
    new Fault(
      'bad_data',
      `${place} is damaged after byte ${offset} (${how}), so nothing was restored; use another copy`,
    );
  const take = async (length: number): Promise<Buffer> => {
    const bytes = await read(length);
    if (bytes.length < length) throw damaged('it is cut short');
    return bytes;
  };
  for (let isEnd = false; !isEnd; ) {
    const start = await take(1 + LENGTH_BYTES);
    const length = start.readUInt32BE(1);
    if (length > LONGEST_FRAME) throw damaged('a length is impossible');
    const body = await take(length);
    const digest = await take(DIGEST_BYTES);
    if (!hash.update(start).update(body).copy().digest().equals(digest)) throw damaged('the checksum does not match');
    hash.update(digest);
    const frame = decode(start.toString('latin1', 0, 1), body);
    if (!frame) throw damaged('a frame is of no known kind');
    offset += start.length + length + DIGEST_BYTES;
    isEnd = frame.kind === 'end';
    yield frame;
  }
  if ((await read(1)).length > 0) throw damaged('more follows its end');
}
