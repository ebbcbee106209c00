// Finds the names that are a subject's own, but for a slip of spelling, or are a part of it.
// A name with a telling word of its own is narrower, or a sibling such as "type 1" beside "type 2", and is never offered.
import { append } from '../../group-by.js';
import { tellingWords } from './names.js';
import { contradicts } from './opposites.js';

export interface NearName {
  target: string;
  key: string;
  /** From 0 to 1. */
  likeness: number;
  isBroader: boolean;
}

interface Name {
  target: string;
  key: string;
  words: string[];
}

const MIN_LIKENESS = 0.6;
/** Words are looked up by their start, so that a misspelt one is found too. */
const STEM_LETTERS = 3;
/** Bounds the work for a name whose words are all common. */
const MAX_COMPARED = 5000;
const MIN_MISSPELT_LETTERS = 6;
/** A term's name may add these and mean no less. */
const GENERIC = new Set(['disease', 'disorder', 'syndrome', 'mellitus']);

/** The singular, in American spelling, with "hypertensive" as "hypertension". */
function wordsOf(key: string): string[] {
  const plain = (word: string): string =>
    word
      .replace(/[ao]e(?=\p{L}{2}|a$)/gu, 'e')
      .replace(/(?<=\p{L}{3})our/u, 'or')
      .replace(/(?<=\p{L}{3})ies$/u, 'y')
      .replace(/(?<=\p{L}{2}[^isu])s$/u, '')
      .replace(/sive$/, 'sion');
  return [...new Set(tellingWords(key).map(plain))];
}

/** One letter added, lost or swapped with the next. A changed letter makes another word: dysphagia and dysphasia. */
function isSlip(typed: string, word: string): boolean {
  if (Math.min(typed.length, word.length) < MIN_MISSPELT_LETTERS || /\d/.test(typed + word)) return false;
  let at = 0;
  while (at < typed.length && typed[at] === word[at]) at++;
  if (at === 0) return false;
  const [ours, theirs] = [typed.slice(at), word.slice(at)];
  return ours.slice(1) === theirs || ours === theirs.slice(1) || ours === theirs[1] + theirs[0] + theirs.slice(2);
}

export class NearNames {
  private readonly namesByStem = new Map<string, Name[]>();
  private readonly vocabulary = new Set<string>();

  add(target: string, key: string): void {
    const name = { target, key, words: wordsOf(key) };
    for (const word of name.words) this.vocabulary.add(word);
    const stems = new Set(name.words.map((word) => word.slice(0, STEM_LETTERS)));
    for (const stem of stems) append(this.namesByStem, stem, name);
  }

  /** In no particular order. */
  find(key: string): NearName[] {
    const words = wordsOf(key);
    const rarestFirst = words
      .map((word) => this.namesByStem.get(word.slice(0, STEM_LETTERS)) ?? [])
      .sort((a, b) => a.length - b.length);
    const compared = new Set<Name>();
    for (const names of rarestFirst) {
      if (compared.size > 0 && compared.size + names.length > MAX_COMPARED) break;
      for (const name of names) compared.add(name);
    }
    // "Nausea and vomiting" covers patients who have just one, so neither part is broader.
    const isList = / (and|or) /.test(key.replace(/ (with|without|due to) .*/, ''));
    const found = [...compared].flatMap((name) => this.compare(words, name) ?? []);
    return found.filter((near) => !(isList && near.isBroader) && !contradicts(key, near.key));
  }

  private compare(words: readonly string[], { target, key, words: theirs }: Name): NearName | undefined {
    // A word that some term has is no slip for another.
    const isSame = (word: string, other: string): boolean =>
      word === other || (!this.vocabulary.has(word) && isSlip(word, other));
    const added = theirs.filter((other) => !words.some((word) => isSame(word, other)));
    if (!added.every((word) => GENERIC.has(word)) || theirs.every((word) => GENERIC.has(word))) return undefined;
    const lost = words.filter((word) => !GENERIC.has(word) && !theirs.some((other) => isSame(word, other)));
    // A normal pregnancy is no "pregnancy disorder".
    const isDisease = words.some((word) => GENERIC.has(word)) || added.includes('mellitus');
    if (lost.length > 0 && added.length > 0 && !isDisease) return undefined;
    const likeness = (2 * (theirs.length - added.length)) / (words.length + theirs.length);
    if (likeness < MIN_LIKENESS && lost.length > 0) return undefined;
    return { target, key, likeness, isBroader: lost.length > 0 };
  }
}
