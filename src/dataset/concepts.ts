import { prefixOf } from '../biolink/curie.js';
import { isCategory, isConcreteCategory, lineage, NAMED_THING, preferredPrefixes } from '../biolink/model.js';
import type { Feature, TableName } from './feature.js';
import { type IdKey, idKeyFor } from './id-keys.js';
import type { Normalization, NormalizedConcept } from './version.js';

/** A node that we can answer about, and the features of one table that measure it. */
export interface Concept {
  id: string;
  label: string;
  categories: string[];
  synonyms: string[];
  features: Feature[];
}

export interface ConceptIndex {
  /** What an open node ranges over. */
  all: Concept[];
  /** By preferred id, synonym, or an id from a loose list, which then is the concept's id. */
  find(curie: string): Concept | undefined;
  /** What two spellings of one id share. */
  keyOf: IdKey;
}

/** Categories that describe the same kind of thing: an exposure is named by its chemical, an allele by its gene. */
const KINDS = [
  ['DiseaseOrPhenotypicFeature'],
  ['ChemicalEntity', 'ExposureEvent', 'Protein'],
  ['GeneOrGeneProduct', 'SequenceVariant', 'GenomicEntity'],
].map((names) => names.map((name) => `biolink:${name}`));

const isOfKind = (category: string, kind: string[]): boolean => kind.some((root) => lineage(category).has(root));

/** A feature's categories and the others of their kinds: what a search for its concept may find. */
export function agreeingCategories({ categories }: Feature): string[] {
  const kinds = KINDS.filter((kind) => categories.some((category) => isOfKind(category, kind)));
  return [...new Set([...categories, ...kinds.flat()])];
}

/** Whether a normalized concept is of a kind that the feature's categories rule out. */
export function contradicts(feature: Feature, concept: NormalizedConcept): boolean {
  const declared = feature.categories.filter(isCategory);
  const found = mostSpecific(concept.categories);
  if (declared.length === 0 || found.length === 0) return false;
  const agree = (a: string, b: string): boolean =>
    lineage(a).has(b) || lineage(b).has(a) || KINDS.some((kind) => isOfKind(a, kind) && isOfKind(b, kind));
  return !declared.some((a) => found.some((b) => agree(a, b)));
}

function mostSpecific(categories: string[]): string[] {
  const known = categories.filter(isConcreteCategory);
  return known.filter((category) => !known.some((other) => other !== category && lineage(other).has(category)));
}

/** What the Node Normalizer made of a feature's id, or else of the first of its synonyms that it knows. */
export function declaredConcept(feature: Feature, { concepts }: Normalization): NormalizedConcept | undefined {
  if (feature.id === undefined) return undefined;
  return [feature.id, ...feature.equivalentIdentifiers].map((id) => concepts.get(id)).find(Boolean);
}

/** A feature's loose list, with the ids that its names found. */
export function looseIdentifiers(table: TableName, feature: Feature, { nameMatches }: Normalization): string[] {
  if (feature.nameLookup.length === 0) return feature.identifiers;
  const match = nameMatches.find((other) => other.table === table && other.feature === feature.name);
  return [...feature.identifiers, ...(match?.identifiers ?? [])];
}

/** The first id with the prefix that Biolink likes best for the feature's category. */
function leadingIdentifier(feature: Feature, identifiers: string[]): string {
  const prefixes = feature.categories.flatMap((category) => preferredPrefixes(category));
  for (const prefix of prefixes) {
    const found = identifiers.find((identifier) => prefixOf(identifier).toUpperCase() === prefix.toUpperCase());
    if (found) return found;
  }
  return identifiers[0];
}

/** A copy with no spare capacity. V8 pads a growing array to 17 items, and each thread holds every concept. */
const compact = <Item>(items: Item[]): Item[] => items.slice();

function addFeature(concept: Concept, feature: Feature, categories: string[] = []): Concept {
  if (!concept.features.includes(feature)) concept.features = compact([...concept.features, feature]);
  const known = [...concept.categories, ...categories, ...feature.categories].filter(isCategory);
  const merged = [...new Set(known)].filter((category) => category !== NAMED_THING);
  concept.categories = compact(merged.some(isConcreteCategory) ? merged : [...merged, NAMED_THING]);
  return concept;
}

export function indexConcepts(table: TableName, features: Feature[], normalization: Normalization): ConceptIndex {
  const keyOf = idKeyFor(features);
  const all: Concept[] = [];
  const byId = new Map<string, Concept>();
  const bySynonym = new Map<string, Concept>();
  const byLooseId = new Map<string, Concept>();
  const blank = (id: string, label: string): Concept => ({ id, label, categories: [], synonyms: [], features: [] });
  const known = (curie: string): Concept | undefined => byId.get(keyOf(curie)) ?? bySynonym.get(keyOf(curie));

  const measure = (feature: Feature, found: NormalizedConcept): void => {
    let concept = byId.get(keyOf(found.id));
    if (!concept) {
      concept = blank(found.id, found.label ?? feature.label ?? feature.name);
      byId.set(keyOf(found.id), concept);
      all.push(concept);
    }
    addFeature(concept, feature, mostSpecific(found.categories));
    concept.synonyms = compact(
      [...new Set([...concept.synonyms, ...found.synonyms])].filter((id) => id !== concept.id),
    );
    for (const synonym of found.synonyms) {
      const key = keyOf(synonym);
      if (!byId.has(key) && !bySynonym.has(key)) bySynonym.set(key, concept);
    }
  };

  const unplaced = new Map<Feature, string[]>();
  for (const feature of features) {
    let placed = feature.id !== undefined;
    if (feature.id) {
      const own = declaredConcept(feature, normalization);
      const found = own && !contradicts(feature, own) ? own : { id: feature.id, categories: [], synonyms: [] };
      measure(feature, { ...found, synonyms: [...found.synonyms, feature.id, ...feature.equivalentIdentifiers] });
    }
    const loose: string[] = [];
    for (const identifier of looseIdentifiers(table, feature, normalization)) {
      const found = normalization.concepts.get(identifier);
      if (!found) loose.push(identifier);
      else if (!contradicts(feature, found)) {
        measure(feature, { ...found, synonyms: [...found.synonyms, identifier] });
        placed = true;
      }
    }
    for (const identifier of loose) {
      const concept = byLooseId.get(keyOf(identifier)) ?? blank(identifier, feature.label ?? feature.name);
      byLooseId.set(keyOf(identifier), addFeature(concept, feature));
    }
    if (!placed && loose.length > 0) unplaced.set(feature, loose);
  }

  const standIns = new Map<string, Concept>();
  for (const [feature, loose] of unplaced) {
    const id = leadingIdentifier(feature, loose);
    let concept = known(id) ?? standIns.get(keyOf(id));
    if (!concept) {
      concept = blank(id, feature.label ?? feature.name);
      standIns.set(keyOf(id), concept);
      all.push(concept);
    }
    addFeature(concept, feature);
  }

  return { all, keyOf, find: (curie) => known(curie) ?? byLooseId.get(keyOf(curie)) };
}
