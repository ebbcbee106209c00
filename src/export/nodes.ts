// Concepts as Biolink's named things.
import { isCurie } from '../biolink/curie.js';
import { isConcreteCategory, lineage, NAMED_THING } from '../biolink/model.js';
import type { Concept } from '../dataset/concepts.js';
import type { JsonRecord } from '../json.js';

/** Classes that require a slot for which a concept has no value. */
const UNFILLABLE = ['biolink:SocioeconomicExposure', 'biolink:Publication', 'biolink:RetrievalSource'];

function isNodeClass(category: string): boolean {
  const ancestors = lineage(category);
  return isConcreteCategory(category) && ancestors.has(NAMED_THING) && !UNFILLABLE.some((name) => ancestors.has(name));
}

/** Replaces each class that a node cannot have, such as a mixin, with its nearest ancestor that a node can have. */
export function nodeCategories({ categories }: Concept): string[] {
  const classes = categories.flatMap((category) => [...lineage(category)].find(isNodeClass) ?? []);
  const specific = [...new Set(classes)].filter((category) => category !== NAMED_THING);
  return specific.length > 0 ? specific : [NAMED_THING];
}

export function nodeRecord(concept: Concept, infores: string): JsonRecord {
  const category = nodeCategories(concept);
  const synonyms = concept.synonyms.filter(isCurie);
  const isAttribute = category.some((name) => lineage(name).has('biolink:Attribute'));
  return {
    id: concept.id,
    category,
    name: concept.label,
    equivalent_identifiers: synonyms.length > 0 ? synonyms : undefined,
    // Biolink requires this of attributes, such as clinical measurements. The concept itself names what is measured.
    has_attribute_type: isAttribute ? concept.id : undefined,
    provided_by: [infores],
  };
}
