// Tells a column of codes, such as diagnoses, from one of quantities.
import { collisions, hasLongDigits, holdsCodes, isCodeShaped } from '../../dataset/levels/spellings.js';
import { MOST_CODED_ANSWERS } from '../../ingest/coding/presence.js';
import { nameWords } from './name-words.js';
import type { ColumnValues } from './surveyed.js';

const MOST_CATEGORIES = 100;
const CODE_NAME =
  /(?<!en|de|uni)codes?\d*\b|\b(cd|icd\w*|cpt\d?|hcpcs|drg|ndc|loinc|snomed\w*|sctid|rxnorm|rxcui|opcs\d?|concept)\b/;
/** These also name counts, such as ICEES's `AsthmaDx`, so the values must bear them out. */
const DIAGNOSIS_NAME = /\b(dx|diag|diagnos[ie]s|proc|procedure|cause|ucod)\d*\b/;
const QUANTITY_NAME =
  /\b(age|n|num|number of|count|total|days?|months?|years?|time|duration|minutes|score|weight|wt\w*|income|salary|cost|charges?|price|amount|paid|population|platelets?|load)\b/;

/** Whether the spellings must be kept as they are. A measurement may hold `07` or both `27.1` and `27.10`. */
export function isSpeltAsCodes(texts: readonly string[]): boolean {
  const numeric = texts.filter(isCodeShaped);
  if (numeric.length === 0 || !holdsCodes(texts)) return false;
  if (new Set(numeric.map(Number)).size <= MOST_CODED_ANSWERS) return true;
  if (texts.some((text) => /^0\d{2,}|^[A-Z]\d{2}|^\d+e\d+$/i.test(text) || hasLongDigits(text))) return true;
  return collisions(numeric).length > 0 && numeric.every((text) => /^\d{3}(\.\d\d?)?$/.test(text));
}

export function isNamedAsCodes(column: string, numbers: readonly number[]): boolean {
  const name = nameWords(column).toLowerCase();
  if (QUANTITY_NAME.test(name) || numbers.length === 0) return false;
  const large = numbers.filter((number) => number >= 100);
  return CODE_NAME.test(name) || (DIAGNOSIS_NAME.test(name) && large.length * 2 > numbers.length);
}

/** Long whole numbers that are neither round nor close together, and that many people share, as SNOMED's are. */
export function recursLikeCodes(column: string, counts: ReadonlyMap<number, number>, rowsEach: number): boolean {
  const numbers = [...counts.keys()].sort((a, b) => a - b);
  if (numbers.length < 2 || QUANTITY_NAME.test(nameWords(column).toLowerCase())) return false;
  if (!numbers.every((number) => Number.isInteger(number) && number >= 10_000)) return false;
  const cells = [...counts.values()];
  const shared = cells.filter((count) => count > 2 * rowsEach).reduce((total, count) => total + count, 0);
  const isRound = numbers.filter((number) => number % 10 === 0).length * 2 > numbers.length;
  const spacing = (numbers[numbers.length - 1] - numbers[0]) / numbers.length;
  return !isRound && spacing > 20 && shared * 2 > cells.reduce((total, count) => total + count, 0);
}

/** Whether the counts of neighbouring whole numbers leap about, as those of numbered categories do. */
export function isJagged({ numbers, isWhole, notes }: ColumnValues): boolean {
  if (!isWhole || notes.isQuantity || numbers.size > MOST_CATEGORIES) return false;
  const sorted = [...numbers.keys()].sort((a, b) => a - b);
  const cells = (at: number): number => numbers.get(sorted[at]) ?? Infinity;
  // People round their answers to fives.
  const isPeak = (number: number, at: number): boolean =>
    number % 5 !== 0 &&
    cells(at) >= 20 &&
    cells(at) > 4 * Math.min(cells(at - 1), cells(at + 1)) &&
    cells(at) > Math.max(cells(at - 1), cells(at + 1));
  return sorted.filter(isPeak).length >= 3;
}
