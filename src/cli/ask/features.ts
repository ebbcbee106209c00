// What a listed feature is called, and which ids and categories it has.
import { curieKey } from '../../biolink/curie.js';
import { categoryNames, lineage } from '../../biolink/model.js';
import type { Feature } from '../../dataset/feature.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { ListedFeature } from '../../icees/answers.js';

/** Biolink's Drug and Disease are narrower than what a researcher means: most drugs are a SmallMolecule. */
const EVERYDAY_CATEGORIES = new Map([
  ['drug', 'biolink:ChemicalEntity'],
  ['chemical', 'biolink:ChemicalEntity'],
  ['condition', 'biolink:DiseaseOrPhenotypicFeature'],
  ['phenotype', 'biolink:PhenotypicFeature'],
]);

export const asFeature = (listed: ListedFeature): Feature =>
  ({ ...listed, binning: listed.bins }) as unknown as Feature;

export const labelOf = ({ label, concepts, name }: ListedFeature): string => label ?? concepts[0]?.label ?? name;

export const idOf = ({ concepts }: ListedFeature): string | undefined => concepts[0]?.id;

/** The label, with the name by which to ask for exactly this feature. */
export function titleOf(feature: ListedFeature): string {
  const label = labelOf(feature);
  const names = [...new Set([feature.name, idOf(feature) ?? label])].filter((name) => name !== label);
  return names.length > 0 ? `${label} (${names.join(', ')})` : label;
}

export function hasId({ name, identifiers, concepts }: ListedFeature, curie: string): boolean {
  const ids = [name, ...identifiers, ...concepts.flatMap((one) => [one.id, ...one.equivalent_identifiers])];
  return ids.some((id) => curieKey(id) === curieKey(curie));
}

export function readCategory(given: string): string {
  const word = given.replace(/[\s_-]/g, '').toLowerCase();
  const known = categoryNames();
  const find = (name: string): string | undefined =>
    EVERYDAY_CATEGORIES.get(name) ?? known.find((one) => [name, `biolink:${name}`].includes(one.toLowerCase()));
  const found = find(word) ?? find(word.replace(/s$/, ''));
  if (found) return found;
  const names = [...EVERYDAY_CATEGORIES.keys(), ...known.map((name) => name.replace('biolink:', ''))];
  const remedy = didYouMean(given, names) || '; give drug, condition, procedure or a Biolink class';
  throw new Fault('usage', `--category ${quote(given)} is not a category${remedy}`);
}

export function categoriesOf({ categories, concepts }: ListedFeature): string[] {
  return [...new Set([...concepts.flatMap((concept) => concept.categories), ...categories])];
}

/** The features in any of some categories, or all of them if there are none. */
export function inCategories(features: ListedFeature[], categories: string[]): ListedFeature[] {
  if (categories.length === 0) return features;
  const isWanted = (own: string): boolean => categories.some((category) => lineage(own).has(category));
  const found = features.filter((feature) => categoriesOf(feature).some(isWanted));
  if (found.length > 0) return found;
  const present = listSome([...new Set(features.flatMap(categoriesOf))].sort(), 20) || 'none';
  throw new Fault('bad_request', `no feature is a ${categories.join(' or ')}; the table's categories are: ${present}`);
}
