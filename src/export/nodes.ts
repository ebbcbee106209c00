// Concepts as Biolink's named things.
import { isCurie } from '../biolink/curie.js';
import { isConcreteCategory, lineage, NAMED_THING } from '../biolink/model.js';
import type { Concept } from '../dataset/concepts.js';
import type { JsonRecord } from '../json.js';

/** Classes that require a slot for which a concept has no value. */
const UNFILLABLE = ['biolink:SocioeconomicExposure', 'biolink:Publication', 'biolink:RetrievalSource'];

function isNodeClass(category: string): boolean {
  const above = lineage(category);
  return isConcreteCategory(category) && above.has(NAMED_THING) && !UNFILLABLE.some((name) => above.has(name));
}

/** A class that no node can be of, such as a mixin, gives way to its nearest ancestor that one can. */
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
    // Required of a clinical measurement and its kin. The concept is itself the term for what is measured.
    has_attribute_type: isAttribute ? concept.id : undefined,
    provided_by: [infores],
  };
}
