import type { Normalization, NormalizedConcept } from '../dataset/version.js';
import { type Database, insertAll } from './store.js';

/** Replaces a version's normalized concepts, and tells running servers to read them again. */
export function writeNormalization(database: Database, versionId: number, normalization: Normalization): Promise<void> {
  const version = { version_id: versionId };
  const concepts = new Map([...normalization.concepts.values()].map((concept) => [concept.id, concept]));
  const tables = {
    concept: [...concepts.values()].map(({ id, label = null, categories, synonyms }) => ({
      id,
      label,
      categories: JSON.stringify(categories),
      synonyms: JSON.stringify(synonyms),
    })),
    normalized_identifier: [...normalization.concepts].map(([identifier, { id }]) => ({ identifier, concept_id: id })),
    name_match: normalization.nameMatches.map(({ table, feature, identifiers }) => ({
      table_name: table,
      feature,
      identifiers: JSON.stringify(identifiers),
    })),
  };
  return database.transaction(async (transaction) => {
    await transaction('dataset_version').where({ id: versionId }).increment('concept_revision');
    for (const [table, rows] of Object.entries(tables)) {
      await transaction(table).where(version).delete();
      const placed = rows.map((row) => ({ ...version, ...row }));
      await insertAll(transaction, table, placed);
    }
  });
}

export async function readNormalization(database: Database, versionId: number): Promise<Normalization> {
  const version = { version_id: versionId };
  const concepts = new Map<string, NormalizedConcept>();
  for (const { id, label, categories, synonyms } of await database('concept').where(version)) {
    concepts.set(id, { id, label: label ?? undefined, categories, synonyms });
  }
  const identifiers = await database('normalized_identifier').where(version);
  const matches = await database('name_match').where(version);
  return {
    concepts: new Map(identifiers.map((row) => [row.identifier, concepts.get(row.concept_id) as NormalizedConcept])),
    nameMatches: matches.map((row) => ({ table: row.table_name, feature: row.feature, identifiers: row.identifiers })),
  };
}
