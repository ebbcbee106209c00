// Draws who a synthetic patient is, before anything happens to them.
import type { Random } from '../random.js';

export const FIRST_YEAR = 2015;
export const LAST_YEAR = 2022;
/** Days count from the start of `FIRST_YEAR`. */
export const CALENDAR_DAYS = (Date.UTC(LAST_YEAR + 1, 0) - Date.UTC(FIRST_YEAR, 0)) / 86_400_000;
export const YEAR_DAYS = 365.25;

export interface Patient {
  /** In years, at the end of observation. */
  age: number;
  isFemale: boolean;
  /** How prone they are to illness of any kind. Its median is about 1, and its tail is long. */
  frailty: number;
  /** How much care they use over their whole observation, likewise. */
  care: number;
  firstDay: number;
  lastDay: number;
}

const CHILDREN = 0.2;
/** Half are observed for less, and a few for the whole calendar. */
const MEDIAN_DAYS = 800;

export function drawPatient(random: Random): Patient {
  const isChild = random.uniform() < CHILDREN;
  const age = isChild
    ? 0.1 + 17.9 * random.uniform()
    : 18 + 78 * (1 - Math.sqrt(random.uniform()) * random.uniform() ** 0.15);
  const wanted = MEDIAN_DAYS * Math.exp(1.1 * random.normal());
  const days = Math.floor(Math.min(wanted, age * YEAR_DAYS, CALENDAR_DAYS - 1));
  const firstDay = random.below(CALENDAR_DAYS - days);
  const frailty = Math.exp(0.65 * random.normal() + (age - 45) / 90);
  const appetite = Math.exp(0.7 * random.normal()) * Math.sqrt(frailty);
  const care = appetite * (0.1 + days / MEDIAN_DAYS);
  return { age, isFemale: random.uniform() < 0.54, frailty, care, firstDay, lastDay: firstDay + days };
}
