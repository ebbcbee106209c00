// Lends OMOP's vocabulary to FHIR and long tables, whose codes come with no hierarchy and no ingredients.
import { codeOf } from '../../../biolink/curie.js';
import { Fault } from '../../../fault.js';
import { codeKey, curieOf } from '../../mappings/spelling.js';
import type { ReadContext } from '../events/batches/batch.js';
import type { SourceConcept } from '../events/source.js';
import { type OmopTables, required } from './tables.js';
import { Vocabulary } from './vocabulary.js';

export function checkVocabulary(tables: OmopTables): void {
  const lacking = ['concept', 'concept_ancestor'].find((table) => !tables.has(table));
  if (lacking)
    throw new Fault('bad_data', `${tables.place} has no ${lacking} table; give the folder of Athena's download`);
}

/** Each concept that the vocabulary has, by its concept id. */
async function findConcepts(
  tables: OmopTables,
  concepts: Iterable<SourceConcept>,
): Promise<Map<number, SourceConcept>> {
  const byKey = new Map([...concepts].map((concept) => [codeKey(concept.id), concept]));
  const codes = new Set([...byKey.keys()].map(codeOf));
  const found = new Map<number, SourceConcept>();
  for await (const batch of tables.batches('concept', required('concept_id', 'concept_code', 'vocabulary_id'))) {
    const ids = batch.numbers(0, true);
    for (let row = 0; row < batch.rows; row++) {
      const code = batch.text(row, 1);
      const concept = codes.has(code) ? byKey.get(codeKey(curieOf(batch.text(row, 2), code))) : undefined;
      if (concept) found.set(ids[row], concept);
    }
  }
  return found;
}

/** Adds ancestors, ingredients, OMOP ids and missing names to `concepts`. */
export async function placeInVocabulary(
  tables: OmopTables,
  concepts: Map<string, SourceConcept>,
  { warn }: ReadContext,
): Promise<void> {
  const found = await findConcepts(tables, concepts.values());
  if (found.size === 0) warn(`${tables.place} has none of the recorded codes; check their system`);
  const vocabulary = new Vocabulary();
  await vocabulary.read(tables, [...found.keys()], []);
  vocabulary.addConcepts(concepts, new Map([...found].map(([id, { category }]) => [id, category])));
}
