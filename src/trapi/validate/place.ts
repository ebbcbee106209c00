import { quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { type FindingCode, type Findings, SEVERITIES, type Severity } from './findings.js';

/** Without a limit, one huge key would be repeated in every finding beneath it. */
const LONGEST_KEY = 500;

function step(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  if (key.length > LONGEST_KEY) return `[${JSON.stringify(`${key.slice(0, LONGEST_KEY)}...`)}]`;
  return /^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** A value in the response and the way to it. A value of the wrong type reads as empty: the schema reports those. */
export class Place {
  constructor(
    private readonly findings: Findings,
    readonly value: unknown,
    readonly key: string | number = '',
    private readonly parent?: Place,
  ) {}

  get isGiven(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  get isEmptyList(): boolean {
    return Array.isArray(this.value) && this.value.length === 0;
  }

  get text(): string | undefined {
    return typeof this.value === 'string' ? this.value : undefined;
  }

  /** The value as a message shows it. */
  get shown(): string {
    if (this.value === undefined) return 'absent';
    if (Array.isArray(this.value)) return this.isEmptyList ? '[]' : 'a list';
    if (isRecord(this.value)) return this.first() ? 'an object' : '{}';
    return quote(this.value);
  }

  has(key: string): boolean {
    return isRecord(this.value) && Object.hasOwn(this.value, key);
  }

  get(key: string): Place {
    const value = this.has(key) ? (this.value as Record<string, unknown>)[key] : undefined;
    return new Place(this.findings, value, key, this);
  }

  /** Follows a JSON pointer. */
  follow(pointer: string): Place {
    const keys = pointer.split('/').slice(1);
    return keys.reduce<Place>((place, key) => {
      if (Array.isArray(place.value)) return new Place(this.findings, place.value[Number(key)], Number(key), place);
      return place.get(key.replaceAll('~1', '/').replaceAll('~0', '~'));
    }, this);
  }

  *items(): Generator<Place> {
    if (!Array.isArray(this.value)) return;
    for (let at = 0; at < this.value.length; at++) yield new Place(this.findings, this.value[at], at, this);
  }

  *members(): Generator<Place & { key: string }> {
    if (!isRecord(this.value)) return;
    for (const key of Object.keys(this.value)) {
      yield new Place(this.findings, this.value[key], key, this) as Place & { key: string };
    }
  }

  /** The first item of a list, or member of an object. */
  first(): Place | undefined {
    return (Array.isArray(this.value) ? this.items() : this.members()).next().value;
  }

  /** Pass a function when the message is slow to make. */
  report(code: FindingCode, message: string | (() => string), level: Severity = SEVERITIES[code]): void {
    this.findings.add(level, code, () => ({
      path: this.path(),
      message: typeof message === 'string' ? message : message(),
    }));
  }

  private path(): string {
    const steps: string[] = [];
    for (let place: Place = this; place.parent; place = place.parent) steps.push(step(place.key));
    return `$${steps.reverse().join('')}`;
  }
}
