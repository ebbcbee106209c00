import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { parseNumber, valueKey } from '../../dataset/levels.js';
import { quote } from '../../fault.js';
import { readNumber } from './numbers.js';

export const MISSING_TOKENS: readonly string[] = ['NA', 'N/A', '#N/A', 'NaN', 'NULL', '?', '.'];

const MONTH = '(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\\.?';
const DATE = new RegExp(
  String.raw`^(?:\d{1,2}\.?[-/ ]${MONTH}(?:[-/ ]\d{2,4})?|${MONTH}[-/ ]\d{1,4}|\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T].*)?)$`,
  'i',
);

export function looksLikeDate(text: string): boolean {
  return DATE.test(text);
}

/** The first level that a spreadsheet would take for a day and a month. */
export function dateProneLevel(levels: readonly Level[]): Level | undefined {
  return levels.find((level) => /^(0?[1-9]|1[0-2])[-/]0*[1-9]\d?$/.test(String(level)));
}

export function dateDamage(text: string, example: Level): string {
  const cause = `looks like a range such as ${example} that a spreadsheet turned into a date`;
  return `${quote(text)} ${cause}; format the column as text and enter or import it again`;
}

/** What a cell can ask of the file that it is in. */
export interface CellContext {
  /** The cell as a number, whatever the file's decimal mark. */
  number(text: string): number | undefined;
  /** Said once for each feature and topic. */
  warn(topic: string, message: string): void;
}

export const foldedKey = (value: unknown): string => valueKey(value).toLowerCase();

/** Returns the function that applies a feature's `value_mappings` to a cell, and gives null for a missing value. */
export function valueCleaner(spec: FeatureSpec, missing: readonly string[]): (text: string) => string | null {
  const listed = [...(spec.enum ?? []), ...(spec.bins?.labels ?? [])];
  // Of two entries for one value the later wins: a mapping over a level, a level over a missing token.
  const entries: (readonly [given: Level, meaning: string | null | true])[] = [
    ...[...MISSING_TOKENS, ...missing, ''].map((token) => [token, null] as const),
    ...listed.map((level) => [level, true] as const),
    ...[...(spec.valueMappings ?? [])].map(([from, to]) => [from, to === null ? null : String(to)] as const),
  ];
  const exact = new Map(entries.map(([given, meaning]) => [parseNumber(given) ?? given, meaning]));
  const folded = new Map(entries.map(([given, meaning]) => [foldedKey(given), meaning]));
  const hasNumbers = [...exact.keys()].some((key) => typeof key === 'number');
  return (text) => {
    const number = hasNumbers ? readNumber(text) : undefined;
    // `1,000` is left for the rest of the file to settle.
    const key = number && !(number.isDoubtful && number.mark === ',') ? number.value : text;
    const meaning = exact.has(key) ? exact.get(key) : folded.get(text.toLowerCase());
    return meaning === undefined || meaning === true ? text : meaning;
  };
}

export function rangeFault({ minimum, maximum }: FeatureSpec, text: string, number: number): string | undefined {
  const remedy = 'fix it, change the range, or list it under missing';
  if (minimum !== undefined && number < minimum) return `${quote(text)} is below the minimum, ${minimum}; ${remedy}`;
  if (maximum !== undefined && number > maximum) return `${quote(text)} is above the maximum, ${maximum}; ${remedy}`;
  return undefined;
}

export function notANumber(text: string): string {
  const what = looksLikeDate(text) ? 'is a date, perhaps made by a spreadsheet, and not a number' : 'is not a number';
  return `${quote(text)} ${what}; fix it, recode it with value_mappings, or list it under missing`;
}
