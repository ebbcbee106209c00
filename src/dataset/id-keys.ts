// When two ids name the same concept of a table.
import { codeOf, curieKey, prefixesWithCaseTwins, prefixOf } from '../biolink/curie.js';
import { model } from '../biolink/model.js';
import type { Feature } from './feature.js';

export type IdKey = (curie: string) => string;

const BIOLINK_PREFIXES = new Set(model.prefixes.map((prefix) => prefix.toUpperCase()));

/** `curieKey`, but a code keeps its letter case in a vocabulary where that is all that tells two codes apart. */
export function idKeyFor(features: readonly Feature[]): IdKey {
  // In a feature file, `UMLS:c0004096` beside `UMLS:C0004096` is a slip of typing.
  const isTakenAsWritten = (id: string, { events }: Feature): boolean =>
    events !== undefined || !BIOLINK_PREFIXES.has(prefixOf(id).toUpperCase());
  const ids = features.flatMap((feature) => {
    const { id, equivalentIdentifiers, identifiers } = feature;
    return [id ?? [], equivalentIdentifiers, identifiers].flat().filter((one) => isTakenAsWritten(one, feature));
  });
  const marked = features.flatMap(({ caseSensitivePrefixes = [] }) => caseSensitivePrefixes);
  const sensitive = new Set([...prefixesWithCaseTwins(ids), ...marked]);
  if (sensitive.size === 0) return curieKey;
  return (curie) => {
    const key = curieKey(curie);
    return sensitive.has(prefixOf(key)) ? `${prefixOf(key)}:${codeOf(curie.trim())}` : key;
  };
}
