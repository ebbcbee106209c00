// SPSS system files (.sav and .zsav). A row is a run of 8-byte slots, which may be compressed.
import { inflateSync } from 'node:zlib';
import { type Cell, Cursor, LARGEST_RECORD_FILE, type RecordFile, rounded, timeText } from './records.js';
import { readSpssDictionary, type SpssDictionary, type SpssField } from './spss-dictionary.js';

const EPOCH = '1582-10-14';
const HEADER_LENGTH = 176;
const SLOT = 8;
const SPACES = Buffer.alloc(SLOT, ' ');
const COMPRESSION = { none: 0, zlib: 2 };
/** Under compression each slot has a byte, and any byte but these is a small whole number plus the file's bias. */
const COMMAND = { padding: 0, end: 252, stored: 253, spaces: 254, missing: 255 };

class Slots {
  private commands: Buffer = Buffer.alloc(0);
  private next = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly isCompressed: boolean,
    private readonly bias: number,
  ) {}

  get isAtEnd(): boolean {
    return this.peek() === COMMAND.end;
  }

  /** Null is SPSS's own missing value. */
  number(): number | null {
    const command = this.take();
    if (command === COMMAND.missing) return null;
    const number = command === COMMAND.stored ? this.cursor.double() : command - this.bias;
    return number > -Number.MAX_VALUE ? number : null;
  }

  text(): Buffer {
    return this.take() === COMMAND.stored ? this.cursor.take(SLOT) : SPACES;
  }

  private peek(): number {
    if (!this.isCompressed) return this.cursor.isAtEnd ? COMMAND.end : COMMAND.stored;
    for (; ; this.next++) {
      if (this.next >= this.commands.length) {
        if (this.cursor.isAtEnd) return COMMAND.end;
        this.commands = this.cursor.take(SLOT);
        this.next = 0;
      }
      if (this.commands[this.next] !== COMMAND.padding) return this.commands[this.next];
    }
  }

  private take(): number {
    const command = this.peek();
    if (command === COMMAND.end) throw new RangeError('a row is cut off');
    this.next++;
    return command;
  }
}

/** The rows of a .zsav file, which lie in zlib blocks that a trailer lists. */
function inflated(cursor: Cursor): Cursor {
  const { bytes, isLittleEndian } = cursor;
  cursor.skip(8);
  const trailer = new Cursor(bytes, isLittleEndian, cursor.unsigned(8));
  trailer.skip(20);
  let room = LARGEST_RECORD_FILE;
  const blocks = trailer.list(trailer.signed(), () => {
    trailer.skip(8);
    const start = trailer.unsigned(8);
    trailer.skip(4);
    const zipped = bytes.subarray(start, start + trailer.signed());
    try {
      const block = inflateSync(zipped, { maxOutputLength: room });
      room -= block.length;
      return block;
    } catch {
      throw new RangeError('a damaged block');
    }
  });
  return new Cursor(Buffer.concat(blocks), isLittleEndian);
}

function readCell(slots: Slots, { segments, time, isMissing }: SpssField, decode: SpssDictionary['decode']): Cell {
  if (segments.length === 0) {
    const number = slots.number();
    if (number === null || isMissing(number)) return null;
    return time ? timeText(time, number, EPOCH) : rounded(number);
  }
  const parts = segments.map((width) =>
    Buffer.concat(
      Array.from({ length: Math.ceil(width / SLOT) }, () => slots.text()),
      width,
    ),
  );
  const text = decode(Buffer.concat(parts));
  return isMissing(text) ? null : text;
}

export function readSpss(bytes: Buffer): RecordFile {
  // The layout code, 2 or 3, shows the byte order.
  const cursor = new Cursor(bytes, bytes[64] !== 0);
  cursor.skip(72);
  const [compression, , rowCount] = cursor.list(3, () => cursor.signed());
  const bias = cursor.double();
  cursor.skip(HEADER_LENGTH - cursor.at);
  const { fields, decode } = readSpssDictionary(cursor);
  if (fields.length === 0 || fields.some(({ segments }) => segments.some((width) => width < 1 || width > 255))) {
    throw new RangeError('no such variables');
  }
  const slots = new Slots(
    compression === COMPRESSION.zlib ? inflated(cursor) : cursor,
    compression !== COMPRESSION.none,
    bias,
  );
  function* rows(): Generator<Cell[]> {
    // A count of -1 says that the writer did not know it.
    for (let row = 0; rowCount < 0 ? !slots.isAtEnd : row < rowCount; row++) {
      yield fields.map((field) => readCell(slots, field, decode));
    }
  }
  return { variables: fields, rows: rows() };
}
