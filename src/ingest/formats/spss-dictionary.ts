// The dictionary at the start of an SPSS system file: its variables, with their labels and declared missing values.
import iconv from 'iconv-lite';
import { Cursor, rounded, type TimeKind, type Variable } from './records.js';
import { tidy } from './scanner.js';
import { decodeNarrow } from './text.js';

const RECORD = { variable: 2, valueLabels: 3, document: 6, extension: 7, end: 999 };
const EXTENSION = { machine: 3, longNames: 13, longTexts: 14, encoding: 20, textLabels: 21, textMissing: 22 };
const CONTINUATION = -1;
/** By the type of the print format. */
const TIME_FORMATS: [number[], TimeKind][] = [
  [[20, 23, 24, 28, 29, 30, 38, 39], 'date'],
  [[22, 41], 'datetime'],
  [[21], 'time'],
];

export interface SpssField extends Variable {
  /** The widths of the parts in which a text is stored; none for a number. */
  segments: number[];
  time?: TimeKind;
  isMissing(value: string | number): boolean;
}

export interface SpssDictionary {
  fields: SpssField[];
  decode(bytes: Buffer): string;
}

/** A variable before the file's encoding is known, which it gives last. */
interface RawVariable {
  name: Buffer;
  label?: Buffer;
  width: number;
  format: number;
  /** With a range, the first two are its ends. */
  missing: Buffer[];
  hasRange: boolean;
  valueLabels: [value: Buffer, label: Buffer][];
}

function readVariable(cursor: Cursor): RawVariable {
  const [width, hasLabel, missingCount, print] = cursor.list(5, () => cursor.signed());
  const name = cursor.take(8);
  const label = hasLabel ? cursor.take(cursor.signed()) : undefined;
  cursor.skip(-(label?.length ?? 0) & 3);
  const missing = cursor.list(Math.abs(missingCount), () => cursor.take(8));
  return { name, label, width, format: (print >> 16) & 0xff, missing, hasRange: missingCount < 0, valueLabels: [] };
}

/** A set of labels, and then the variables that have it. Continuations of texts count among `slots`. */
function readValueLabels(cursor: Cursor, slots: readonly RawVariable[]): void {
  const labels = cursor.list(cursor.signed(), (): [Buffer, Buffer] => {
    const value = cursor.take(8);
    const label = cursor.take(cursor.unsigned(1));
    cursor.skip(-(label.length + 1) & 7);
    return [value, label];
  });
  cursor.skip(4);
  for (const slot of cursor.list(cursor.signed(), () => cursor.signed())) {
    if (!slots[slot - 1]) throw new RangeError('no such variable');
    slots[slot - 1].valueLabels = labels;
  }
}

function readRecords(cursor: Cursor): { variables: RawVariable[]; extensions: Map<number, Buffer> } {
  const slots: RawVariable[] = [];
  const extensions = new Map<number, Buffer>();
  for (let type = cursor.signed(); type !== RECORD.end; type = cursor.signed()) {
    if (type === RECORD.variable) slots.push(readVariable(cursor));
    else if (type === RECORD.valueLabels) readValueLabels(cursor, slots);
    else if (type === RECORD.document) cursor.skip(80 * cursor.signed());
    else if (type === RECORD.extension) extensions.set(cursor.signed(), cursor.take(cursor.signed() * cursor.signed()));
    else throw new RangeError('no such record');
  }
  cursor.skip(4);
  return { variables: slots.filter(({ width }) => width !== CONTINUATION), extensions };
}

function decoderOf(extensions: Map<number, Buffer>, isLittleEndian: boolean): SpssDictionary['decode'] {
  const machine = extensions.get(EXTENSION.machine);
  const codePage = machine && `cp${new Cursor(machine, isLittleEndian, 28).signed()}`;
  const encoding = extensions.get(EXTENSION.encoding)?.toString('latin1') ?? codePage ?? '';
  const isOther = iconv.encodingExists(encoding) && !/utf-?8|1252|ascii/i.test(encoding);
  return (bytes) => (isOther ? iconv.decode(bytes, encoding) : decodeNarrow(bytes)).replaceAll('\0', '').trimEnd();
}

/** Texts of over 8 bytes have their labels and missing values in extensions, under their long names. */
function addTextExtensions(
  extensions: Map<number, Buffer>,
  isLittleEndian: boolean,
  find: (name: Buffer) => RawVariable | undefined,
): void {
  const each = (subtype: number, read: (cursor: Cursor) => Partial<RawVariable>): void => {
    const cursor = new Cursor(extensions.get(subtype) ?? Buffer.alloc(0), isLittleEndian);
    while (!cursor.isAtEnd) Object.assign(find(cursor.take(cursor.signed())) ?? {}, read(cursor));
  };
  each(EXTENSION.textLabels, (cursor) => {
    cursor.skip(4);
    return {
      valueLabels: cursor.list(cursor.signed(), () => [cursor.take(cursor.signed()), cursor.take(cursor.signed())]),
    };
  });
  each(EXTENSION.textMissing, (cursor) => {
    const count = cursor.unsigned(1);
    const length = cursor.signed();
    return { missing: cursor.list(count, () => cursor.take(length)) };
  });
}

/** Reads from the end of the file's header to the start of its rows. */
export function readSpssDictionary(cursor: Cursor): SpssDictionary {
  const { isLittleEndian } = cursor;
  const { variables, extensions } = readRecords(cursor);
  const decode = decoderOf(extensions, isLittleEndian);
  const pairsIn = (subtype: number): Map<string, string> => {
    const pairs = decode(extensions.get(subtype) ?? Buffer.alloc(0)).split('\t');
    return new Map(pairs.map((pair) => pair.split('=') as [string, string]));
  };
  const longNames = pairsIn(EXTENSION.longNames);
  const longWidths = pairsIn(EXTENSION.longTexts);
  const nameOf = ({ name }: RawVariable): string => longNames.get(decode(name)) ?? decode(name);
  addTextExtensions(extensions, isLittleEndian, (name) => variables.find((other) => nameOf(other) === decode(name)));

  const fields: SpssField[] = [];
  for (let at = 0; at < variables.length; ) {
    const variable = variables[at];
    // A text of over 255 bytes is stored as several variables, one for each 252.
    const parts = Math.max(1, Math.ceil(Number(longWidths.get(decode(variable.name))) / 252) || 1);
    const segments = variable.width === 0 ? [] : variables.slice(at, at + parts).map(({ width }) => width);
    at += parts;
    const readValue = (bytes: Buffer): string | number =>
      variable.width === 0 ? new Cursor(bytes, isLittleEndian).double() : decode(bytes);
    const missing = variable.missing.map(readValue);
    const [low, high] = variable.hasRange ? missing.splice(0, 2) : [];
    const isMissing = (value: string | number): boolean =>
      missing.includes(value) || (variable.hasRange && value >= low && value <= high);
    const labels = variable.valueLabels.map(([value, label]) => [readValue(value), tidy(decode(label))] as const);
    const spelt = labels
      .filter(([value]) => !isMissing(value))
      .map(([value, label]) => [typeof value === 'number' ? `${rounded(value)}` : tidy(value), label] as const);
    fields.push({
      name: nameOf(variable),
      label: variable.label && decode(variable.label),
      valueLabels: spelt.length > 0 ? new Map(spelt) : undefined,
      segments,
      time: TIME_FORMATS.find(([types]) => types.includes(variable.format))?.[1],
      isMissing,
    });
  }
  return { fields, decode };
}
