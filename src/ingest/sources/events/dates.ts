// Dates as days since 1970, read without making a string or a `Date` of each.

/** Earlier than any date. */
export const NO_DATE = -(2 ** 30);
export const DAY_MS = 86_400_000;

/** The first and the last day, both included. */
export interface Period {
  first: number;
  last: number;
}

const YEARS = 10_000;
const MONTH_NAMES = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const [SPACE, DASH, ZERO, LETTER_T] = [32, 45, 48, 84];
const DAYS_BEFORE_1970 = 719_528;

/** The first day of each month from January of the year 0. */
const monthStarts = new Int32Array(YEARS * 12 + 1);
monthStarts[0] = -DAYS_BEFORE_1970;
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
for (let month = 0; month < YEARS * 12; month++) {
  const year = Math.floor(month / 12);
  const hasLeapDay = month % 12 === 1 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  monthStarts[month + 1] = monthStarts[month] + MONTH_LENGTHS[month % 12] + (hasLeapDay ? 1 : 0);
}

export const LAST_DATE = monthStarts[YEARS * 12] - 1;

/** `NO_DATE` if the calendar has no such day. */
export function dayOf(year: number, month: number, day: number): number {
  if (!(year >= 0 && year < YEARS && month >= 1 && month <= 12 && day >= 1)) return NO_DATE;
  const at = year * 12 + month - 1;
  const found = monthStarts[at] + day - 1;
  return found < monthStarts[at + 1] ? found : NO_DATE;
}

/** Out of any range if the bytes are not two digits. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? tens * 10 + ones : -YEARS;
}

/** Reads `2019-12-31`, alone or before a time. Anything else is `NO_DATE`, and is left to `readDate`. */
export function isoDay(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < 10 || bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return NO_DATE;
  if (end - start > 10 && bytes[start + 10] !== SPACE && bytes[start + 10] !== LETTER_T) return NO_DATE;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  return dayOf(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
}

export const DATE_ORDERS = ['month-first', 'day-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?:[ T]|$)/;

/** Whether a date, such as 03/04/2019, can be read only with a `DateOrder`. */
export const needsOrder = (text: string): boolean => YEAR_LAST.test(text);

/** The day is the one written, whatever time and zone follow it. */
export function readDate(text: string, order?: DateOrder): number {
  const [, first, second, year] = (order && YEAR_LAST.exec(text)) || [];
  if (year) return order === 'day-first' ? dayOf(+year, +second, +first) : dayOf(+year, +first, +second);
  const yearFirst =
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]|$)/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)(?:\.0)?$/.exec(text);
  if (yearFirst) return dayOf(+yearFirst[1], +yearFirst[2], +yearFirst[3]);
  // As SAS and Oracle write it.
  const named = /^(\d\d?)[- ]?([a-z]{3})[- ]?(\d{4})(?:[ :T]|$)/i.exec(text);
  if (named) return dayOf(+named[3], MONTH_NAMES.indexOf(named[2].toLowerCase()) + 1, +named[1]);
  return text === 'infinity' ? LAST_DATE : NO_DATE;
}

export function dateText(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

const FIRST_DATE = monthStarts[0];
const START_OF_1900 = dayOf(1900, 1, 1);

/** To the numbering of `DayNumbers`, which has no day 0. */
export function toDayNumber(day: number): number {
  const since1900 = Math.max(FIRST_DATE, Math.min(day, LAST_DATE)) - START_OF_1900;
  return since1900 >= 0 ? since1900 + 1 : since1900;
}

export function fromDayNumber(number: number): number {
  return START_OF_1900 + (number > 0 ? number - 1 : number);
}

/** What a patient's age is counted to: the end of their observation, or their death if that came first. */
export function untilDeath(end: number, death: number): number {
  return death !== NO_DATE && (end === NO_DATE || death < end) ? death : end;
}

/** Whole years from one day to another, or NaN if either is not known. */
export function yearsBetween(from: number, to: number): number {
  if (from === NO_DATE || to === NO_DATE) return Number.NaN;
  const start = new Date(from * DAY_MS);
  const end = new Date(to * DAY_MS);
  const isBeforeAnniversary = (end.getUTCMonth() - start.getUTCMonth() || end.getUTCDate() - start.getUTCDate()) < 0;
  return end.getUTCFullYear() - start.getUTCFullYear() - (isBeforeAnniversary ? 1 : 0);
}
