// Finds features by name, label, synonym or id, and forgives a slip of typing.
import { distance } from 'fastest-levenshtein';
import type { Concept } from './concepts.js';
import type { Feature } from './feature.js';

/** Which part of a long list is wanted. */
export interface Page {
  search?: string;
  /** Only the features of these names, in this order. */
  names?: string[];
  category?: string;
  limit?: number;
  offset?: number;
}

export function pageOf<Item>(items: readonly Item[], { limit = Infinity, offset = 0 }: Page): Item[] {
  return items.slice(offset, offset + limit);
}

interface Entry {
  feature: Feature;
  /** Its label comes first. */
  names: string[];
  ids: string[];
}

const MOST_WORDS = 8;

/** Lower case, with no accents, and with spaces between words: `AsthmaDx` is `asthma dx`. */
function plain(text: string): string {
  const spaced = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();
}

/** Two letters swapped count as two edits. */
const editsAllowed = (word: string): number => (word.length < 4 || /\d/.test(word) ? 0 : word.length < 5 ? 1 : 2);

export class FeatureSearch {
  private readonly entries: Entry[];
  private vocabulary?: string[];

  constructor(concepts: Map<Feature, Concept[]>) {
    this.entries = [...concepts].map(([feature, own]) => {
      const named = feature.events ? [] : [feature.name];
      const labels = [
        feature.label ?? own[0]?.label ?? feature.name,
        ...named,
        ...own.map(({ label }) => label),
        ...(feature.synonyms ?? []),
      ];
      const ids = [feature.name, ...feature.identifiers, ...own.flatMap(({ id, synonyms }) => [id, ...synonyms])];
      return { feature, names: [...new Set(labels.map(plain))], ids: ids.map((id) => id.toLowerCase()) };
    });
  }

  /** The words in use that are nearest to one that is in none. */
  private respellings(word: string): string[] {
    this.vocabulary ??= [...new Set(this.entries.flatMap(({ names }) => names.flatMap((name) => name.split(' '))))];
    if (this.vocabulary.some((known) => known.includes(word))) return [word];
    const most = editsAllowed(word);
    const near = this.vocabulary.filter((known) => Math.abs(known.length - word.length) <= most);
    const edits = near.map((known) => distance(word, known));
    const least = edits.reduce((a, b) => Math.min(a, b), most);
    return near.filter((_, at) => edits[at] === least);
  }

  /** Lower is better. */
  private rank({ feature, names, ids }: Entry, text: string, typed: string, words: string[][]): number | undefined {
    if (feature.name === text) return 0;
    const id = text.toLowerCase();
    if (ids.includes(id)) return 1;
    const isWhole = (name: string): boolean => {
      const parts = name.split(' ');
      return parts.length === words.length && words.every((choices, at) => choices.includes(parts[at]));
    };
    const hasAll =
      words.length > 0 && words.every((choices) => choices.some((word) => names.some((name) => name.includes(word))));
    if (!hasAll) return /[:\d]/.test(id) && ids.some((known) => known.includes(id)) ? 7 : undefined;
    if (isWhole(names[0])) return 2;
    if (names.some(isWhole)) return 3;
    if (names[0].startsWith(typed)) return 4;
    return words.every((choices) => choices.some((word) => names.some((name) => ` ${name}`.includes(` ${word}`))))
      ? 5
      : 6;
  }

  /** The best match first, and among equals the shortest name. */
  find(given: string): Feature[] {
    const text = given.trim();
    const typed = plain(text);
    const words = typed
      .split(' ')
      .filter(Boolean)
      .slice(0, MOST_WORDS)
      .map((word) => this.respellings(word));
    const found: { entry: Entry; rank: number }[] = [];
    for (const entry of this.entries) {
      const rank = this.rank(entry, text, typed, words);
      if (rank !== undefined) found.push({ entry, rank });
    }
    found.sort((a, b) => a.rank - b.rank || a.entry.names[0].length - b.entry.names[0].length);
    return found.map(({ entry }) => entry.feature);
  }
}
