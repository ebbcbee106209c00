import type { Level } from '../../dataset/feature.js';
import { isYesNo, levelSpan, naturalOrder } from '../../dataset/levels/levels.js';
import { CODES_ADVICE } from '../../ingest/coding/coding.js';
import { MOST_CODED_ANSWERS } from '../../ingest/coding/presence.js';
import { looksLikeDate } from '../../ingest/coding/values.js';
import { sum } from './column-values.js';
import { nameWords } from './name-words.js';
import type { ColumnValues, TableSize } from './surveyed.js';

export const IDENTIFIER = 'looks like an identifier';
export const DATE = 'looks like dates';
export const FREE_TEXT = 'looks like free text';
export const CODES = `looks like codes, not quantities; ${CODES_ADVICE}`;

const HIGHEST_SCORE = 12;
const MOST_LEVELS = 100;
const LONGEST_LEVEL = 120;
/** A column that is named like an id, as a site's is, is kept if its values are this few, and none is rare. */
const MOST_GROUPS = 20;
/** A value in no more rows than this is rare. */
export const RARE = 10;

const PERSONAL_NAME =
  /\b(mrn|ssn|nhs ?(no|number)|e ?mail|(tele)?phone|fax|address|street|zip( ?code)?|post(al)? ?code|geoid|tract|latitude|longitude|lat|lon|lng|initials|(first|last|middle|full|given|family|maiden|sur|fore|patient|subject|participant) ?name)\b|^name$/;
const ID_NAME = /\b(id|ids|uid|uuid|guid|identifier|accession|barcode|fips|npi)\b/;
/** `RANDID` and `subjid` are ids, and `LIPID` and `carotid` are not. */
const JOINED_ID_NAME =
  /(rand|subj|subject|pat|patient|pt|hh|case|study|rec|record|user|person|enc|visit|fam|ind|part|resp|mem|sample|uniq|stay|\b[psr])id$/;
