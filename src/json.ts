import { Fault } from './fault.js';
import { type Limits, limitName } from './settings.js';

export type JsonRecord = Record<string, unknown>;

export function isRecord(value: unknown): value is JsonRecord {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A list as it is, nothing as an empty list, and anything else as a list of one. */
export function asList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value === undefined || value === null ? [] : [value];
}

/** A dictionary for keys that users choose: `__proto__` and `constructor` are keys like any other. */
export function dictionary<Value>(entries: Iterable<readonly [string, Value]> = []): Record<string, Value> {
  const made: Record<string, Value> = Object.create(null);
  for (const [key, value] of entries) made[key] = value;
  return made;
}

export function mapValues<From, To>(
  record: Record<string, From>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return dictionary(Object.entries(record).map(([key, value]) => [key, change(value, key)]));
}

function lineAndColumn(text: string, offset: number): string {
  const before = text.slice(0, offset);
  return `line ${before.split('\n').length}, column ${offset - before.lastIndexOf('\n')}`;
}

type JsonLimits = Pick<Limits, 'jsonDepth' | 'jsonValues' | 'jsonKeys'>;

const [QUOTE, BACKSLASH, COMMA, COLON] = ['"', '\\', ',', ':'].map((mark) => mark.charCodeAt(0));
/** `[` and `{` differ in one bit, as do `]` and `}`. */
const [OPEN, CLOSE, CURLY] = [0x5b, 0x5d, 0x20];

/** Refuses, before it is parsed, a text that would take far more stack or memory than its length suggests. */
function checkShape(text: string, place: string, limits: JsonLimits): void {
  /** Of the object that is open at each depth. */
  const keys: number[] = [0];
  for (let at = 0, depth = 0, values = 0; at < text.length; at++) {
    const mark = text.charCodeAt(at);
    if (mark === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if ((mark & ~CURLY) === CLOSE) {
      if (depth > 0) depth--;
    } else if (mark === COLON && ++keys[depth] > limits.jsonKeys) {
      const limit = `${limits.jsonKeys} keys (${limitName('jsonKeys')})`;
      throw new Fault('too_large', `${place} has an object of more than ${limit}; send it in parts`);
    } else if (mark === COMMA || (mark & ~CURLY) === OPEN) {
      if (mark !== COMMA && ++depth > limits.jsonDepth) {
        const limit = `${limits.jsonDepth} levels (${limitName('jsonDepth')})`;
        throw new Fault('too_large', `${place} nests deeper than ${limit} at ${lineAndColumn(text, at)}; flatten it`);
      }
      if (mark !== COMMA) keys[depth] = 0;
      if (++values > limits.jsonValues) {
        const limit = `${limits.jsonValues} values (${limitName('jsonValues')})`;
        throw new Fault('too_large', `${place} holds more than ${limit}; send it in parts`);
      }
    }
  }
}

/** The likely cause of a syntax error, from the text at which the parser stopped. */
function syntaxRemedy(text: string, offset: number): string {
  const [before, rest] = [text.slice(Math.max(0, offset - 200), offset), text.slice(offset, offset + 20)];
  if (rest === '') return 'it ends early, so it may have been cut off';
  if (rest.startsWith('```')) return 'remove the Markdown fence';
  if (/^[“”‘’']/.test(rest)) return 'use plain double quotes';
  if (/^(\/\/|\/\*|#)/.test(rest)) return 'JSON has no comments, so remove it';
  if (/^[\]}]/.test(rest) && /,\s*$/.test(before)) return 'remove the comma before it';
  if (/^(None|True|False|NaN|Infinity)/.test(rest)) return 'JSON has only null, true, false and finite numbers';
  if (/^[^\S \t\r\n]/.test(rest)) return 'replace this unusual space with a plain one';
  return 'look for a missing comma, quote or bracket';
}

/** Where the parser stopped. Its message does not always say, but a prefix that is only cut short fails at its end. */
function errorOffset(text: string, error: Error): number {
  const stated = (message: string): number => Number(/ at position (\d+)/.exec(message)?.[1] ?? Number.NaN);
  if (!Number.isNaN(stated(error.message))) return stated(error.message);
  const LONGEST_SEARCHED = 1 << 20;
  if (/end of JSON/.test(error.message)) return text.length;
  if (text.length > LONGEST_SEARCHED) return Number.NaN;
  let sound = 0;
  let broken = text.length;
  while (broken - sound > 1) {
    const middle = (sound + broken) >>> 1;
    try {
      JSON.parse(text.slice(0, middle));
      sound = middle;
    } catch (cut) {
      if (/end of JSON/.test((cut as Error).message) || stated((cut as Error).message) >= middle) sound = middle;
      else broken = middle;
    }
  }
  return sound;
}

/** The one reader of users' JSON. */
export function parseJson(text: string, place: string, limits?: JsonLimits): unknown {
  if (limits) checkShape(text, place, limits);
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === '') throw new Fault('bad_request', `${place} is empty; give a JSON value, such as {}`);
    const offset = errorOffset(text, error as Error);
    if (Number.isNaN(offset)) throw new Fault('bad_request', `${place} is not JSON: ${(error as Error).message}`);
    const found = offset < text.length ? ` (${JSON.stringify(text.slice(offset, offset + 20))})` : '';
    const where = lineAndColumn(text, offset);
    throw new Fault('bad_request', `${place} is not JSON at ${where}${found}; ${syntaxRemedy(text, offset)}`);
  }
}
