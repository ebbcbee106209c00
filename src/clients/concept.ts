import { isCurie } from '../biolink/curie.js';
import { currentCurie, currentTerm } from '../biolink/retired.js';
import type { NormalizedConcept } from '../dataset/version.js';

const isIdentifier = (value: unknown): value is string =>
  typeof value === 'string' && value.length <= 500 && isCurie(value) && !/\p{Cc}/u.test(value);

/** A concept from the parts of a service's answer, in today's spellings; undefined if they are of the wrong shape. */
export function readConcept(
  id: unknown,
  label: unknown,
  types: unknown,
  synonyms: unknown[] = [],
): NormalizedConcept | undefined {
  if (!isIdentifier(id) || !Array.isArray(types) || types.some((type) => typeof type !== 'string')) return undefined;
  // A label goes to Postgres, terminals and YAML comments, none of which takes every character.
  const name = typeof label === 'string' ? label.replace(/[\p{Cc}\s]+/gu, ' ').trim() : '';
  return {
    id: currentCurie(id),
    label: name || undefined,
    categories: [...new Set(types.map(currentTerm))],
    synonyms: [...new Set(synonyms.filter(isIdentifier).map(currentCurie))],
  };
}
