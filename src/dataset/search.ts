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

/** What a search reads of a feature and of its concepts. */
type Searched = Pick<Feature, 'name' | 'label' | 'synonyms' | 'identifiers'> & { events?: unknown };
type SearchedConcept = Pick<Concept, 'id' | 'label' | 'synonyms'>;

/** How well a feature matches. Lower is better. */
export const RANK = { name: 0, id: 1, label: 2, synonym: 3, labelStart: 4, wordStarts: 5, inWords: 6, inId: 7 };

interface Entry<Item> {
  feature: Item;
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

export class FeatureSearch<Item extends Searched = Feature> {
  private readonly entries: Entry<Item>[];
  private vocabulary?: string[];

  constructor(concepts: Map<Item, SearchedConcept[]>) {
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

  private rank(
    { feature, names, ids }: Entry<Item>,
    text: string,
    typed: string,
    words: string[][],
  ): number | undefined {
    if (feature.name === text) return RANK.name;
    const id = text.toLowerCase();
    if (ids.includes(id)) return RANK.id;
    const isWhole = (name: string): boolean => {
      const parts = name.split(' ');
      return parts.length === words.length && words.every((choices, at) => choices.includes(parts[at]));
    };
    const hasAll =
      words.length > 0 && words.every((choices) => choices.some((word) => names.some((name) => name.includes(word))));
    if (!hasAll) return /[:\d]/.test(id) && ids.some((known) => known.includes(id)) ? RANK.inId : undefined;
    if (isWhole(names[0])) return RANK.label;
    if (names.some(isWhole)) return RANK.synonym;
    if (names[0].startsWith(typed)) return RANK.labelStart;
    return words.every((choices) => choices.some((word) => names.some((name) => ` ${name}`.includes(` ${word}`))))
      ? RANK.wordStarts
      : RANK.inWords;
  }

  find(given: string): Item[] {
    return this.ranked(given).map(({ feature }) => feature);
  }

  /** The best match first, and among equals the shortest name. No count has a say, since the order is shown to anyone. */
  ranked(given: string): { feature: Item; rank: number }[] {
    const text = given.trim();
    const typed = plain(text);
    const words = typed
      .split(' ')
      .filter(Boolean)
      .slice(0, MOST_WORDS)
      .map((word) => this.respellings(word));
    const found: { entry: Entry<Item>; rank: number }[] = [];
    for (const entry of this.entries) {
      const rank = this.rank(entry, text, typed, words);
      if (rank !== undefined) found.push({ entry, rank });
    }
    found.sort((a, b) => a.rank - b.rank || a.entry.names[0].length - b.entry.names[0].length);
    return found.map(({ entry, rank }) => ({ feature: entry.feature, rank }));
  }
}
