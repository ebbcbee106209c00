import type { TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import { openTable, type Table } from '../../ingest/formats/table.js';
import { yearInName } from '../../ingest/sources/tables.js';
import { findKeys, type KeyColumns, type KeyNames, keyHeaders, refuseHeaderless } from '../../ingest/table/header.js';
import { dataColumns } from '../../ingest/table/read-table.js';
import type { Limits } from '../../settings.js';
import type { ColumnNotes } from '../dictionary/column-notes.js';
import { guessKeys } from './patient-id.js';
import type { Survey } from './surveyed.js';
import { ColumnTally } from './tally.js';

export interface SurveyOptions {
  limits: Limits;
  /** Names that a header may well have. */
  expected: string[];
  /** The names of the columns, for files with no header. */
  columns?: string[];
  /** What the dictionaries say, by the column's name in lower case. */
  notes: ReadonlyMap<string, ColumnNotes>;
  /** The column that a dictionary, or the table that these files are joined to, has for the patient's id. */
  declaredId?: string;
  isJoined?: boolean;
}

/** The tally of each of a file's columns but the keys. Columns that earlier files lack are added to the survey. */
function talliesOf(table: Table, keys: KeyColumns, survey: Survey, options: SurveyOptions): Map<ColumnTally, number> {
  const present = new Set(table.header);
  const byName = new Map(survey.columns.map((column) => [column.tally.name, column]));
  const absent = survey.columns.filter(({ tally }) => !present.has(tally.name));
  const byFoldedName = new Map(absent.map((column) => [column.tally.name.toLowerCase(), column]));
  const read = new Map<ColumnTally, number>();
  for (const position of dataColumns(table, keys)) {
    const name = table.header[position];
    let column = byName.get(name) ?? byFoldedName.get(name.toLowerCase());
    if (!column) {
      const own = table.variables?.[position];
      const given = options.notes.get(name.toLowerCase());
      const valueLabels = given?.valueLabels?.size ? given.valueLabels : own?.valueLabels;
      const notes = { ...given, name, label: given?.label || own?.label, valueLabels };
      column = { tally: new ColumnTally(name), notes, size: survey };
      survey.columns.push(column);
    }
    if (read.has(column.tally)) column.notes.exclusion = 'names several columns; rename all but one';
    byName.set(name, column);
    read.set(column.tally, position);
  }
  return read;
}

/** Reads files that follow one another once, as a load would, and tallies every column but the keys. */
export async function surveyFiles(
  files: readonly string[],
  name: TableName,
  given: KeyNames,
  options: SurveyOptions,
): Promise<Survey> {
  const survey: Survey = { keys: given, header: [], keyHeaders: {}, columns: [], rows: 0, people: 0, repeats: 0 };
  const people = new Set<string>();
  const patientYears = new Set<string>();
  for (const file of files) {
    const table = await openTable(file, options.limits, options.expected, options.columns);
    try {
      refuseHeaderless(table);
      const { header } = table;
      const isFirst = file === files[0];
      const shared = options.isJoined
        ? header.find((cell) => cell.toLowerCase() === options.declaredId?.toLowerCase())
        : undefined;
      if (isFirst) survey.keys = shared ? { ...given, id: shared } : guessKeys(header, name, given, options.declaredId);
      const keys = findKeys(table, name, survey.keys);
      if (isFirst) Object.assign(survey, { header, keyHeaders: keyHeaders(table, keys) });
      if (given.year !== undefined && keys.year === undefined && files.length === 1 && !options.isJoined) {
        throw new Fault(
          'bad_data',
          `${file}: there is no column ${quote(given.year)}${didYouMean(given.year, header)}`,
        );
      }
      const tallies = talliesOf(table, keys, survey, options);
      const fileYear = yearInName(file);
      let scratch = new Int32Array(0);
      for await (const block of table.blocks()) {
        if (scratch.length < block.rows) scratch = new Int32Array(block.rows);
        for (const [tally, position] of tallies) tally.add(block, position, scratch);
        for (let row = 0; keys.patient !== undefined && row < block.rows; row++) {
          const id = block.text(row, keys.patient);
          people.add(id);
          patientYears.add(`${id}\n${keys.year === undefined ? fileYear : block.text(row, keys.year)}`);
        }
        survey.rows += block.rows;
      }
    } finally {
      await table.close();
    }
  }
  if (survey.rows === 0)
    throw new Fault('bad_data', `${files[0]}: there are no rows under the header; check the export`);
  survey.people = people.size || survey.rows;
  survey.repeats = survey.rows - (patientYears.size || survey.rows);
  return survey;
}
