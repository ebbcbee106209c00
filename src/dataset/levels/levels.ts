import type { Level } from '../feature.js';
import { bandOrder } from './bands.js';
import { caseMatters, hasLongDigits, holdsCodes, isCodeShaped, isSpeltAsCode } from './spellings.js';
import { findYesNo, SPELLINGS } from './yes-no.js';

const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const BOUND = `${NUMBER}|[-+]?inf(?:inity)?`;
const PLAIN = new RegExp(`^${NUMBER}$`, 'i');
const COMPARISON = new RegExp(String.raw`^(<=|>=|<|>|≤|≥)\s*(${NUMBER})$`, 'i');
const AND_OVER = new RegExp(String.raw`^(${NUMBER})\s*\+$`, 'i');
const RANGE = new RegExp(String.raw`^(${NUMBER})\s*(?:-|–|to)\s*(${NUMBER})$`, 'i');
const BRACKETS = new RegExp(String.raw`^([[(])\s*(${BOUND})\s*[,;–-]\s*(${BOUND})\s*([\])])$`, 'i');
const LONGEST_NUMERIC_TEXT = 80;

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

/** One text for every spelling of a number, and for an accent however it is composed. Stored cohorts are hashed by it. */
export function valueKey(value: unknown): string {
  return String(parseNumber(value) ?? value)
    .trim()
    .normalize();
}

/** Like `valueKey`, but spellings that could be different codes stay apart: `1.0` is `1`, and `042` is not `42`. */
export function spellingKey(value: unknown): string {
  const text = String(value).trim().normalize();
  return isCodeShaped(text) ? text.replace(/^([1-9]?\d)\.0+$/, '$1') : valueKey(text);
}

/** Reads `4`, `>9`, `70+`, `3-17`, `[0-10)` and `(0.5, 2]`. */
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

export function isYesNo(levels: readonly Level[]): boolean {
  return levels.length === 2 && findYesNo(levels) !== undefined;
}

/** The levels from least to most, if each is a number or a range. */
export function spanOrder(levels: readonly Level[]): Level[] | undefined {
  const spans = new Map(levels.map((level) => [level, levelSpan(level)]));
  if ([...spans.values()].includes(undefined)) return undefined;
  const compare = (a: Span, b: Span): number =>
    a.low === b.low ? +a.lowOpen - +b.lowOpen || Math.sign(a.high - b.high) || 0 : Math.sign(a.low - b.low);
  return levels.toSorted((a, b) => compare(spans.get(a) as Span, spans.get(b) as Span));
}

/** The levels in the order that their meaning gives (no before yes; numbers, ranges and bands rising), if it gives one. */
export function naturalOrder(levels: readonly Level[]): Level[] | undefined {
  const answers = levels.length === 2 ? findYesNo(levels) : undefined;
  if (answers) return [levels[answers.no], levels[answers.yes]];
  return spanOrder(levels) ?? bandOrder(levels);
}

/** Whether a value may name a level that is the same number or word, but is spelt otherwise. */
function mayRespell(value: unknown, level: Level, levels: readonly Level[]): boolean {
  if (typeof level === 'number') return true;
  const text = spellingKey(value);
  if (!isCodeShaped(level)) {
    return !caseMatters(text, level) || text === text.toLowerCase() || level === level.toLowerCase();
  }
  if (hasLongDigits(level)) return false;
  // JSON has no way to write the number 042 or 250.0.
  if (typeof value === 'number' || text === `${level}.0`) return true;
  if (text.length <= 2 && level.length <= 2) return true;
  return !isSpeltAsCode(text) && !holdsCodes([text, ...levels.map(String)], true);
}

/**
 * Finds the position of the level that a value names, or -1. Another spelling of a number or another letter case will
 * do, unless it fits two levels or could be another code. A yes/no pair takes `TRUE`, `yes` and `1` alike.
 */
export function levelFinder(levels: readonly Level[]): (value: unknown) => number {
  const exact = new Map(levels.map((level, position) => [String(level).trim().normalize(), position]));
  const folded = new Map<string, number>();
  for (const [position, level] of levels.entries()) {
    const key = valueKey(level).toLowerCase();
    folded.set(key, folded.has(key) ? -1 : position);
  }
  const answers = levels.length === 2 ? findYesNo(levels) : undefined;
  const spellings = new Map<string, number>();
  if (answers && SPELLINGS.includes(answers.pair)) {
    // Beside `1: Yes` and `2: No`, a number means the code.
    const isCoded = !folded.has(answers.pair[0]);
    for (const [no, yes] of SPELLINGS.slice(isCoded ? 1 : 0)) spellings.set(no, answers.no).set(yes, answers.yes);
  }
  return (value) => {
    const found = exact.get(String(value).trim().normalize());
    if (found !== undefined) return found;
    const key = valueKey(value).toLowerCase();
    const near = folded.get(key) ?? -1;
    return near >= 0 && mayRespell(value, levels[near], levels) ? near : (spellings.get(key) ?? -1);
  };
}
