import type { Level, TableName } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { Fault, quote } from '../../fault.js';
import { isRecord, type JsonRecord } from '../../json.js';
import { tidy } from '../formats/scanner.js';
import type { Keys, YamlFile } from './yaml.js';

/** A fault in a config file that leaves its meaning clear enough to go on. */
export interface ConfigWarning {
  kind:
    | 'unknown_key'
    | 'repeated_key'
    | 'unknown_category'
    | 'bad_identifier'
    | 'impossible_range'
    | 'repeated_level'
    | 'wrong_type'
    | 'left_out'
    | 'borrowed_identifiers'
    | 'unknown_feature';
  /** `features.yaml:12`. */
  place: string;
  table?: TableName;
  feature?: string;
  /** What was found, and what was done about it. */
  message: string;
}

/** A key that leads nowhere, so that a derived value is not read in its origin's spelling. */
const DERIVED = -1;

/** A value in a config file, which knows its place and can be read as what it should be. */
export class Entry {
  protected constructor(
    readonly file: YamlFile,
    readonly keys: Keys,
    readonly value: unknown,
  ) {}

  static root(file: YamlFile): Entry {
    return new Entry(file, [], file.value);
  }

  get place(): string {
    return this.file.place(this.keys);
  }

  get isAbsent(): boolean {
    return this.value === undefined || this.value === null;
  }

  get(key: string | number): Entry {
    const has = typeof this.value === 'object' && this.value !== null && Object.hasOwn(this.value, key);
    return new Entry(this.file, [...this.keys, key], has ? (this.value as JsonRecord)[key] : undefined);
  }

  /** A value worked out from this one, which a message places here. */
  derive(value: string | number): Entry {
    return new Entry(this.file, [...this.keys, DERIVED], value);
  }

  fault(reason: string): Fault {
    return new Fault('bad_data', `${this.place}: ${reason}`);
  }

  refuse(wanted: string): never {
    const name = this.keys.filter((key) => typeof key === 'string').join('.') || 'the file';
    const found = this.value === undefined ? 'missing' : this.value === null ? 'empty' : quote(this.value);
    throw this.fault(`${name} is ${found}; give ${wanted}`);
  }

  /** A map's entries; none if it is absent. */
  entries(wanted: string): [string, Entry][] {
    if (this.isAbsent) return [];
    return isRecord(this.value) ? this.file.keysOf(this.value).map((key) => [key, this.get(key)]) : this.refuse(wanted);
  }

  /** A list's items. One value stands for a list of it. */
  items(): Entry[] {
    if (this.isAbsent) return [];
    return Array.isArray(this.value) ? this.value.map((_, at) => this.get(at)) : [this];
  }

  /** A scalar as it was typed. */
  text(wanted = 'text'): string | undefined {
    if (this.isAbsent) return undefined;
    if (typeof this.value === 'object' || String(this.value).includes('\0')) this.refuse(wanted);
    return (typeof this.value === 'string' ? this.value : (this.file.spelling(this.keys) ?? String(this.value))).trim();
  }

  /** A name or a value in the form in which cells are read. `True`, `NULL` and `007` stay as they were typed. */
  level(): Level {
    const text = tidy(this.text('a single value') ?? this.file.spelling(this.keys) ?? '');
    return typeof this.value === 'number' && String(this.value) === text.replace(/\.0$/, '') ? this.value : text;
  }

  number(wanted = 'a number', holds: (number: number) => boolean = Number.isFinite): number | undefined {
    if (this.isAbsent) return undefined;
    const infinite = /^([-+]?)\.?inf(inity)?$/i.exec(this.text(wanted) ?? '');
    const number = infinite ? Number(`${infinite[1]}Infinity`) : parseNumber(this.value);
    return number !== undefined && holds(number) ? number : this.refuse(wanted);
  }

  flag(): boolean | undefined {
    const text = this.text('true or false');
    if (text === undefined) return undefined;
    return /^(true|yes|on|1)$/i.test(text) || (/^(false|no|off|0)$/i.test(text) ? false : this.refuse('true or false'));
  }

  oneOf<Choice extends string>(choices: readonly Choice[]): Choice | undefined {
    const text = this.text()?.toLowerCase();
    if (text === undefined) return undefined;
    return choices.find((choice) => choice === text) ?? this.refuse(`one of ${choices.join(', ')}`);
  }
}
