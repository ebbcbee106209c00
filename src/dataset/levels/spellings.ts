// Tells a number that may be respelt (1 and 1.0) from a code that may not (042 and 0042, 250.0 and 250.00).

const CODE_SHAPED = /^\d+(\.\d+)?$|^\d+e\d+$/i;
/** A double holds 15 digits for certain. */
const LONG_DIGITS = /^\d{16,}$/;
const LEADING_ZERO = /^0\d+(\.\d+)?$/;
/** Programs write an exponent with a sign or a point, as in `1e+05` and `1.0E5`. */
const BARE_EXPONENT = /^\d+e\d+$/i;
/** As ICD's `V45.1` and `E888`. */
const LETTER_AND_DIGITS = /^[A-Z]\d{2,}(\.\d+)?$/;
/** As ICD-9's `250.01`. */
const DOTTED_CATEGORY = /^\d{3}\.\d{1,2}$/;

/** Whether a text reads as a number and could also be a code. */
export function isCodeShaped(text: string): boolean {
  return CODE_SHAPED.test(text);
}

export function hasLongDigits(text: string): boolean {
  return LONG_DIGITS.test(text);
}

export function hasLeadingZero(text: string): boolean {
  return LEADING_ZERO.test(text);
}

/** Whether a text is spelt as no quantity is: with a leading zero, very many digits or a bare exponent. */
export function isSpeltAsCode(text: string): boolean {
  return hasLeadingZero(text) || hasLongDigits(text) || BARE_EXPONENT.test(text);
}

/** Whether a number would be written this way again. */
export function isPlainNumber(text: string): boolean {
  return String(Number(text)) === text;
}

/** The groups of spellings that read as one number. */
export function collisions(spellings: Iterable<string>): string[][] {
  const byNumber = new Map<number, Set<string>>();
  for (const text of spellings) {
    if (isCodeShaped(text)) byNumber.set(Number(text), (byNumber.get(Number(text)) ?? new Set<string>()).add(text));
  }
  return [...byNumber.values()].filter((group) => group.size > 1).map((group) => [...group]);
}

/** Whether a column's spellings show that its numbers are codes. `isText` says that it is declared as text. */
export function holdsCodes(spellings: readonly string[], isText = false): boolean {
  if (spellings.some((text) => isSpeltAsCode(text) || LETTER_AND_DIGITS.test(text))) return true;
  const dotted = spellings.filter((text) => DOTTED_CATEGORY.test(text));
  const hasSubcategories = dotted.some((text) => !text.endsWith('.0'));
  if (isText && hasSubcategories) return true;
  return collisions(spellings).some((group) => {
    const number = Number(group[0]);
    if (Number.isInteger(number) && number < 100) return false;
    // One program writes 250 and another 250.0, but neither writes both 250.0 and 250.00.
    if (group.filter((text) => text.includes('.')).length > 1) return true;
    return number < 1000 && (isText || hasSubcategories);
  });
}

/** Whether two texts that differ only in letter case could be different codes, as Read's `Q7a1.` and `Q7A1.` are. */
export function caseMatters(one: string, other: string): boolean {
  if (one === other || /\s/.test(one)) return false;
  // `Type1` and `grade3` are words with a number.
  if (/\d|\.\.$/.test(one)) return !/^\p{L}{4,}[-_]?\d{1,2}$|^[\d<>=.+-]+\p{L}{2,}$/u.test(one);
  const isOneCase = (text: string): boolean => text === text.toLowerCase() || text === text.toUpperCase();
  const hasInnerCapital = (text: string): boolean => /\p{Ll}\p{Lu}/u.test(text);
  return !isOneCase(one) && !isOneCase(other) && (hasInnerCapital(one) || hasInnerCapital(other));
}
