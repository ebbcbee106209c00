// Times as commands take and print them, always in UTC.
import { InvalidArgumentError } from 'commander';

const DAY_MS = 86_400_000;
const DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/;

/** Reads `2027-06-30`, a time with its zone, or `90d`: so many days from now, in the given direction. */
function readTime(text: string, direction: 1 | -1): Date {
  if (/^\d{1,5}d$/.test(text)) return new Date(Date.now() + direction * Number.parseInt(text, 10) * DAY_MS);
  const [, day, clock] = DATE.exec(text) ?? [];
  const time = new Date(text);
  // JavaScript would take the 31st of February for a day in March.
  const isReal = day !== undefined && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day);
  if (!isReal) {
    throw new InvalidArgumentError('Give a day (2027-06-30), a time (2027-06-30T17:00Z) or a number of days (90d).');
  }
  return !clock && direction === 1 ? new Date(time.getTime() + DAY_MS) : time;
}

/** For commander: when something ends. A day is included whole. */
export function endTime(text: string): Date {
  return readTime(text, 1);
}

/** For commander: when something starts. A day is included whole. */
export function startTime(text: string): Date {
  return readTime(text, -1);
}

export function toSeconds(time: Date): string {
  return `${time.toISOString().slice(0, 19)}Z`;
}
