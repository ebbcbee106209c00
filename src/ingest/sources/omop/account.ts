// Says what an OMOP source lacks, and what it has that is not read.

import { relative } from 'node:path';
import { Fault } from '../../../fault.js';
import { withoutInputs } from '../../formats/folder.js';
import type { ReadContext } from '../events/batches/batch.js';
import { MAIN_RECORD_TABLES, type OmopTables, type RecordTable } from './tables.js';

export const NO_HIERARCHY =
  'no concept counts its descendants, exclude misses them, and drugs are not united by ingredient';
export const VOCABULARY_REMEDY = "add it from Athena's download, or say where that is with vocabulary";

/** Refuses a source with nothing to load, and says what each other missing table costs. */
export function checkTables(
  cdm: OmopTables,
  read: readonly RecordTable[],
  vocabulary: OmopTables,
  warn: ReadContext['warn'],
): void {
  if (!cdm.has('person')) {
    throw new Fault('bad_data', `${cdm.place} has no person table, which says who the patients are; export it too`);
  }
  if (read.length === 0) {
    const names = MAIN_RECORD_TABLES.map(({ name }) => name).join(', ');
    throw new Fault('bad_data', `${cdm.place} has no table of records; export one or more of ${names}`);
  }
  for (const { name, holds } of MAIN_RECORD_TABLES) {
    if (read.some((table) => table.holds === holds)) continue;
    warn(`${cdm.place} has no ${name} table, so the dataset has no ${holds}`);
  }
  if (!cdm.has('observation_period')) {
    const lost = "records from outside a patient's time in care count too, and Age is that at the last record";
    warn(`${cdm.place} has no observation_period table, so ${lost}`);
  }
  if (!vocabulary.has('concept')) {
    const lost = 'concepts have only OMOP ids, no names and no ingredients, and no reasoner will ask for them';
    warn(`${vocabulary.place} has no concept table, so ${lost}; ${VOCABULARY_REMEDY}`);
  }
  if (!vocabulary.has('concept_ancestor')) {
    warn(`${vocabulary.place} has no concept_ancestor table, so ${NO_HIERARCHY}; ${VOCABULARY_REMEDY}`);
  }
}

/** Names every table of a place but those that are read, and every file that the load has no other use for. */
export function nameUnread(
  source: OmopTables,
  read: readonly string[],
  otherInputs: readonly string[],
  warn: ReadContext['warn'],
): void {
  const { place, present, otherFiles = [] } = source;
  const tables = present.filter((table) => !(read.includes(table) && source.has(table))).sort();
  if (tables.length > 0) warn(`${place}: these tables are not read: ${tables.join(', ')}`);
  const files = withoutInputs(otherFiles, otherInputs, place).map((path) => relative(place, path));
  if (files.length > 0) warn(`${place}: these files are not read: ${files.join(', ')}`);
}
