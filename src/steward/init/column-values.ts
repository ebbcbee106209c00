import type { Level } from '../../dataset/feature.js';
import { levelSpan } from '../../dataset/levels.js';
import { readNumber } from '../../ingest/coding/numbers.js';
import { foldedKey, MISSING_TOKENS } from '../../ingest/coding/values.js';
import { type ColumnTally, isSentinel } from './tally.js';

const ALWAYS_MISSING = new Set(MISSING_TOKENS.map(foldedKey));
/** Texts that are an answer in no column. */
const NO_VALUE =
  /^(-{2,}|n\.a\.?|n\/d|<na>|\\n|missing|\(?blank\)?|#(null!|value!|div\/0!|ref!|num!|name\?)|not (available|recorded))$/i;
/** Texts that may be an answer among words, but among numbers say that there is none. */
const NO_NUMBER =
  /^([-–—*x]|\.[a-z]|-?inf(inity)?|nk|dk|unk|unknown|refused|declined|pending|qns|don['’]?t know|not (done|measured|asked|applicable|known))$/i;

/** A column's values, less those that mean no value. */
export interface ColumnValues {
  name: string;
  /** How many cells hold each value. Its spellings are taken together, under the commonest. */
  counts: Map<Level, number>;
  /** The numbers, with those that the tally rounded. */
  numbers: Map<number, number>;
  words: string[];
  filled: number;
  isWhole: boolean;
  hasLeadingZeros: boolean;
  /** Tokens for the manifest's `missing`. */
  missing: string[];
  /** Values that mean no value in this column alone. */
  blanks: Level[];
}

export const sum = (numbers: Iterable<number>): number => [...numbers].reduce((total, number) => total + number, 0);

/** Codes such as -9 and 999 that lie far from every other number. */
function sentinels(numbers: readonly number[]): number[] {
  const others = numbers.filter((number) => !isSentinel(number));
  if (others.length < 2) return [];
  const [least, most] = [others.reduce((a, b) => Math.min(a, b)), others.reduce((a, b) => Math.max(a, b))];
  const isFar = (code: number): boolean => {
    if (code > 0) return code > 3 * Math.max(most, 1);
    // Small negative numbers may be points on a scale.
    return least >= 0 ? code <= -7 && !numbers.includes(-6) : code < 10 * least;
  };
  return numbers.filter((number) => isSentinel(number) && isFar(number));
}

export function columnValues(tally: ColumnTally): ColumnValues {
  const missing: string[] = [];
  const spellings = new Map<string, { level: Level; cells: number; commonest: number }>();
  const texts = tally.counts();
  for (const [text, cells] of texts) {
    if (ALWAYS_MISSING.has(foldedKey(text))) continue;
    if (NO_VALUE.test(text)) {
      missing.push(text);
      continue;
    }
    const level = readNumber(text)?.value ?? text;
    const value = spellings.get(foldedKey(level)) ?? { level, cells: 0, commonest: 0 };
    if (cells > value.commonest) Object.assign(value, { level, commonest: cells });
    value.cells += cells;
    spellings.set(foldedKey(level), value);
  }
  const counts = new Map([...spellings.values()].map(({ level, cells }) => [level, cells]));
  const numbers = tally.rounded();
  const late = sum(numbers.values());
  for (const [level, cells] of counts)
    if (typeof level === 'number') numbers.set(level, (numbers.get(level) ?? 0) + cells);

  const words = [...counts.keys()].filter((level) => typeof level === 'string');
  const isNumeric = numbers.size >= 2 && words.every((word) => NO_NUMBER.test(word) || levelSpan(word));
  const blanks = isNumeric ? [...words.filter((word) => NO_NUMBER.test(word)), ...sentinels([...numbers.keys()])] : [];
  for (const blank of blanks) {
    counts.delete(blank);
    numbers.delete(blank as number);
  }
  return {
    name: tally.name,
    counts,
    numbers,
    words: words.filter((word) => counts.has(word)),
    filled: sum(counts.values()) + late,
    isWhole: !tally.hasRoundedFraction && [...numbers.keys()].every(Number.isInteger),
    hasLeadingZeros: [...texts.keys()].some((text) => /^0\d{2,}$/.test(text)),
    missing,
    blanks,
  };
}
