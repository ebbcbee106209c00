import { nameWords } from './name-words.js';
import type { ColumnValues } from './surveyed.js';

/** Names for the patient's age, likeliest first. An age at onset is not one: only those with the disease have it. */
const AGE = [
  /^((patient|pt|subject|current) )?age( ?(in )?(years?|yrs?|y|group|grp|band|cat|category))?$|^ridageyr$/,
  /^age( at)? ?(study start|baseline|enrol+ment|index( date)?|visit|screening|exam|admission|entry|consent)$/,
];
const SEX = [
  /^((patient|pt|subject|birth|biological) )?sex( at birth)?$|^riagendr$/,
  /^((patient|pt) )?gender$/,
  /^(is )?(fe)?male$/,
];

/** An adjustment leaves out the rows that lack its feature. */
const LEAST_FILLED = 0.8;

/** The features that hold age and sex, where there are such and most rows have them. */
export function proposeAdjustment(features: readonly Pick<ColumnValues, 'name' | 'filled'>[], rows: number): string[] {
  const names = features.filter(({ filled }) => filled >= LEAST_FILLED * rows).map(({ name }) => name);
  const matching = (pattern: RegExp): string[] => names.filter((name) => pattern.test(nameWords(name).toLowerCase()));
  return [AGE, SEX].flatMap((patterns) => patterns.flatMap(matching).slice(0, 1));
}
