// Scans OMOP's vocabulary tables for the rows about some concepts. They have millions of others.
import { append } from '../../../group-by.js';
import { curieOf, vocabularyPrefix } from '../../mappings/spelling.js';
import type { ReadContext, WantedColumn } from '../events/batches/batch.js';
import { KeyIndex, UNKNOWN } from '../events/key-index.js';
import { lenient, type OmopTables, optional, readIfSound, required } from './tables.js';
import { HISTORY_OF } from './value-concepts.js';

export interface ConceptRow {
  curie: string;
  name?: string;
  domain: string;
  isIngredient: boolean;
  /** Whether the vocabulary says that records should not be coded with it. */
  isNonStandard: boolean;
}

export const CONCEPT_COLUMNS = [
  ...required('concept_id', 'vocabulary_id', 'concept_code', 'concept_class_id'),
  ...optional('concept_name', 'domain_id'),
  lenient('standard_concept'),
];
export const ANCESTOR_COLUMNS = required('descendant_concept_id', 'ancestor_concept_id');
export const LINK_COLUMNS = [
  ...required('concept_id_1', 'concept_id_2', 'relationship_id'),
  ...optional('invalid_reason'),
];
export const [MAPS_TO, MAPS_TO_VALUE] = ['Maps to', 'Maps to value'];
/** Deleted, and updated. */
export const INVALID_REASONS = ['D', 'U'];

function indexOf(ids: readonly number[]): KeyIndex {
  const index = new KeyIndex();
  for (const id of ids) index.addNumber(id);
  return index;
}

/** Athena ships CPT-4's concepts in a file of their own, with no names until its tool has added them to `concept`. */
async function forConceptTables(
  tables: OmopTables,
  context: ReadContext,
  read: (table: string) => Promise<void>,
): Promise<void> {
  if (tables.has('concept')) await read('concept');
  if (tables.has('concept_cpt4')) await readIfSound(tables, 'concept_cpt4', context, () => read('concept_cpt4'));
}

export async function readConcepts(
  tables: OmopTables,
  ids: readonly number[],
  context: ReadContext,
): Promise<Map<number, ConceptRow>> {
  const rows = new Map<number, ConceptRow>();
  const index = indexOf(ids);
  await forConceptTables(tables, context, async (table) => {
    for await (const batch of tables.batches(table, CONCEPT_COLUMNS, { column: 'concept_id', ids })) {
      const concepts = batch.numbers(0, true);
      for (let row = 0; row < batch.rows; row++) {
        const id = concepts[row];
        if (index.findNumber(id) === UNKNOWN || (table !== 'concept' && rows.has(id))) continue;
        const cells = CONCEPT_COLUMNS.map((_, column) => batch.text(row, column));
        const [, vocabulary, code, conceptClass, name, domain, standard] = cells;
        // Many concepts that OMOP made itself share this in place of a code.
        const hasCode = vocabulary !== '' && code !== '' && code !== 'OMOP generated';
        rows.set(id, {
          curie: hasCode ? curieOf(vocabulary, code) : `OMOP:${id}`,
          name: name || undefined,
          domain,
          isIngredient: conceptClass === 'Ingredient',
          isNonStandard: !/^[SC]$/.test(standard) && batch.has(CONCEPT_COLUMNS.length - 1),
        });
      }
    }
  });
  return rows;
}

/** The CURIE of each wanted concept of some vocabularies, by its concept id. */
export async function findConcepts(
  tables: OmopTables,
  isOfVocabulary: (prefix: string) => boolean,
  isWanted: (curie: string) => boolean,
  context: ReadContext,
): Promise<Map<number, string>> {
  const found = new Map<number, string>();
  const vocabularies = new Map<string, boolean>();
  await forConceptTables(tables, context, async (table) => {
    for await (const batch of tables.batches(table, required('concept_id', 'concept_code', 'vocabulary_id'))) {
      const ids = batch.numbers(0, true);
      for (let row = 0; row < batch.rows; row++) {
        const vocabulary = batch.text(row, 2);
        if (!vocabularies.has(vocabulary)) vocabularies.set(vocabulary, isOfVocabulary(vocabularyPrefix(vocabulary)));
        const curie = vocabularies.get(vocabulary) && curieOf(vocabulary, batch.text(row, 1));
        if (curie && isWanted(curie)) found.set(ids[row], curie);
      }
    }
  });
  return found;
}

