import type { Level } from './feature.js';

const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const BOUND = `${NUMBER}|[-+]?inf(?:inity)?`;
const PLAIN = new RegExp(`^${NUMBER}$`, 'i');
const COMPARISON = new RegExp(String.raw`^(<=|>=|<|>|≤|≥)\s*(${NUMBER})$`, 'i');
const AND_OVER = new RegExp(String.raw`^(${NUMBER})\s*\+$`, 'i');
const RANGE = new RegExp(String.raw`^(${NUMBER})\s*(?:-|–|to)\s*(${NUMBER})$`, 'i');
const BRACKETS = new RegExp(String.raw`^([[(])\s*(${BOUND})\s*[,;]\s*(${BOUND})\s*([\])])$`, 'i');
const LONGEST_NUMERIC_TEXT = 80;

const YES_NO_PAIRS = [
  ['0', '1'],
  ['false', 'true'],
  ['no', 'yes'],
  ['n', 'y'],
  ['never', 'ever'],
  ['absent', 'present'],
  ['negative', 'positive'],
];
/** The pairs that are mere spellings of each other. */
const SPELLINGS = YES_NO_PAIRS.slice(0, 4);

/** The numbers that a level stands for. */
export interface Span {
  low: number;
  high: number;
  lowOpen: boolean;
  highOpen: boolean;
}

/** A decimal number, and nothing else that `Number` would take (hexadecimal, blank, Infinity). */
export function parseNumber(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  if (typeof value !== 'string' || value.length > LONGEST_NUMERIC_TEXT || !PLAIN.test(value.trim())) return undefined;
  return Number.isFinite(Number(value)) ? Number(value) : undefined;
}

/** One text for `1`, `"1"` and `1.0`, and for an accent however it is composed. */
export function valueKey(value: unknown): string {
  return String(parseNumber(value) ?? value)
    .trim()
    .normalize();
}

/** Reads `4`, `>9`, `70+`, `3-17` and `(0.5, 2]`. */
export function levelSpan(level: Level): Span | undefined {
  const span = (low: number, high: number, lowOpen = false, highOpen = false): Span | undefined =>
    low <= high ? { low, high, lowOpen, highOpen } : undefined;
  const number = parseNumber(level);
  if (number !== undefined) return span(number, number);
  const text = String(level).trim();
  if (text.length > LONGEST_NUMERIC_TEXT) return undefined;
  let match = COMPARISON.exec(text);
  if (match) {
    const [, sign, bound] = match;
    return /^[<≤]/.test(sign)
      ? span(-Infinity, +bound, true, sign === '<')
      : span(+bound, Infinity, sign === '>', true);
  }
  match = AND_OVER.exec(text);
  if (match) return span(+match[1], Infinity, false, true);
  match = RANGE.exec(text);
  if (match) return span(+match[1], +match[2]);
  match = BRACKETS.exec(text);
  if (!match) return undefined;
  const bound = (part: string): number => Number(part.replace(/inf.*/i, 'Infinity'));
  return span(bound(match[2]), bound(match[3]), match[1] === '(', match[4] === ')');
}

export function spanHolds(span: Span, number: number): boolean {
  return (
    (span.lowOpen ? number > span.low : number >= span.low) &&
    (span.highOpen ? number < span.high : number <= span.high)
  );
}

function yesNoPair(levels: readonly Level[]): string[] | undefined {
  if (levels.length !== 2) return undefined;
  const keys = levels.map((level) => valueKey(level).toLowerCase());
  return YES_NO_PAIRS.find((pair) => pair.every((key) => keys.includes(key)));
}

export function isYesNo(levels: readonly Level[]): boolean {
  return yesNoPair(levels) !== undefined;
}

/** The levels in the order that their meaning gives (no before yes, numbers and ranges rising), if it gives one. */
export function naturalOrder(levels: readonly Level[]): Level[] | undefined {
  const pair = yesNoPair(levels);
  if (pair) return valueKey(levels[0]).toLowerCase() === pair[0] ? [...levels] : [levels[1], levels[0]];
  const spans = new Map(levels.map((level) => [level, levelSpan(level)]));
  if ([...spans.values()].includes(undefined)) return undefined;
  const compare = (a: Span, b: Span): number =>
    a.low === b.low ? +a.lowOpen - +b.lowOpen || Math.sign(a.high - b.high) || 0 : Math.sign(a.low - b.low);
  return levels.toSorted((a, b) => compare(spans.get(a) as Span, spans.get(b) as Span));
}

/**
 * Finds the position of the level that a value names, or -1. Letter case counts only where two levels differ by it,
 * and a yes/no pair takes `TRUE`, `yes` and `1` alike.
 */
export function levelFinder(levels: readonly Level[]): (value: unknown) => number {
  const exact = new Map(levels.map((level, position) => [valueKey(level), position]));
  const folded = new Map<string, number>();
  for (const [key, position] of exact) folded.set(key.toLowerCase(), folded.has(key.toLowerCase()) ? -1 : position);
  const pair = yesNoPair(levels);
  if (pair && SPELLINGS.includes(pair)) {
    const positions = pair.map((key) => folded.get(key) as number);
    for (const [no, yes] of SPELLINGS) folded.set(no, positions[0]).set(yes, positions[1]);
  }
  return (value) => {
    const key = valueKey(value);
    return exact.get(key) ?? folded.get(key.toLowerCase()) ?? -1;
  };
}
