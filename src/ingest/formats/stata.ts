// Stata's .dta files: formats 113 to 115 (Stata 8 to 12), and 117 to 119 (13 on), which put each part between tags.
import {
  type Cell,
  Cursor,
  type RecordFile,
  rounded,
  shortestFloat,
  timeText,
  Unreadable,
  type Variable,
} from './records.js';
import { tidy } from './scanner.js';
import { decodeNarrow } from './text.js';

const EPOCH = '1960-01-01';
const LONG_TEXT = 32_768;
const NUMBER_TYPES = ['double', 'float', 'long', 'int', 'byte'] as const;
type NumberType = (typeof NUMBER_TYPES)[number];

/** The bytes of each type, and its greatest value. Anything greater is a missing value: `.`, or `.a` to `.z`. */
const NUMBERS: Record<NumberType, { length: number; greatest: number }> = {
  byte: { length: 1, greatest: 100 },
  int: { length: 2, greatest: 32_740 },
  long: { length: 4, greatest: 2_147_483_620 },
  float: { length: 4, greatest: 1.7014117331926443e38 },
  double: { length: 8, greatest: 8.988465674311579e307 },
};

interface Field extends Variable {
  /** A number is the length of a text, or `LONG_TEXT`. */
  type: NumberType | number;
  format: string;
  labelSet: string;
}

/** A text ends at its first NUL. Formats before 118 do not say their encoding. */
function textOf(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return decodeNarrow(end < 0 ? bytes : bytes.subarray(0, end));
}

const lengthOf = ({ type }: Field): number =>
  typeof type === 'string' ? NUMBERS[type].length : type === LONG_TEXT ? 8 : type;

const PERIOD_FORMAT = /^%-?t?([wmqh])/;
/** By the letter of a format, as in `%tq` and the older `%q`. A year (`%ty`) is stored as itself. */
const PERIODS_IN_YEAR: Record<string, number> = { w: 52, m: 12, q: 4, h: 2 };

/** The first day of a period, counted from 0 at the epoch. Week 1 starts on 1 January, and week 52 takes the days left over. */
function periodStart(number: number, periodsInYear: number): Cell {
  const years = Math.floor(number / periodsInYear);
  const period = Math.floor(number) - years * periodsInYear;
  const start = new Date(EPOCH);
  start.setUTCFullYear(start.getUTCFullYear() + years);
  if (periodsInYear === PERIODS_IN_YEAR.w) start.setUTCDate(1 + 7 * period);
  else start.setUTCMonth((12 / periodsInYear) * period);
  const year = start.getUTCFullYear();
  // Stata too shows a number outside its calendar as it is.
  return year >= 100 && year <= 9999 ? start.toISOString().slice(0, 10) : number;
}

function formatted(number: number, format: string): Cell {
  const period = PERIOD_FORMAT.exec(format);
  if (period) return periodStart(number, PERIODS_IN_YEAR[period[1]]);
  if (/^%-?(td|d)/.test(format)) return timeText('date', number * 86_400, EPOCH);
  if (!/^%-?t[cC]/.test(format)) return number;
  return timeText(/^%-?t[cC]H/.test(format) ? 'time' : 'datetime', number / 1000, EPOCH);
}

class StataFile {
  private readonly cursor: Cursor;
  private readonly version: number;
  private readonly nameLength: number;
  private readonly longTexts = new Map<string, string>();

  constructor(bytes: Buffer) {
    this.cursor = new Cursor(bytes);
    this.version = bytes.toString('latin1', 0, 1) === '<' ? Number(bytes.toString('latin1', 28, 31)) : bytes[0];
    this.nameLength = this.version >= 118 ? 129 : 33;
    if (![113, 114, 115, 117, 118, 119].includes(this.version)) {
      throw new Unreadable(
        `Stata's format ${this.version} cannot be read; save the file with saveold, or export it as CSV`,
      );
    }
  }

  read(): RecordFile {
    const { cursor } = this;
    const { fieldCount, rowCount } = this.readHeader();
    const fields = this.readFields(fieldCount);
    this.skipCharacteristics();
    const rowLength = fields.reduce((sum, field) => sum + lengthOf(field), 0);
    if (rowLength === 0) throw new RangeError('no variables');
    const start = this.part('data', () => cursor.skip(rowCount * rowLength));
    this.part('strls', () => this.readLongTexts());
    const labelSets = this.part('value_labels', () => this.readLabelSets());
    for (const field of fields) field.valueLabels = labelSets.get(field.labelSet);
    cursor.at = start;
    return { variables: fields, rows: this.rows(fields, rowCount) };
  }

  private get isTagged(): boolean {
    return this.version >= 117;
  }

  /** Passes over a text if it comes next. */
  private accept(text: string): boolean {
    const { cursor } = this;
    const isNext = cursor.bytes.toString('latin1', cursor.at, cursor.at + text.length) === text;
    if (isNext) cursor.skip(text.length);
    return isNext;
  }

  private part<Value>(tag: string, read: () => Value): Value {
    if (this.isTagged && !this.accept(`<${tag}>`)) throw new RangeError(`no ${tag}`);
    const value = read();
    if (this.isTagged && !this.accept(`</${tag}>`)) throw new RangeError(`no end of ${tag}`);
    return value;
  }