/** The others that `concept_ancestor` links each concept to, of those that it has a row for. */
async function readHierarchy(
  tables: OmopTables,
  ids: readonly number[],
  columns: WantedColumn[],
): Promise<Map<number, number[]>> {
  const found = new Map<number, number[]>();
  if (ids.length === 0 || !tables.has('concept_ancestor')) return found;
  const index = indexOf(ids);
  for await (const batch of tables.batches('concept_ancestor', columns, { column: columns[0].name, ids })) {
    const from = batch.numbers(0, true);
    const to = batch.numbers(1, true);
    for (let row = 0; row < batch.rows; row++) {
      if (index.findNumber(from[row]) !== UNKNOWN) append(found, from[row], to[row]);
    }
  }
  for (const [id, all] of found) {
    const others = all.filter((other) => other && other !== id);
    found.set(
      id,
      others.sort((a, b) => a - b),
    );
  }
  return found;
}

export const readAncestors = (tables: OmopTables, ids: readonly number[]): Promise<Map<number, number[]>> =>
  readHierarchy(tables, ids, ANCESTOR_COLUMNS);

export const readDescendants = (tables: OmopTables, ids: readonly number[]): Promise<Map<number, number[]>> =>
  readHierarchy(tables, ids, ANCESTOR_COLUMNS.toReversed());

/** The other concepts that valid rows link each one to: by "Maps to", and by "Maps to value". */
async function readLinks(
  tables: OmopTables,
  ids: readonly number[],
  columns: WantedColumn[],
): Promise<Map<number, number[]>[]> {
  const index = indexOf(ids);
  const targets = new Map<number, number[]>();
  const values = new Map<number, number[]>();
  for await (const batch of tables.batches('concept_relationship', columns, { column: columns[0].name, ids })) {
    const from = batch.numbers(0, true);
    const to = batch.numbers(1, true);
    for (let row = 0; row < batch.rows; row++) {
      if (index.findNumber(from[row]) === UNKNOWN || !to[row] || to[row] === from[row]) continue;
      if (INVALID_REASONS.includes(batch.text(row, 3))) continue;
      const relationship = batch.text(row, 2);
      if (relationship === MAPS_TO) append(targets, from[row], to[row]);
      if (relationship === MAPS_TO_VALUE) append(values, from[row], to[row]);
    }
  }
  return [targets, values];
}

/** The other concepts that map to each one. */
export async function readMappedFrom(tables: OmopTables, ids: readonly number[]): Promise<Map<number, number[]>> {
  const [first, second, ...rest] = LINK_COLUMNS;
  const [sources] = await readLinks(tables, ids, [second, first, ...rest]);
  return sources;
}

/** The other concepts that each one maps to. A code for the patient's history of something maps to that thing. */
export async function readMapsTo(tables: OmopTables, ids: readonly number[]): Promise<Map<number, number[]>> {
  const [targets, values] = await readLinks(tables, ids, LINK_COLUMNS);
  const links = new Map<number, number[]>();
  for (const [id, all] of targets) {
    const own = new Set(all.flatMap((target) => (HISTORY_OF.includes(target) ? (values.get(id) ?? []) : target)));
    if (own.size > 0)
      links.set(
        id,
        [...own].sort((a, b) => a - b),
      );
  }
  return links;
}

/** Reads `concept_relationship` if it is there and sound. */
export async function linksIfSound(
  tables: OmopTables,
  read: typeof readMapsTo,
  ids: readonly number[],
  context: ReadContext,
): Promise<Map<number, number[]>> {
  if (!tables.has('concept_relationship')) return new Map();
  return (await readIfSound(tables, 'concept_relationship', context, () => read(tables, ids))) ?? new Map();
}