const DATE_NAME = /\b(dob|dod|date|datetime|timestamp|birth ?(date|day))\b/;
const TEXT_NAME = /\b(notes?|comments?|remarks?|narrative|specify|free ?text|verbatim)\b/;
const PERSONAL_VALUE =
  /\S@\S+\.\w|^https?:\/\/|^\d{3}-\d\d-\d{4}$|^\+?[\d(][\d ().-]*\d{3}[ .-]\d{3,4}[ .-]\d{4}$|^\(\d{3}\) ?\d{3}-\d{4}$|^[\da-f]{8}-[\da-f]{4}-/i;
const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?';
/** Forms that a spreadsheet does not make of a range, and so the loader need not know. */
const OTHER_DATES = new RegExp(
  String.raw`^((19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])|(19|20)\d\d-(0[1-9]|1[0-2])|\d\d?${MONTH}\d{2,4}(:.*)?|${MONTH} \d\d?,? \d{4}.*|\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?)$`,
  'i',
);

export function isPersonalName(column: string): boolean {
  return PERSONAL_NAME.test(nameWords(column).toLowerCase());
}

export function isIdName(column: string): boolean {
  const name = nameWords(column).toLowerCase();
  return ID_NAME.test(name) || JOINED_ID_NAME.test(name);
}

/** A spreadsheet's dates, shown as days since 1900: here from 1982 to 2036. Amounts in that range are rounder. */
function isDayCount({ counts }: ColumnValues): boolean {
  const isDay = (level: Level): boolean => Number.isInteger(level) && +level > 30_000 && +level < 50_000;
  return [...counts.keys()].every(isDay) && [...counts.keys()].some((level) => +level % 10 !== 0);
}

/** Small whole numbers, as of a count or a scale, which tell nobody apart. */
export function isScore({ numbers, isWhole }: ColumnValues): boolean {
  return isWhole && [...numbers.keys()].every((number) => Math.abs(number) <= HIGHEST_SCORE);
}

/** Whole numbers that never recur between people, and that run on or are all of one length. */
function isSerial({ counts, numbers, filled, isWhole }: ColumnValues, people: number): boolean {
  const values = [...counts.keys()].filter((level) => typeof level === 'number');
  const owners = Math.min(people, filled);
  if (!isWhole || values.length < 5 || sum(counts.values()) / counts.size > (1.05 * filled) / owners) return false;
  const widths = new Set(values.map((value) => String(value).length));
  if (widths.size === 1 && values[0] >= 100_000) return values.some((value) => value % 10 !== 0);
  const sorted = Float64Array.from(numbers.keys()).sort();
  return values.length >= 20 && sorted[sorted.length - 1] - sorted[0] < 1.1 * filled;
}

/**
 * Why a column should not be served, if it should not. Levels are shown to everyone, so a doubt goes against the
 * column, and no reason quotes a value.
 */
export function exclusionReason(
  values: ColumnValues,
  { rows, people }: TableSize,
  isMeasurement: boolean,
): string | undefined {
  const { counts, words, filled, areCodes, notes } = values;
  const levels = [...counts.keys()];
  if (filled === 0) return 'has no values';
  if (isYesNo(levels)) return undefined;
  const name = nameWords(values.name).toLowerCase();
  const dates = levels.filter((level) => looksLikeDate(String(level)) || OTHER_DATES.test(String(level)));
  const datesInWords = dates.some((date) => typeof date === 'string');
  if (datesInWords && words.some((word) => !dates.includes(word) && levelSpan(word))) {
    return 'mixes ranges with dates, which a spreadsheet makes of ranges; format the column as text and export it again';
  }
  if (datesInWords || dates.length * 2 > levels.length || (!areCodes && isDayCount(values))) return DATE;
  const isGrouping = levels.length <= MOST_GROUPS && [...counts.values()].every((cells) => cells > RARE);
  if (isPersonalName(values.name) || words.some((word) => PERSONAL_VALUE.test(word))) return IDENTIFIER;
  if (!isGrouping) {
    // `AgeAtIndexDate` is no date; a date as a number counts days or seconds, and is large.
    if (DATE_NAME.test(name) && levels.some((level) => typeof level === 'string' || level > 3000)) return DATE;
    if (isIdName(values.name) && !/\bconcept\b/.test(name) && !notes.isQuantity) return IDENTIFIER;
    if (TEXT_NAME.test(name) && words.length > 0) return FREE_TEXT;
  }
  if (words.length === 0 && !notes.isQuantity && isSerial(values, people)) return IDENTIFIER;
  if (isMeasurement) return undefined;
  const hasRare = [...counts.values()].some((cells) => cells <= RARE);
  if (areCodes && levels.length > (hasRare ? MOST_CODED_ANSWERS : MOST_LEVELS)) return CODES;
  if (words.some((word) => word.length > LONGEST_LEVEL || /\p{Cc}/u.test(word))) return FREE_TEXT;
  if (!areCodes && values.numbers.size > MOST_GROUPS && values.numbers.size > 4 * words.length) {
    return 'mixes numbers and words; recode the words with value_mappings, and give it bins';
  }

  // A value that fills no more rows than one person has is most likely one person's.
  const rowsEach = Math.ceil(rows / people);
  const lone = sum([...counts.values()].filter((cells) => cells <= rowsEach));
  const isProse = sum(words.map((word) => word.split(' ').length)) > 2.5 * words.length;
  if (lone * 2 > filled && (levels.length > 2 || filled < rows)) {
    if (areCodes || !naturalOrder(levels)) return isProse ? FREE_TEXT : IDENTIFIER;
    if (!isScore(values)) return "has so few values that each is one person's";
  }
  if (levels.length > MOST_LEVELS && words.every((word) => /^[A-Z]?\d[\w.-]*$/.test(word))) return CODES;
  if (levels.length > MOST_LEVELS) return `has over ${MOST_LEVELS} levels; group them with value_mappings`;
  // Typed remarks hide behind a common "none".
  const loneWords = words.filter((word) => (counts.get(word) as number) <= rowsEach && !levelSpan(word));
  return loneWords.length >= 5 && loneWords.length * 2 > levels.length ? FREE_TEXT : undefined;
}
