// Concepts as Biolink's named things.
import { isCurie, prefixOf } from '../biolink/curie.js';
import { isConcreteCategory, lineage, NAMED_THING, preferredPrefixes } from '../biolink/model.js';
import type { Concept } from '../dataset/concepts.js';
import type { JsonRecord } from '../json.js';

/** Classes that require a slot for which a concept has no value. */
const UNFILLABLE = ['biolink:SocioeconomicExposure', 'biolink:Publication', 'biolink:RetrievalSource'];

function isNodeClass(category: string): boolean {
  const ancestors = lineage(category);
  return isConcreteCategory(category) && ancestors.has(NAMED_THING) && !UNFILLABLE.some((name) => ancestors.has(name));
}

/**
 * A record fits one class, so of several categories it takes the first that lists its id's prefix. A category that a node
 * cannot have, such as a mixin, gives way to its nearest ancestor that a node can have.
 */
export function nodeClass({ id, categories }: Concept): string {
  const classes = categories.flatMap((category) => [...lineage(category)].find(isNodeClass) ?? []);
  const specific = classes.filter((one) => !classes.some((other) => other !== one && lineage(other).has(one)));
  return specific.find((one) => preferredPrefixes(one).includes(prefixOf(id))) ?? specific[0] ?? NAMED_THING;
}

export function nodeRecord(concept: Concept, infores: string): JsonRecord {
  const category = nodeClass(concept);
  const synonyms = concept.synonyms.filter(isCurie);
  const isAttribute = lineage(category).has('biolink:Attribute');
  return {
    id: concept.id,
    category: [category],
    name: concept.label,
    equivalent_identifiers: synonyms.length > 0 ? synonyms : undefined,
    // Biolink requires this of attributes, such as clinical measurements. The concept itself names what is measured.
    has_attribute_type: isAttribute ? concept.id : undefined,
    provided_by: [infores],
  };
}
