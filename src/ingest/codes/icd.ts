// How ICD's codes are written, and which lie under which: by their prefixes, and in blocks such as I10-I16.

import { codeOf, prefixOf } from '../../biolink/curie.js';
import { hasShapeOf } from './shapes.js';

/** The part of a code before its dot. */
const STEMS = new Map([
  ['ICD10CM', /^[A-Z]\w\w/],
  ['ICD10', /^[A-Z]\w\w/],
  ['ICD9CM', /^(E\d{3}|[V\d]\d\d)/],
  ['ICD9', /^(E\d{3}|[V\d]\d\d)/],
  ['ICD9Proc', /^\d\d/],
]);
export const MIN_PCS_LENGTH = 3;

/** ICD-10-CM ran out of numbers in these places. Each stem lies after the one that it is listed with. */
const STEMS_OUT_OF_ORDER = new Map([
  ['C4A', 'C43'],
  ['C7A', 'C75'],
  ['C7B', 'C75'],
  ['D3A', 'D36'],
  ['M1A', 'M10'],
  ['Z3A', 'Z36'],
]);

export const hasDottedCodes = (prefix: string): boolean => STEMS.has(prefix);

/** Fixed-width fields are filled with dashes or Xs, as in `486--` and `I10X`. A dagger or a star marks a pair. */
function withoutPadding(code: string, prefix: string, stem: RegExp): string {
  const unmarked = code.replace(/[-_.*+†!]+$/, '');
  if (prefix.startsWith('ICD9')) return unmarked.replace(/(?<=\d)\.?X+$/, '');
  // Further on in an ICD-10-CM code an X is a character like any other, as in T36.0X.
  return unmarked.replace(new RegExp(`(?<=${stem.source})(?<=\\d)\\.?X+$`), '');
}

/** In capitals, with its dot and without padding. `prefix` is one that `hasDottedCodes`. */
export function spellIcd(prefix: string, code: string): string {
  const stem = STEMS.get(prefix) as RegExp;
  const compact = code.toUpperCase().replace(/\s/g, '').replace('–', '-');
  const plain = withoutPadding(compact, prefix, stem) || compact;
  const lacksDot = /^\w+$/.test(plain);
  return lacksDot ? plain.replace(stem, '$&.').replace(/\.$/, '') : plain;
}

function isIcdCode(prefix: string, code: string): boolean {
  const stem = STEMS.get(prefix);
  return stem !== undefined && new RegExp(`${stem.source}(\\.\\w{1,4})?$`).test(code);
}

/** Whether an id claims to be of ICD, but cannot be. */
export function isMalformedIcd(id: string): boolean {
  return STEMS.has(prefixOf(id)) && !hasShapeOf(id) && !isIcdBlock(id);
}

/** The codes that a code starts with, nearest first: J45.90, J45.9 and J45 for J45.909. */
export function icdPrefixes(prefix: string, code: string): string[] {
  const isPcs = prefix === 'ICD10PCS';
  if (!isPcs && (!STEMS.has(prefix) || code.includes('-'))) return [];
  const shortest = isPcs ? MIN_PCS_LENGTH : code.indexOf('.');
  const prefixes: string[] = [];
  for (let length = code.length - 1; shortest > 0 && length >= shortest; length--) {
    const start = code.slice(0, length);
    // W19.X is only a padded W19.
    if (isPcs || !/\.X*$/.test(start)) prefixes.push(start);
  }
  return prefixes;
}

/** The first and the last code of a block. A code by itself is both. */
export function icdSpan(id: string): [first: string, last: string] | undefined {
  const ends = codeOf(id).split('-');
  if (ends.length > 2 || !ends.every((end) => isIcdCode(prefixOf(id), end))) return undefined;
  // ICD-9's blocks are often written as in 390-459.99, which is all of 459.
  return [ends[0], ends.length === 1 ? ends[0] : ends[1].replace(/\.99$/, '')];
}

export const isIcdBlock = (id: string): boolean => id.includes('-') && icdSpan(id) !== undefined;

/** Codes compare by this as they are listed in the classification. */
function sortKey(code: string): string {
  const before = STEMS_OUT_OF_ORDER.get(code.slice(0, 3));
  return before ? `${before}~${code}` : code;
}

/** After every code that starts with this one, and before the next. */
const endKey = (code: string): string => `${sortKey(code)}z`;

/** Where a code or a block lies in its system, in keys that compare as text. */
export interface IcdRange {
  system: string;
  start: string;
  end: string;
}

export function icdRange(id: string): IcdRange | undefined {
  const span = icdSpan(id);
  return span && { system: prefixOf(id).replace(/^ICD9CM$/, 'ICD9'), start: sortKey(span[0]), end: endKey(span[1]) };
}

export function isWithin(inner: IcdRange | undefined, outer: IcdRange | undefined): boolean {
  if (!inner || !outer) return false;
  return inner.system === outer.system && inner.start >= outer.start && inner.end <= outer.end;
}

const DIGITS = [...'0123456789'];
const CHARACTERS = [...DIGITS, ...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

/** Every stem that a system could have. */
function possibleStems(prefix: string): string[] {
  const pairs = DIGITS.flatMap((first) => CHARACTERS.map((second) => first + second));
  const starts = ['', ...CHARACTERS, ...DIGITS.map((digit) => `E${digit}`)];
  return starts.flatMap((start) => pairs.map((pair) => start + pair)).filter((stem) => hasShapeOf(`${prefix}:${stem}`));
}

/** The ids under which all of a block lies. Some of them may be no real code. */
export function codesInIcdBlock(block: string): string[] {
  const prefix = prefixOf(block);
  const ends = icdSpan(block) ?? [];
  const range = icdRange(block);
  const within = (code: string): string[] => {
    if (isWithin(icdRange(`${prefix}:${code}`), range)) return [`${prefix}:${code}`];
    const holdsAnEnd = ends.some((end) => end !== code && end.startsWith(code));
    const start = code.includes('.') ? code : `${code}.`;
    return holdsAnEnd ? CHARACTERS.flatMap((character) => within(start + character)) : [];
  };
  return possibleStems(prefix).flatMap(within);
}
