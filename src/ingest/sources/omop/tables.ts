// The tables of the OMOP Common Data Model that are read, and the one way to read them from a folder or a database.
import type { Batch, WantedColumn } from '../events/batches/batch.js';
import { CATEGORY } from '../events/source.js';

export interface RecordTable {
  name: string;
  concept: string;
  date: string;
  category: string;
  /** What a dataset lacks without it. */
  holds: string;
}

function recordTable(name: string, concept: string, date: string, category: string, holds: string): RecordTable {
  return { name, concept: `${concept}_concept_id`, date, category, holds };
}

export const MEASUREMENT = recordTable(
  'measurement',
  'measurement',
  'measurement_date',
  CATEGORY.laboratory,
  'laboratory results',
);

export const RECORD_TABLES = [
  recordTable('condition_occurrence', 'condition', 'condition_start_date', CATEGORY.condition, 'conditions'),
  recordTable('drug_exposure', 'drug', 'drug_exposure_start_date', CATEGORY.drug, 'drugs'),
  recordTable('procedure_occurrence', 'procedure', 'procedure_date', CATEGORY.procedure, 'procedures'),
  MEASUREMENT,
];

export const RESULT_COLUMNS = ['value_as_number', 'range_low', 'range_high', 'operator_concept_id'];

export const TABLE_NAMES = [
  ...['person', 'observation_period', ...RECORD_TABLES.map(({ name }) => name)],
  ...['concept', 'concept_ancestor', 'cdm_source'],
];

/** Only the rows whose `column` is one of `ids` are needed. A reader may give more. */
export interface RowFilter {
  column: string;
  ids: readonly number[];
}

export interface OmopTables {
  /** How messages name it, with no password. */
  place: string;
  has(table: string): boolean;
  /** Where the tables are files. */
  files?: ReadonlyMap<string, string[]>;
  batches(table: string, wanted: readonly WantedColumn[], filter?: RowFilter): AsyncGenerator<Batch>;
  close(): Promise<void>;
}

export const required = (...names: string[]): WantedColumn[] => names.map((name) => ({ name }));
export const optional = (...names: string[]): WantedColumn[] => names.map((name) => ({ name, isOptional: true }));
