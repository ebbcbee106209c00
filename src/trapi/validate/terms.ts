import { isCurie, prefixOf } from '../../biolink/curie.js';
import {
  BIOLINK_VERSION,
  categoryNames,
  findTerm,
  isCategory,
  isPredicate,
  lineage,
  model,
} from '../../biolink/model.js';
import { currentTerm } from '../../biolink/retired.js';
import { didYouMean, listSome, quote } from '../../fault.js';
import type { Severity } from './findings.js';
import type { Place } from './place.js';

const SLOTS = Object.keys(model.slots).map((name) => `biolink:${name}`);
const ENUM_VALUES = new Set(Object.values(model.enums).flat());

function isQualifier(curie: string): boolean {
  return findTerm(curie) !== undefined && (curie.endsWith('_qualifier') || lineage(curie).has('biolink:qualifier'));
}

const NAMES = {
  category: categoryNames,
  predicate: () => SLOTS.filter(isPredicate),
  qualifier: () => SLOTS.filter(isQualifier),
  attribute: () => SLOTS,
};

/** The message for a term that Biolink lacks, with its successor or the nearest name. */
export function unknownTerm(term: string, kind: keyof typeof NAMES): string {
  // Compared without the prefix, which would make any two terms look alike.
  const bare = (curie: string): string => curie.replace(/^biolink:/, '');
  const nearest = didYouMean(bare(term), NAMES[kind]().map(bare)).replace('"', '"biolink:');
  const remedy = currentTerm(term) === term ? nearest : `; use ${currentTerm(term)}`;
  return `${quote(term)} is no ${kind} of Biolink ${BIOLINK_VERSION}${remedy}`;
}

export function checkDeprecation(place: Place, term: string): void {
  if (findTerm(term)?.deprecated)
    place.report('deprecated_term', `${term} is deprecated in Biolink ${BIOLINK_VERSION}`);
}

export function checkCategory(place: Place, level?: Severity): void {
  const category = place.text;
  if (category === undefined) return;
  if (isCategory(category)) checkDeprecation(place, category);
  else place.report('unknown_category', () => unknownTerm(category, 'category'), level);
}

export function checkPredicate(place: Place, level?: Severity): void {
  const predicate = place.text;
  if (predicate === undefined) return;
  if (!isPredicate(predicate)) {
    place.report('unknown_predicate', () => unknownTerm(predicate, 'predicate'), level);
    return;
  }
  checkDeprecation(place, predicate);
  const term = findTerm(predicate);
  if (!term?.canonical && !term?.symmetric) {
    place.report('non_canonical_predicate', `${predicate} is not canonical; turn the edge round and use its inverse`);
  }
}

/** `type` is reported at `place`: in a TRAPI 2.0 constraint it is a key, with no place of its own. */
export function checkQualifier(place: Place, type: string | undefined, value: Place, level?: Severity): void {
  if (type === undefined) return;
  if (!isQualifier(type)) {
    place.report('unknown_qualifier', () => unknownTerm(type, 'qualifier'), level);
    return;
  }
  checkDeprecation(place, type);
  const text = value.text;
  if (text === undefined) return;
  const expect = (holds: boolean, wanted: () => string): void => {
    if (!holds) value.report('unknown_qualifier_value', () => `${type} is ${value.shown}; give ${wanted()}`);
  };
  const range = findTerm(type)?.enum;
  if (range) expect(model.enums[range].includes(text), () => `one of ${listSome(model.enums[range])}`);
  else if (type === 'biolink:qualified_predicate') expect(isPredicate(text), () => 'a Biolink predicate');
  else expect(isCurie(text) || ENUM_VALUES.has(text), () => 'a CURIE or a value that Biolink lists');
}

/** A list of `{qualifier_type_id, qualifier_value}`. */
export function checkQualifiers(list: Place, level?: Severity): void {
  for (const qualifier of list.items()) {
    const type = qualifier.get('qualifier_type_id');
    checkQualifier(type, type.text, qualifier.get('qualifier_value'), level);
  }
}

/** Makes the check that an id has a prefix which Biolink lists for one of these categories, if it lists any. */
export function prefixCheck(categories: Place): (place: Place, id: string) => void {
  const listed = new Set<string>();
  for (const { text } of categories.items()) {
    for (const prefix of findTerm(text ?? '')?.prefixes ?? []) listed.add(prefix);
  }
  return (place, id) => {
    const prefix = prefixOf(id);
    // TRAPI names a set by a UUID, whatever its members are.
    if (listed.size === 0 || listed.has(prefix) || /^(urn:)?uuid:/i.test(id)) return;
    place.report('foreign_prefix', () => `${quote(id)} has no prefix of its categories (${listSome([...listed], 6)})`);
  };
}
