import { bareSpec } from './dictionary.js';
import type { Feature } from './feature.js';

export const YEAR = 'year';

/** A row's year as a feature, as in ICEES. It is not stored, and a loaded feature of that name takes its place. */
export function yearFeature(features: readonly Feature[], years: readonly (number | null)[]): Feature | undefined {
  const levels = years.filter((year) => year !== null);
  if (levels.length === 0 || features.some(({ name }) => name === YEAR)) return undefined;
  const { categories, equivalentIdentifiers, identifiers, nameLookup } = bareSpec(YEAR);
  return {
    name: YEAR,
    type: 'integer',
    levels,
    ordered: true,
    categories,
    equivalentIdentifiers,
    identifiers,
    nameLookup,
  };
}
