import { currentCurie } from './retired.js';

export function isCurie(text: string): boolean {
  return /^[A-Za-z_][\w.-]*:\S+$/.test(text);
}

export function prefixOf(curie: string): string {
  return curie.slice(0, Math.max(0, curie.indexOf(':')));
}

export const codeOf = (curie: string): string => curie.slice(curie.indexOf(':') + 1);

/** What two spellings of one identifier share. Like the Node Normalizer, it ignores case and outer spaces. */
export function curieKey(curie: string): string {
  return currentCurie(curie.trim()).toUpperCase();
}

/** The prefixes, in capitals, under which two of some codes differ only in letter case, as Read codes may. */
export function prefixesWithCaseTwins(curies: Iterable<string>): Set<string> {
  const codes = new Map<string, string>();
  const prefixes = new Set<string>();
  for (const curie of curies) {
    const key = curieKey(curie);
    if ((codes.get(key) ?? codeOf(curie)) !== codeOf(curie)) prefixes.add(prefixOf(key));
    codes.set(key, codeOf(curie));
  }
  return prefixes;
}
