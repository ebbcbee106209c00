// Orders bands that are written for people: `under $11k`, `$11-$25k`, `6 to 11 months`, `65 years and over`.
import type { Level } from '../feature.js';

interface Band {
  low: number;
  high: number;
  units: string[];
}

const LONGEST_BAND = 80;
const DAYS: [RegExp, number][] = [
  [/^(days?|d)$/, 1],
  [/^(weeks?|wks?)$/, 7],
  [/^(months?|mos?)$/, 365 / 12],
  [/^(years?|yrs?|y)( old| of age)?$/, 365],
];

/** Each phrase, and the sign that stands for it. */
const PHRASES: [RegExp, string][] = [
  [/[$€£¥[\]()]|^aged? |^between |(?<=\d),(?=\d{3}\b)/g, ''],
  [/^(none|never|zero)$/, '0'],
  [/^(under|below|(less|fewer|younger|lower) than|up to|at most|<=?|≤)\s*/, '<'],
  [/^(over|above|(more|greater|older|higher) than|at least|>=?|≥)\s*/, '>'],
  [/^(.*?)\s*(?:(?:and|or|&) (?:over|above|older|more|up|higher|greater)|plus|\+)(.*)$/, '>$1$2'],
  [/^(.*?)\s*(?:and|or|&) (?:under|below|younger|less|fewer|lower)(.*)$/, '<$1$2'],
  [/\s*(?:[-–—]|\b(?:to|and|through)\b)\s*(?:under|less than|<=?)?\s*(?=\d)/, '~'],
];
const QUANTITY = /^(\d+(?:\.\d+)?)\s*(k\b)?\s*(?!(?:st|nd|rd|th)\b)(\D*)$/;

const days = (unit: string): number | undefined => DAYS.find(([name]) => name.test(unit))?.[1];

/** `usualUnit` is that of a band that names none. */
function readBand(level: Level, usualUnit = ''): Band | undefined {
  let text = String(level).trim().toLowerCase();
  if (text.length > LONGEST_BAND) return undefined;
  for (const [phrase, sign] of PHRASES) text = text.replace(phrase, sign);
  const parts = text.replace(/^[<>]/, '').split('~');
  const quantities = parts.flatMap((part) => {
    const [, number, thousands, unit] = QUANTITY.exec(part.trim()) ?? [];
    return number === undefined ? [] : [{ value: Number(number) * (thousands ? 1000 : 1), thousands, unit }];
  });
  if (quantities.length < parts.length) return undefined;
  const first = quantities[0];
  const last = quantities[quantities.length - 1];
  // In `11-25k` and `6-11 months`, what follows the second number also holds for the first.
  if (last.thousands && !first.thousands && first.value * 1000 <= last.value) first.value *= 1000;
  last.unit ||= first.unit || usualUnit;
  first.unit ||= last.unit;
  const [low, high] = [first, last].map(({ value, unit }) => value * (days(unit) ?? 1));
  const units = quantities.map(({ unit }) => unit);
  if (text.startsWith('<')) return { low: -Infinity, high, units };
  if (text.startsWith('>')) return { low, high: Infinity, units };
  return low <= high ? { low, high, units } : undefined;
}

/** The levels from least to most, if they are bands of one quantity and none overlaps another. */
export function bandOrder(levels: readonly Level[]): Level[] | undefined {
  const named = levels.flatMap((level) => readBand(level)?.units ?? []).filter(Boolean);
  // Units of time are converted, so a band with none is understood only where the others agree.
  const usualUnit = new Set(named.map(days)).size === 1 ? named[0] : '';
  const bands = levels.flatMap((level) => {
    const band = readBand(level, usualUnit);
    return band ? [{ level, ...band }] : [];
  });
  if (bands.length < Math.max(2, levels.length) || bands.every(({ low, high }) => low === high)) return undefined;
  // Zero needs no unit, and "under 5" beside "none" starts above it.
  const isZero = ({ low, high }: Band): boolean => low === 0 && high === 0;
  const others = bands.filter((band) => !isZero(band));
  const units = new Set(
    others.flatMap((band) => band.units).map((unit) => (days(unit) ? 'time' : unit.replace(/s\b/g, ''))),
  );
  if (units.size > 1) return undefined;
  others.sort((a, b) => (a.low === b.low ? a.high - b.high : a.low - b.low));
  if (others.some((band, at) => at > 0 && band.low < others[at - 1].high)) return undefined;
  return [...bands.filter(isZero), ...others].map(({ level }) => level);
}
