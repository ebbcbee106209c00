// What `init` learns of a table and its columns, before it drafts anything.
import type { Level } from '../../dataset/feature.js';
import type { KeyHeaders, KeyNames } from '../../ingest/table/header.js';
import type { ColumnNotes } from '../dictionary/column-notes.js';
import type { ColumnTally } from './tally.js';

export interface TableSize {
  rows: number;
  people: number;
}

export interface SurveyedColumn {
  tally: ColumnTally;
  notes: ColumnNotes;
  /** Of the files that hold it. */
  size: TableSize;
}

export interface Survey extends TableSize {
  /** As the manifest has to name them. `id: false` where no column was found. */
  keys: KeyNames;
  /** The first file's header, and its key columns. */
  header: string[];
  keyHeaders: KeyHeaders;
  columns: SurveyedColumn[];
  /** How many rows are of a patient who already has one for that year. */
  repeats: number;
}

/** A column's values, less those that mean no value. */
export interface ColumnValues {
  name: string;
  notes: ColumnNotes;
  /** How many cells hold each value. Its spellings are taken together, under the commonest. */
  counts: Map<Level, number>;
  /** The numbers, with those that the tally rounded. */
  numbers: Map<number, number>;
  words: string[];
  filled: number;
  isWhole: boolean;
  /** Whether its numbers name things, and measure nothing. */
  areCodes: boolean;
  /** Whether spellings were taken together although their case differs, or kept apart although only their form does. */
  caseMerged: boolean;
  keptApart: boolean;
  /** Tokens for the manifest's `missing`. */
  missing: string[];
  /** Values that mean no value in this column alone: as its notes say, and by a guess. */
  declaredBlanks: Level[];
  guessedBlanks: Level[];
  /** Numbers that are kept, although they may mean no value. */
  doubtful: number[];
  /** A token such as `NA` that could be one of the column's words. It is among `counts` if it is taken for one. */
  token?: string;
}
