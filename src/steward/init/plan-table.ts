// Decides what `init`'s files amount to: which follow one another, which are joined, and what a row is.
import type { TableName } from '../../dataset/feature.js';
import { Fault, listSome, quote } from '../../fault.js';
import type { JoinSource } from '../../ingest/config/table-source.js';
import { openTable } from '../../ingest/formats/table.js';
import { plural } from '../../ingest/problems.js';
import { yearInName } from '../../ingest/sources/tables.js';
import type { KeyNames } from '../../ingest/table/header.js';
import { dataColumns } from '../../ingest/table/read-table.js';
import { guessKeys, hasOccasions, holdsVisits, isRowId, repeatingIds } from './patient-id.js';
import { type SurveyOptions, surveyFiles } from './survey.js';
import type { Survey, SurveyedColumn } from './surveyed.js';

export interface TableDraft {
  name: TableName;
  files: string[];
  join: JoinSource[];
  /** Of `files`. */
  survey: Survey;
  /** Of `files` and `join`. */
  columns: SurveyedColumn[];
  /** A guess about whose the rows are. */
  doubt?: string;
}

type Part = Pick<TableDraft, 'name' | 'files' | 'survey' | 'doubt'>;

/** Files that share half their columns hold more rows of the same kind. Others hold more columns for the same people. */
async function groupFiles(files: readonly string[], given: KeyNames, options: SurveyOptions): Promise<string[][]> {
  if (files.length === 1 || given.id === false || options.columns) return [[...files]];
  const groups: { names: Set<string>; files: string[] }[] = [];
  for (const file of files) {
    const table = await openTable(file, options.limits, options.expected);
    await table.close();
    const keys = [...Object.values(guessKeys(table.header, 'patient', given)), 'year'].map((key) =>
      String(key).toLowerCase(),
    );
    const names = dataColumns(table, {})
      .map((at) => table.header[at].toLowerCase())
      .filter((name) => !keys.includes(name));
    const isAlike = (group: (typeof groups)[number]): boolean =>
      names.filter((name) => group.names.has(name)).length * 2 >= Math.max(1, Math.min(names.length, group.names.size));
    const group = groups.find(isAlike);
    if (group) group.files.push(file);
    else groups.push({ names: new Set(names), files: [file] });
  }
  const years = new Set(files.map(yearInName));
  const isYearly = !years.has(undefined) && years.size === files.length;
  return isYearly ? [[...files]] : groups.map((group) => group.files);
}

async function planPart(
  files: string[],
  table: TableName | undefined,
  given: KeyNames,
  options: SurveyOptions,
): Promise<Part> {
  let survey = await surveyFiles(files, table ?? 'patient', given, options);
  if (table === 'visit') return { name: table, files, survey };
  const isGuessed = given.id === undefined && given.patientId === undefined;
  const candidates =
    isGuessed && survey.repeats === 0 && isRowId(survey.keyHeaders.patient) ? repeatingIds(survey) : [];
  let doubt: string | undefined;
  if (candidates.length === 1 && (hasOccasions(survey) || survey.keyHeaders.year !== undefined)) {
    survey = await surveyFiles(files, 'patient', { ...given, id: candidates[0] }, options);
    doubt = `${quote(candidates[0])} is taken for the patient's id, since its values repeat as one's would; if it is not, give --id or --no-id`;
  } else if (candidates.length > 0 && survey.keys.id === false) {
    // Small groups are counted in people, so rows are not taken for people while some column may tell otherwise.
    const remedy = 'name it with --id, or give --no-id if each row is another person';
    const visits = `if a patient has several rows, give --table visit --patient-id ${quote(candidates[0])}`;
    throw new Fault('usage', `the patient's id may be ${listSome(candidates.map(quote))}; ${remedy}; ${visits}`);
  } else if (candidates.length > 0) {
    doubt = `each row is taken for another person, but ${listSome(candidates.map(quote))} repeats as a patient's id would; if it is that, give it as --id`;
  }
  if (table === 'patient' || !holdsVisits(survey)) return { name: 'patient', files, survey, doubt };
  const patientId = survey.keyHeaders.patient as string;
  doubt = `${quote(patientId)} is taken for the patient's id. It repeats (${plural(survey.people, 'patient')} in ${plural(survey.rows, 'row')}), so the table is drafted as visits; if a row is a patient's year, give --year`;
  return { name: 'visit', files, survey: { ...survey, keys: { patientId, year: given.year } }, doubt };
}

/** A column that several joined files have is one feature. */
function allColumns(parts: readonly Part[]): SurveyedColumn[] {
  const columns = [...parts[0].survey.columns];
  for (const { survey } of parts.slice(1)) {
    const earlier = new Map(columns.map((column) => [column.tally.name.toLowerCase(), column]));
    for (const column of survey.columns) {
      const same = earlier.get(column.tally.name.toLowerCase());
      if (same) same.tally.absorb(column.tally);
      else columns.push(column);
    }
  }
  return columns;
}

export async function planTable(
  files: readonly string[],
  table: TableName | undefined,
  given: KeyNames,
  options: SurveyOptions,
): Promise<TableDraft> {
  const [first, ...others] = await groupFiles(files, given, options);
  const parts = [await planPart(first, table, given, options)];
  const declared = parts[0].survey.keyHeaders.patient;
  for (const group of others) {
    const part = await planPart(
      group,
      undefined,
      { year: given.year },
      { ...options, declaredId: declared, isJoined: true },
    );
    parts.push(part);
  }
  // The others are joined to the one with the most detailed rows.
  const detail = ({ name, survey }: Part): number =>
    name === 'visit' ? 2 : survey.keyHeaders.year === undefined ? 0 : 1;
  if (table === undefined) parts.sort((a, b) => detail(b) - detail(a));
  const [main, ...joined] = parts;
  const unkeyed = joined.length > 0 ? parts.find(({ survey }) => survey.keyHeaders.patient === undefined) : undefined;
  if (unkeyed) {
    const reason = 'the files hold different columns, so they are joined by patient id, and none was found in this one';
    throw new Fault('usage', `${unkeyed.files[0]}: ${reason}; name it with --id`);
  }
  const join = joined.flatMap(({ files, survey }) => {
    const id = survey.keyHeaders.patient;
    return files.map((file) => ({
      file,
      id: id?.toLowerCase() === main.survey.keyHeaders.patient?.toLowerCase() ? undefined : id,
    }));
  });
  return { ...main, join, columns: allColumns(parts) };
}
