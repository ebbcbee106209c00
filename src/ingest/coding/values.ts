import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { valueKey } from '../../dataset/levels/levels.js';
import { findYesNo } from '../../dataset/levels/yes-no.js';
import { quote } from '../../fault.js';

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

/** Whether a missing token looks like one more of a column's words, as `NA` does among `EU` and `AS`. */
export function resemblesLevels(token: string, words: readonly string[]): boolean {
  if (!/^(NA|Na|Nan|Null)$/.test(token) || words.length < 2 || findYesNo(words)) return false;
  if (token.length > 2) return words.every((word) => /^\p{Lu}\p{Ll}+$/u.test(word));
  const shape = token === 'NA' ? /^[A-Z]{2,5}$/ : /^[A-Z][A-Za-z\d]{0,3}$/;
  return words.every((word) => shape.test(word)) && words.some((word) => word.length === 2);
}

/** Whether the feature file says that a feature's levels are numbers, however the data spells them. */
export function declaresNumbers({ type, minimum, maximum }: FeatureSpec): boolean {
  return type === 'integer' || type === 'number' || minimum !== undefined || maximum !== undefined;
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
