// The tables of the OMOP Common Data Model, and the one way to read them from a folder or a database.
import { Fault } from '../../../fault.js';
import type { Batch, ReadContext, WantedColumn } from '../events/batches/batch.js';
import { CATEGORY } from '../events/source.js';

export interface RecordTable {
  name: string;
  concept: string;
  date: string;
  category: string;
  /** What a dataset lacks without it. */
  holds: string;
  /** The table that it is derived from. It is read only where that one is missing. */
  standsFor?: string;
}

function recordTable(name: string, concept: string, date: string, category: string, holds: string): RecordTable {
  return { name, concept: `${concept}_concept_id`, date: `${date}_date`, category, holds };
}

function eraOf(table: RecordTable, name: string): RecordTable {
  return { ...table, name, date: `${name}_start_date`, standsFor: table.name };
}

const CONDITIONS = recordTable(
  'condition_occurrence',
  'condition',
  'condition_start',
  CATEGORY.condition,
  'conditions',
);
const DRUGS = recordTable('drug_exposure', 'drug', 'drug_exposure_start', CATEGORY.drug, 'drugs');
const PROCEDURES = recordTable('procedure_occurrence', 'procedure', 'procedure', CATEGORY.procedure, 'procedures');
export const MEASUREMENT = recordTable(
  'measurement',
  'measurement',
  'measurement',
  CATEGORY.laboratory,
  'laboratory results',
);
/** It holds anything from smoking to allergies. Only its conditions are counted. */
export const OBSERVATION = recordTable('observation', 'observation', 'observation', CATEGORY.condition, 'history');

export const MAIN_RECORD_TABLES = [CONDITIONS, DRUGS, PROCEDURES, MEASUREMENT];
export const RECORD_TABLES = [
  ...MAIN_RECORD_TABLES,
  eraOf(CONDITIONS, 'condition_era'),
  eraOf(DRUGS, 'drug_era'),
  OBSERVATION,
];

export const VOCABULARY_TABLES = ['concept', 'concept_cpt4', 'concept_ancestor', 'concept_relationship'];

/** A fault in one of these stops the load. The others are read by `readIfSound`. */
export const MAIN_TABLES = [
  ...['person', 'observation_period', ...MAIN_RECORD_TABLES.map(({ name }) => name)],
  ...['concept', 'concept_ancestor', 'cdm_source'],
];

/** Those that may be read. */
export const TABLE_NAMES = [
  ...new Set([...MAIN_TABLES, ...RECORD_TABLES.map(({ name }) => name), 'death', ...VOCABULARY_TABLES]),
];

/** The rest of versions 5.3 and 5.4. */
export const OTHER_TABLE_NAMES = `visit_occurrence visit_detail device_exposure specimen note note_nlp fact_relationship
  episode episode_event dose_era location care_site provider payer_plan_period cost metadata cohort cohort_definition
  cohort_attribute attribute_definition vocabulary domain concept_class relationship concept_synonym concept_recommended
  source_to_concept_map drug_strength`.split(/\s+/);

/** Only the rows whose `column` is one of `ids` are needed. A reader may give more. */
export interface RowFilter {
  column: string;
  ids: readonly number[];
}

export interface OmopTables {
  /** How messages name it, with no password. */
  place: string;
  has(table: string): boolean;
  /** Every table that is there, whether it can be read or not. */
  present: string[];
  /** Where the tables are files. */
  files?: ReadonlyMap<string, string[]>;
  /** The paths in a folder that are of no table. */
  otherFiles?: string[];
  /** From then on, it does not have the table. */
  drop(table: string): void;
  /** The names of a table's columns. */
  header(table: string): Promise<string[]>;
  batches(table: string, wanted: readonly WantedColumn[], filter?: RowFilter): AsyncGenerator<Batch>;
  close(): Promise<void>;
}

export const required = (...names: string[]): WantedColumn[] => names.map((name) => ({ name }));
export const optional = (...names: string[]): WantedColumn[] => names.map((name) => ({ name, isOptional: true }));
export const lenient = (name: string): WantedColumn => ({ name, isOptional: true, isLenient: true });

/** A date, and the datetime that stands in for it: for `Batch.daysOr`. */
export function dateColumns(date: string): [WantedColumn, WantedColumn] {
  return [{ name: date, otherwise: `${date}time` }, lenient(`${date}time`)];
}

/** The tables of records that are read from a source. Without `concept`, nothing says which observations are conditions. */
export function recordTablesOf(has: (table: string) => boolean, hasConcepts: boolean): RecordTable[] {
  return RECORD_TABLES.filter(
    (table) => has(table.name) && !(table.standsFor && has(table.standsFor)) && (table !== OBSERVATION || hasConcepts),
  );
}

/**
 * Reads a table that is not one of `MAIN_TABLES`. Version 0.1.0 never opened these, and what it loaded must still load,
 * so a faulty one is left out whole, with a warning. Returns nothing then.
 */
export async function readIfSound<Result>(
  tables: OmopTables,
  table: string,
  { problems, warn }: ReadContext,
  read: () => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await problems.apart(read);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    tables.drop(table);
    warn(`the ${table} table is not read until this is mended: ${error.message}`);
    return undefined;
  }
}
