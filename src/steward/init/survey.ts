import type { TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import { openTable } from '../../ingest/formats/table.js';
import { findKeys, type KeyNames, USUAL_KEYS } from '../../ingest/table/header.js';
import { dataColumns } from '../../ingest/table/read-table.js';
import type { Limits } from '../../settings.js';
import { ColumnTally } from './tally.js';

/** What studies call a person's id when it is none of the names that a load tries, likeliest first. */
const PERSON_IDS = [
  /^(dbgap[ _.-]?)?(subject|subj|participant|person|patient|pat|respondent|individual)[ _.-]?(id|no|nr|num|number)$/i,
  /^(seqn|usubjid|eid|pid|ptid|mrn|patient|subject|participant)$/i,
];
const ROW_IDS = /^(id|(record|study)[ _.-]?id)$/i;

export interface TableSize {
  rows: number;
  people: number;
}

export interface Survey extends TableSize {
  /** As the manifest has to name them. `id: false` where no column was found. */
  keys: KeyNames;
  /** The headers of the first file's key columns. */
  keyHeaders: { patient?: string; visit?: string; year?: string };
  columns: ColumnTally[];
  /** Names that two columns of one file share. */
  repeated: Set<string>;
}

function guessKeys(header: readonly string[], table: TableName, given: KeyNames): KeyNames {
  const has = (names: string[]): boolean =>
    names.some((name) => header.some((cell) => cell.toLowerCase() === name.toLowerCase()));
  const like = (patterns: RegExp[]): string | undefined =>
    patterns.flatMap((pattern) => header.filter((name) => pattern.test(name) && name !== given.id))[0];
  if (given.patientId !== undefined || has(USUAL_KEYS.patient)) return given;
  if (table === 'visit') return { ...given, patientId: like(PERSON_IDS) };
  if (given.id !== undefined) return given;
  return { ...given, id: like(PERSON_IDS) ?? (has(['index']) ? undefined : (like([ROW_IDS]) ?? false)) };
}

/** Reads a table's files once, as a load would, and tallies every column but the keys. */
export async function surveyFiles(
  files: readonly string[],
  name: TableName,
  given: KeyNames,
  limits: Limits,
): Promise<Survey> {
  const survey: Survey = { keys: given, keyHeaders: {}, columns: [], repeated: new Set(), rows: 0, people: 0 };
  const people = new Set<string>();
  const expected = ['year', ...Object.values(given).filter((key) => typeof key === 'string')];
  for (const [number, file] of files.entries()) {
    const table = await openTable(file, limits, expected);
    try {
      const { header } = table;
      if (number === 0) survey.keys = guessKeys(header, name, given);
      const keys = findKeys(table, name, survey.keys);
      if (number === 0) {
        if (given.year !== undefined && keys.year === undefined && files.length === 1) {
          throw new Fault(
            'bad_data',
            `${file}: there is no column ${quote(given.year)}${didYouMean(given.year, header)}`,
          );
        }
        const found = Object.entries(keys).filter(([, position]) => position !== undefined);
        survey.keyHeaders = Object.fromEntries(found.map(([key, position]) => [key, header[position]]));
      }
      const present = new Set(header);
      const byName = new Map(survey.columns.map((tally) => [tally.name, tally]));
      const absent = survey.columns.filter((tally) => !present.has(tally.name));
      const byFoldedName = new Map(absent.map((tally) => [tally.name.toLowerCase(), tally]));
      const read = new Map<ColumnTally, number>();
      for (const position of dataColumns(table, keys)) {
        const column = header[position];
        const known = byName.get(column) ?? byFoldedName.get(column.toLowerCase());
        const tally = known ?? new ColumnTally(column);
        if (!known) survey.columns.push(tally);
        if (read.has(tally)) survey.repeated.add(tally.name);
        byName.set(column, tally);
        read.set(tally, position);
      }
      let scratch = new Int32Array(0);
      for await (const block of table.blocks()) {
        if (scratch.length < block.rows) scratch = new Int32Array(block.rows);
        for (const [tally, position] of read) tally.add(block, position, scratch);
        for (let row = 0; keys.patient !== undefined && row < block.rows; row++)
          people.add(block.text(row, keys.patient));
        survey.rows += block.rows;
      }
    } finally {
      await table.close();
    }
  }
  if (survey.rows === 0)
    throw new Fault('bad_data', `${files[0]}: there are no rows under the header; check the export`);
  return { ...survey, people: people.size || survey.rows };
}
