// Which of several equivalent ids a concept is served under, and as what.
import { prefixOf } from '../../biolink/curie.js';
import { lineage, preferredPrefixes } from '../../biolink/model.js';
import { ASKED_IN } from '../../biolink/reasoner-ids.js';
import { COLUMN_PREFIX } from './spelling.js';

/** Where a category does not settle it. */
const GENERAL_ORDER = [
  ...ASKED_IN.keys(),
  ...['Disease', 'ChemicalEntity', 'Drug'].flatMap((name) => preferredPrefixes(`biolink:${name}`)),
];

const orders = new Map<string | undefined, string[]>();

/** Lower is better. */
export function rankOf(id: string, category?: string): number {
  let order = orders.get(category);
  if (!order) {
    // A drug is asked for as its chemical, though Biolink lists RXCUI first for the class of products.
    const kind = category && lineage(category).has('biolink:ChemicalEntity') ? 'biolink:ChemicalEntity' : category;
    order = [...new Set([...ASKED_IN.keys(), ...(kind ? preferredPrefixes(kind) : []), ...GENERAL_ORDER])];
    orders.set(category, order);
  }
  const prefix = prefixOf(id);
  if (prefix === COLUMN_PREFIX) return order.length + 1;
  return order.includes(prefix) ? order.indexOf(prefix) : order.length;
}

/** The categories of a concept that its source files under `given`, once it is served under `id`. */
export function categoriesOf(id: string, given: readonly string[], declared?: string): string[] {
  const own = declared ?? ASKED_IN.get(prefixOf(id));
  if (own === undefined) return [...given];
  // Reasoners ask for a medicine as either. A disease and a phenotype, though, are one or the other.
  const isDrug = given.includes('biolink:Drug') && lineage(own).has('biolink:ChemicalEntity');
  return isDrug ? [...new Set([own, 'biolink:Drug'])] : [own];
}