  private readHeader(): { fieldCount: number; rowCount: number } {
    const { cursor, version } = this;
    if (!this.isTagged) {
      cursor.isLittleEndian = cursor.take(4)[1] === 2;
      const counts = { fieldCount: cursor.unsigned(2), rowCount: cursor.unsigned(4) };
      cursor.skip(81 + 18); // The file's label and time.
      return counts;
    }
    this.accept('<stata_dta>');
    const counts = this.part('header', () => {
      this.part('release', () => cursor.skip(3));
      cursor.isLittleEndian = this.part('byteorder', () => textOf(cursor.take(3))) === 'LSF';
      const fieldCount = this.part('K', () => cursor.unsigned(version === 119 ? 4 : 2));
      const rowCount = this.part('N', () => cursor.unsigned(version === 117 ? 4 : 8));
      this.part('label', () => cursor.skip(cursor.unsigned(version === 117 ? 1 : 2)));
      this.part('timestamp', () => cursor.skip(cursor.unsigned(1)));
      return { fieldCount, rowCount };
    });
    this.part('map', () => cursor.skip(14 * 8));
    return counts;
  }

  private readFields(count: number): Field[] {
    const { cursor, version, nameLength } = this;
    const texts = (tag: string, length: number): string[] =>
      this.part(tag, () => cursor.list(count, () => textOf(cursor.take(length))));
    const readType = (): Field['type'] => {
      const code = cursor.unsigned(this.isTagged ? 2 : 1);
      return NUMBER_TYPES[this.isTagged ? code - 65_526 : 255 - code] ?? code;
    };
    const types = this.part('variable_types', () => cursor.list(count, readType));
    const names = texts('varnames', nameLength);
    this.part('sortlist', () => cursor.skip((count + 1) * (version === 119 ? 4 : 2)));
    const formats = texts('formats', version === 113 ? 12 : version >= 118 ? 57 : 49);
    const labelSets = texts('value_label_names', nameLength);
    const labels = texts('variable_labels', version >= 118 ? 321 : 81);
    return names.map((name, at) => ({
      name,
      label: labels[at] || undefined,
      type: types[at],
      format: formats[at],
      labelSet: labelSets[at],
    }));
  }

  private skipCharacteristics(): void {
    const { cursor } = this;
    this.part('characteristics', () => {
      while (this.isTagged ? this.accept('<ch>') : cursor.unsigned(1) !== 0) {
        cursor.skip(cursor.unsigned(4));
        this.accept('</ch>');
      }
      if (!this.isTagged) cursor.skip(4);
    });
  }

  /** Texts of any length, which cells refer to by a variable and a row. */
  private readLongTexts(): void {
    const { cursor } = this;
    while (this.isTagged && this.accept('GSO')) {
      const key = `${cursor.unsigned(4)} ${cursor.unsigned(this.version === 117 ? 4 : 8)}`;
      cursor.skip(1);
      this.longTexts.set(key, textOf(cursor.take(cursor.unsigned(4))));
    }
  }

  private readLabelSets(): Map<string, Map<string, string>> {
    const { cursor } = this;
    const sets = new Map<string, Map<string, string>>();
    while (this.isTagged ? this.accept('<lbl>') : !cursor.isAtEnd) {
      cursor.skip(4);
      const name = textOf(cursor.take(this.nameLength));
      cursor.skip(3);
      const count = cursor.unsigned(4);
      const textLength = cursor.unsigned(4);
      const offsets = cursor.list(count, () => cursor.unsigned(4));
      const values = cursor.list(count, () => cursor.signed());
      const text = cursor.take(textLength);
      const labels = values.map((value, at) => [`${value}`, tidy(textOf(text.subarray(offsets[at])))] as const);
      sets.set(name, new Map(labels.filter(([value]) => Number(value) <= NUMBERS.long.greatest)));
      this.accept('</lbl>');
    }
    return sets;
  }

  private *rows(fields: readonly Field[], count: number): Generator<Cell[]> {
    for (let row = 0; row < count; row++) yield fields.map((field) => this.readCell(field));
  }

  /** Eight bytes hold a variable's number and a row's. Format 119 gives the first 3, but ReadStat writes it as 118 does. */
  private longText(reference: Buffer): string {
    if (reference.every((byte) => byte === 0)) return '';
    for (const variableLength of this.version === 117 ? [4] : this.version === 118 ? [2] : [3, 2]) {
      const parts = new Cursor(reference, this.cursor.isLittleEndian);
      const text = this.longTexts.get(`${parts.unsigned(variableLength)} ${parts.unsigned(8 - variableLength)}`);
      if (text !== undefined) return text;
    }
    throw new RangeError('no such text');
  }

  private readCell(field: Field): Cell {
    const { type, format } = field;
    const { cursor } = this;
    if (type === LONG_TEXT) return this.longText(cursor.take(8));
    if (typeof type === 'number') return textOf(cursor.take(type));
    const { length, greatest } = NUMBERS[type];
    const number = type === 'double' ? cursor.double() : type === 'float' ? cursor.float() : cursor.signed(length);
    if (!(number <= greatest)) return null;
    const stored = type === 'float' ? shortestFloat(number) : rounded(number);
    const cell = formatted(stored, format);
    if (typeof cell === 'string' && PERIOD_FORMAT.test(format)) {
      field.periodNumbers = (field.periodNumbers ?? new Map()).set(cell, String(stored));
    }
    return cell;
  }
}

export function readStata(bytes: Buffer): RecordFile {
  return new StataFile(bytes).read();
}
