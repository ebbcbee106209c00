// Finds the features that a question names, by a name, an id or a category.
import { curieKey, isCurie } from '../../biolink/curie.js';
import { categoryNames, lineage } from '../../biolink/model.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { ListedFeature } from '../../icees/answers.js';
import type { Place, Source } from './source.js';

const MOST_MATCHES = 6;

/** Biolink's Drug and Disease are narrower than what a researcher means: most drugs are a SmallMolecule. */
const EVERYDAY_CATEGORIES = new Map([
  ['drug', 'biolink:ChemicalEntity'],
  ['chemical', 'biolink:ChemicalEntity'],
  ['condition', 'biolink:DiseaseOrPhenotypicFeature'],
  ['phenotype', 'biolink:PhenotypicFeature'],
]);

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

/** The best match first. An id must match whole: one that is a digit away is another concept. */
export async function findMatches(source: Source, place: Place, words: string): Promise<ListedFeature[]> {
  const { features } = await source.features(place, { search: words, limit: MOST_MATCHES });
  const isId = isCurie(words) && /\d/.test(words);
  const matches = isId ? features.filter((feature) => hasId(feature, words)) : features;
  if (matches.length > 0) return matches;
  const remedy =
    features.length > 0 ? `did you mean ${features.map(titleOf).join(' or ')}?` : 'try another name for it';
  const where = `the ${place.table} table of ${place.dataset}`;
  throw new Fault('unknown_feature', `nothing in ${where} matches ${quote(words)}; ${remedy}`);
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
