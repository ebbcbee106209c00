// Lends OMOP's vocabulary to FHIR and long tables, whose codes come with no hierarchy and no ingredients.

import { prefixOf } from '../../../biolink/curie.js';
import { Fault, listSome } from '../../../fault.js';
import type { ExcludedCodes } from '../../codes/excluded-codes.js';
import { codeKey } from '../../mappings/spelling.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { completeNdcs, possibleNdcs } from '../events/short-ndcs.js';
import { type EventSource, recordedIds } from '../events/source.js';
import { findConcepts } from './concept-rows.js';
import { excludeByVocabulary } from './exclude-by-vocabulary.js';
import type { OmopTables } from './tables.js';
import { Vocabulary } from './vocabulary.js';

export function checkVocabulary(tables: OmopTables): void {
  const lacking = ['concept', 'concept_ancestor'].find((table) => !tables.has(table));
  if (lacking)
    throw new Fault('bad_data', `${tables.place} has no ${lacking} table; give the folder of Athena's download`);
}

/** A package that is newer than the vocabulary is still of its product. */
function inheritFromProducts({ concepts }: EventSource): void {
  for (const concept of concepts.values()) {
    const product = prefixOf(concept.id) === 'NDC' && !concept.mapsTo ? concepts.get(concept.ancestors[0]) : undefined;
    if (product?.mapsTo) Object.assign(concept, { mapsTo: product.mapsTo, classes: product.classes, isReplaced: true });
  }
}

/** Adds ancestors, ingredients, standard concepts, OMOP ids and missing names to a source's concepts. */
export async function placeInVocabulary(
  tables: OmopTables,
  source: EventSource,
  excluded: ExcludedCodes,
  context: ReadContext,
): Promise<void> {
  const keys = new Set([...source.concepts.keys(), ...possibleNdcs(source)].map(codeKey));
  const prefixes = new Set([...keys].map(prefixOf));
  const isOfVocabulary = (prefix: string): boolean => prefixes.has(prefixOf(codeKey(`${prefix}:`)));
  const found = await findConcepts(tables, isOfVocabulary, (curie) => keys.has(codeKey(curie)), context);
  completeNdcs(source, [...found.values(), ...excluded.listed], context);

  const byKey = new Map([...source.concepts.values()].map((concept) => [codeKey(concept.id), concept]));
  const recordedKeys = new Set([...recordedIds(source)].map(codeKey));
  const categories = new Map<number, string>();
  for (const [id, curie] of found) {
    const concept = byKey.get(codeKey(curie));
    if (concept) categories.set(id, concept.category);
  }
  const foundKeys = new Set([...found.values()].map(codeKey));
  const vocabularies = new Set([...foundKeys].map(prefixOf));
  const lacking = [...recordedKeys].filter((key) => vocabularies.has(prefixOf(key)) && !foundKeys.has(key));
  if (categories.size === 0) context.warn(`${tables.place} has none of the recorded codes; check their system`);
  else if (lacking.length > 0) {
    const codes = `${plural(lacking.length, 'recorded code')} (${listSome(lacking.sort(), 3)})`;
    context.warn(`${tables.place} lacks ${codes}, so only their prefixes place them; give a newer vocabulary`);
  }
  const request = { recorded: [...categories.keys()], isStandardized: false };
  const vocabulary = await Vocabulary.read(tables, request, context);
  vocabulary.addConcepts(source.concepts, categories);
  vocabulary.report(request.recorded.filter((id) => recordedKeys.has(codeKey(vocabulary.curie(id)))));
  inheritFromProducts(source);
  await excludeByVocabulary(tables, excluded, false, context);
}
