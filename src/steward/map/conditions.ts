// Sees through the words with which a classification qualifies a condition, as in "Hypothyroidism, unspecified".

/** Another name to look for. A broader one covers more patients than the label does. */
export interface PlainName {
  name: string;
  isBroader: boolean;
}

/** In ICD any words in brackets may be left out. Elsewhere they may be all that matters: "Hypertension (ocular)". */
const ANY_BRACKETS = /\s*(\([^()]*\)|\[[^[\]]*\])/g;
const NONESSENTIAL_BRACKETS = /\s*\((primary|disorder|finding)\)/gi;

const VAGUE = 'unspecified|uncomplicated|unsp|nos|nec|not otherwise specified|not elsewhere classified';
const VAGUE_CLAUSE = new RegExp(String.raw`(,| -) [^,]*\b(${VAGUE}|not specified)\b[^,]*|\s*\((${VAGUE})\)`, 'gi');
const VAGUE_ENDS = new RegExp(String.raw`^((other|and|specified|${VAGUE}) )+|[ ,]+(${VAGUE})\.?$`, 'gi');

const COURSE_CLAUSE =
  /, (single episode|recurrent|mild|moderate|severe|(not )?intractable|left|right|bilateral|(initial|subsequent) encounter)(?=,|$)/gi;
const COMPLICATION = /,? (with|without|w\/o|due to) .*/i;

/** The names that a condition's label comes down to, nearest first. */
export function plainConditionNames(label: string, isIcd: boolean): PlainName[] {
  const same = label.replace(NONESSENTIAL_BRACKETS, '').trim();
  const definite = (name: string): string => name.replace(VAGUE_CLAUSE, '').replace(VAGUE_ENDS, '');
  const plain = definite(isIcd ? same.replace(ANY_BRACKETS, '').trim() : same);
  const withoutCourse = plain.replace(COURSE_CLAUSE, '');
  const broader = [definite(label), plain, withoutCourse, definite(withoutCourse.replace(COMPLICATION, ''))];
  return [{ name: same, isBroader: false }, ...broader.map((name) => ({ name, isBroader: true }))];
}
