// Lends OMOP's vocabulary to FHIR and long tables, whose codes come with no hierarchy and no ingredients.
import { prefixOf } from '../../../biolink/curie.js';
import { Fault } from '../../../fault.js';
import { codeKey } from '../../mappings/spelling.js';
import type { ReadContext } from '../events/batches/batch.js';
import { completeNdcs, possibleNdcs } from '../events/short-ndcs.js';
import type { EventSource } from '../events/source.js';
import { findConcepts } from './concept-rows.js';
import type { OmopTables } from './tables.js';
import { Vocabulary } from './vocabulary.js';

export function checkVocabulary(tables: OmopTables): void {
  const lacking = ['concept', 'concept_ancestor'].find((table) => !tables.has(table));
  if (lacking)
    throw new Fault('bad_data', `${tables.place} has no ${lacking} table; give the folder of Athena's download`);
}

/** Adds ancestors, ingredients, standard concepts, OMOP ids and missing names to a source's concepts. */
export async function placeInVocabulary(
  tables: OmopTables,
  source: EventSource,
  excluded: readonly string[],
  context: ReadContext,
): Promise<void> {
  const keys = new Set([...source.concepts.keys(), ...possibleNdcs(source)].map(codeKey));
  const prefixes = new Set([...keys].map(prefixOf));
  const isOfVocabulary = (prefix: string): boolean => prefixes.has(prefixOf(codeKey(`${prefix}:`)));
  const found = await findConcepts(tables, isOfVocabulary, (curie) => keys.has(codeKey(curie)), context);
  completeNdcs(source, [...found.values(), ...excluded], context);

  const byKey = new Map([...source.concepts.values()].map((concept) => [codeKey(concept.id), concept]));
  const recordedKeys = new Set(source.codes.flatMap((code) => code.concepts).map(codeKey));
  const categories = new Map<number, string>();
  for (const [id, curie] of found) {
    const concept = byKey.get(codeKey(curie));
    if (concept) categories.set(id, concept.category);
  }
  if (categories.size === 0) context.warn(`${tables.place} has none of the recorded codes; check their system`);
  const request = { recorded: [...categories.keys()], excluded, isStandardized: false };
  const vocabulary = await Vocabulary.read(tables, request, context);
  vocabulary.addConcepts(source.concepts, categories);
  vocabulary.report(request.recorded.filter((id) => recordedKeys.has(codeKey(vocabulary.curie(id)))));
  source.excludedTargets = vocabulary.excludedTargets();
}
