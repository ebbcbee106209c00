import { nameStem } from '../../ingest/config/suffixes.js';

/** Shorter words that are a letter apart, such as `Cold` and `Cod`, are as often two words as one. */
const SHORTEST_MISTYPED = 6;

/** A name without its case and the marks between its words. A mark between digits counts: `PM2.5` is not `PM25`. */
const folded = (name: string): string => name.toLowerCase().replace(/(?<!\d)[\s_.-]+|[\s_.-]+(?!\d)/g, '');

/** Whether a word has gained a letter or swapped two. A changed or first letter makes macro of micro, and atypical. */
function isTypo(one: string, other: string): boolean {
  const [short, long] = one.length <= other.length ? [one, other] : [other, one];
  const at = [...long].findIndex((letter, place) => letter !== short[place]);
  if (short.length < SHORTEST_MISTYPED || at < 1 || !/^\p{Ll}$/u.test(long[at])) return false;
  if (short.length === long.length) return long.slice(0, at) + long[at + 1] + long[at] + long.slice(at + 2) === short;
  // A last letter may tell two things apart, as in `Hepatitisb`, unless it is doubled or makes a plural.
  const isEnding = at === short.length && long[at] !== long[at - 1] && !/[es]/.test(long[at]);
  return !isEnding && long.slice(0, at) + long.slice(at + 1) === short;
}

/** Whether two names all but surely name one feature: they differ in case, marks, an `Rx` or `Dx`, or by one typo. */
export function isSameName(a: string, b: string): boolean {
  const isStem = (name: string, stem: string): boolean => folded(nameStem(name) ?? '') === folded(stem);
  if (folded(a) === folded(b) || isStem(a, b) || isStem(b, a)) return true;
  const [ours, theirs] = [a, b].map((name) => name.split(/[\s_.-]+|(?<=\p{Ll})(?=\p{Lu})/u));
  const differing = [...ours.keys()].filter((at) => ours[at] !== theirs[at]);
  return ours.length === theirs.length && differing.length === 1 && isTypo(ours[differing[0]], theirs[differing[0]]);
}
