// SAS transport files (.xpt), versions 5 and 8: 80-byte header cards, a descriptor for each variable, then the rows.
import {
  type Cell,
  Cursor,
  type RecordFile,
  rounded,
  type TimeKind,
  timeText,
  Unreadable,
  type Variable,
} from './records.js';
import { decodeNarrow } from './text.js';

const CARD = 80;
const HEADER = 'HEADER RECORD*******';
const SPACE = 32;
const EPOCH = '1960-01-01';
const TIME_FORMATS: [RegExp, TimeKind][] = [
  [/^(DATETIME|DATEAMPM|[EBI][S]?8601D[TNZX]|NLDATM|DT[A-Z]+)/, 'datetime'],
  [/^(DATE|YYMM|MMDDYY|DDMMYY|MONYY|WEEKDAT|WORDDAT|JULIAN|NLDATE|[EBI][S]?8601DA)/, 'date'],
  [/^(TIME|TOD|HHMM|[EBI][S]?8601TM)/, 'time'],
];

interface Field extends Variable {
  isNumeric: boolean;
  length: number;
  time?: TimeKind;
}

const textOf = (bytes: Buffer): string => decodeNarrow(bytes).replaceAll('\0', ' ').trim();

/** An IBM hexadecimal float of 2 to 8 bytes. SAS's missing values, `.`, `._` and `.A` to `.Z`, have no fraction. */
function ibmNumber(bytes: Buffer): number | null {
  let fraction = 0;
  for (let at = bytes.length - 1; at > 0; at--) fraction = (fraction + bytes[at]) / 256;
  if (fraction === 0) return (bytes[0] & 0x7f) === 0 || bytes[0] === 0x40 ? 0 : null;
  const size = fraction * 2 ** (4 * ((bytes[0] & 0x7f) - 64));
  return bytes[0] & 0x80 ? -size : size;
}

/** A short number has lost its last bits, so 0.1 in 4 bytes is 0.09999996. */
function restored(number: number, length: number): number {
  if (length === 8 || Number.isInteger(number)) return rounded(number);
  return Number(number.toPrecision(Math.max(1, Math.floor((8 * (length - 1) - 4) * Math.log10(2)))));
}

function readField(descriptor: Buffer, isVersion8: boolean): Field {
  const format = textOf(descriptor.subarray(56, 64)).toUpperCase();
  const field = {
    name: (isVersion8 && textOf(descriptor.subarray(88, 120))) || textOf(descriptor.subarray(8, 16)),
    label: textOf(descriptor.subarray(16, 56)) || undefined,
    isNumeric: descriptor.readUInt16BE(0) === 1,
    length: descriptor.readUInt16BE(4),
    time: TIME_FORMATS.find(([pattern]) => pattern.test(format))?.[1],
  };
  if (field.length === 0 || (field.isNumeric && field.length > 8)) throw new RangeError('no such length');
  return field;
}

/** Version 8 lists the labels of over 40 characters apart. Its LABELV9 form adds two formats to each. */
function readLongLabels(cursor: Cursor, card: string, fields: Field[]): void {
  const formats = card.includes('LABELV9') ? 2 : 0;
  cursor.list(Number.parseInt(card.slice(48), 10), () => {
    const field = fields[cursor.unsigned(2) - 1];
    const lengths = cursor.list(2 + formats, () => cursor.unsigned(2));
    const [, label] = lengths.map((length) => textOf(cursor.take(length)));
    if (field) field.label = label || field.label;
  });
}

/** The last card is filled with spaces, which are not rows even where rows are short enough to fit in them. */
function countRows(data: Buffer, rowLength: number): number {
  const isPadding = (start: number): boolean => data.subarray(start).every((byte) => byte === SPACE || byte === 0);
  let rows = Math.floor(data.length / rowLength);
  if (data.length % CARD !== 0 || !isPadding(rows * rowLength)) throw new RangeError('a row is cut off');
  const isSpaces = (start: number): boolean => data.subarray(start, start + rowLength).every((byte) => byte === SPACE);
  while (rows > 0 && data.length - (rows - 1) * rowLength < CARD && isSpaces((rows - 1) * rowLength)) rows--;
  return rows;
}

function readCell(bytes: Buffer, { isNumeric, length, time }: Field): Cell {
  if (!isNumeric) return textOf(bytes);
  const number = ibmNumber(bytes);
  if (number === null) return null;
  return time ? timeText(time, time === 'date' ? number * 86_400 : number, EPOCH) : restored(number, length);
}

export function readSasTransport(bytes: Buffer): RecordFile {
  const cursor = new Cursor(bytes, false);
  const nextCard = (): string => {
    cursor.skip((CARD - (cursor.at % CARD)) % CARD);
    return cursor.take(CARD).toString('latin1');
  };
  const cards = cursor.list(8, nextCard);
  const isVersion8 = cards[0].includes('LIBV8');
  const descriptorLength = Number(cards[3].slice(74, 78));
  if (!cards[7].startsWith(`${HEADER}NAM`) || descriptorLength < 136) throw new RangeError('no variables');
  const fields = cursor.list(Number(cards[7].slice(48, 58)), () =>
    readField(cursor.take(descriptorLength), isVersion8),
  );
  for (let card = nextCard(); !card.startsWith(`${HEADER}OBS`); card = nextCard()) {
    if (card.startsWith(`${HEADER}LABELV`)) readLongLabels(cursor, card, fields);
  }
  if (bytes.includes(`${HEADER}MEMB`, cursor.at)) {
    throw new Unreadable('this transport file holds several data sets; export each to a file of its own');
  }
  const rowLength = fields.reduce((sum, { length }) => sum + length, 0);
  if (rowLength === 0) throw new RangeError('no variables');
  const count = countRows(bytes.subarray(cursor.at), rowLength);
  function* rows(): Generator<Cell[]> {
    for (let row = 0; row < count; row++) yield fields.map((field) => readCell(cursor.take(field.length), field));
  }
  return { variables: fields, rows: rows() };
}
