// Sorts the files that `init` is given into long tables, the table of patients, and the rest.
import { relative } from 'node:path';
import { Fault, listSome } from '../../fault.js';
import { groupBy } from '../../group-by.js';
import type { LoadContext } from '../../ingest/context.js';
import { listFolder } from '../../ingest/formats/folder.js';
import { isFolder } from '../../ingest/request.js';
import { guessLongTable, type LongTableGuess } from './long-table.js';
import { doubtOfStays, guessPatientTable, type PatientTableGuess } from './patient-table.js';
import { type SampledTable, sampleTable } from './sample.js';
import { LOCAL } from './systems.js';

export interface LongTablesRequest {
  /** One folder, or files. */
  files: string[];
  /** Take the files for long tables, whatever they look like. */
  events?: boolean;
  patientId?: string;
  id?: string | false;
  /** Either says that the files are a wide table. */
  table?: string;
  year?: string;
}

export interface LongTablesGuess {
  files: LongTableGuess[];
  patients?: PatientTableGuess;
  /** Whether the columns are those of a generator's output. */
  isSynthetic: boolean;
}

const TABLE_FILE = /\.(csv|tsv|txt|parquet|xlsx|xpt|sav|dta)(\.gz)?$/i;
const WANTED = "a column of patients' ids and one of codes";
/** MEDS keeps its parts in data/train, and MIMIC its tables in hosp. */
const MAX_DEPTH = 2;

/** Their codes are of something else than what the patient has or was given: an allergy names a drug not taken. */
const OTHER_RECORDS =
  /allerg|intoleranc|\b(fam(ily)? ?(hx|hist\w*|members?)|fhx|care ?plans?|devices?|supplies|imaging|observations?(?! fact)|labs?|labevents|vitals?|transactions)\b/;
/** These repeat the codes of a table of conditions, among codes for the kind of visit. */
const VISITS = /^(claims|encounters)\b/;

const REASONS = {
  otherRecords: 'by their names, they are not of what the patient has or was given',
  visits: 'they repeat the table of conditions',
  twin: "they have a site's own codes or names, for what another table has standard codes for",
  noCodes: `they lack ${WANTED}`,
};

function filesIn(folder: string, depth = 0): string[] {
  return listFolder(folder).flatMap(({ path, isFolder }) =>
    isFolder && depth < MAX_DEPTH ? filesIn(path, depth + 1) : path,
  );
}

/** Synthea's table of patients has these two columns, and every table of SynPUF has the third. */
function isGenerated({ columns }: SampledTable): boolean {
  const has = (words: string): boolean => columns.some((column) => column.words === words);
  return (has('drivers') && has('passport')) || has('desynpuf id');
}

/** In a folder, a file that is no table is only one more to name. */
async function sampleFolder(paths: readonly string[], { settings, report }: LoadContext): Promise<SampledTable[]> {
  const tables: SampledTable[] = [];
  for (const path of paths.filter((one) => TABLE_FILE.test(one))) {
    try {
      tables.push(await sampleTable(path, settings.limits));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      report(`warning: ${error.message}`);
    }
  }
  return tables;
}

const isStandard = ({ systems, isByName }: LongTableGuess): boolean => !isByName && systems[0] !== LOCAL;

/** `skipped` takes the reason for each file that has codes, but is left out. */
function guessInFolder(
  tables: readonly SampledTable[],
  skipped: Map<string, string>,
  patientName?: string,
): LongTableGuess[] {
  const hasConditions = tables.some(({ words }) => /^conditions?\b/.test(words));
  const guesses = tables.flatMap((table) => {
    const own = guessLongTable(table, patientName);
    if (own.length > 0 && OTHER_RECORDS.test(table.words)) skipped.set(table.file, REASONS.otherRecords);
    if (own.length > 0 && hasConditions && VISITS.test(table.words)) skipped.set(table.file, REASONS.visits);
    return skipped.has(table.file) ? [] : own;
  });
  // Vaccines are a table apart, and repeat no other.
  const coded = new Set(
    guesses.filter((one) => isStandard(one) && one.systems[0] !== 'CVX').map(({ category }) => category),
  );
  const isTwin = (guess: LongTableGuess): boolean =>
    !isStandard(guess) && guess.category !== undefined && coded.has(guess.category);
  for (const { file } of guesses.filter(isTwin)) skipped.set(file, REASONS.twin);
  return guesses.filter((guess) => !isTwin(guess));
}

/** Nothing if the files are not long tables, and nobody said that they were. */
export async function findLongTables(
  request: LongTablesRequest,
  context: LoadContext,
): Promise<LongTablesGuess | undefined> {
  const folder = request.files.find(isFolder);
  const isAsked = request.events || folder !== undefined;
  if (!isAsked && (request.table || request.year || request.id === false)) return undefined;
  const patientName = request.patientId ?? (request.id || undefined);
  const paths = folder ? filesIn(folder) : request.files;
  const tables = folder ? await sampleFolder(paths, context) : [];
  if (!folder) for (const path of paths) tables.push(await sampleTable(path, context.settings.limits));
  const skipped = new Map<string, string>();
  const guesses = folder
    ? guessInFolder(tables, skipped, patientName)
    : tables.flatMap((table) => guessLongTable(table, patientName));
  const isPlain = (path: string): boolean =>
    guesses.some(({ file, isPlainlyEvents }) => file === path && isPlainlyEvents);
  if (!isAsked && !paths.every(isPlain)) return undefined;
  if (folder && guesses.length === 0) {
    const found = `${folder} holds no OMOP tables, FHIR bulk files or table with ${WANTED}`;
    throw new Fault('bad_data', `${found}; give the files`);
  }

  const patients = guesses.length > 0 ? guessPatientTable(tables, guesses) : undefined;
  const others = paths.filter((path) => !guesses.some(({ file }) => file === path) && !patients?.files.includes(path));
  if (!folder && others.length > 0) {
    const remedy = 'name the first with --patient-id, and give the second a name with "code" in it';
    throw new Fault('bad_data', `${listSome(others)}: found no pair of ${WANTED}; ${remedy}`);
  }
  for (const [reason, own] of groupBy(others, (path) => skipped.get(path) ?? REASONS.noCodes)) {
    context.report(`left out ${own.map((path) => relative(folder ?? '', path)).join(', ')}: ${reason}`);
  }
  if (!isAsked)
    context.report('took the rows for events, since patients repeat; for a table of visits, give --table visit');
  for (const guess of guesses) {
    guess.doubts.push(...doubtOfStays(guess, patients));
    const { words } = tables.find(({ file }) => file === guess.file) as SampledTable;
    if (OTHER_RECORDS.test(words))
      guess.doubts.push("each code counts as the patient's own, though the file's name says otherwise");
  }
  return { files: guesses, patients, isSynthetic: tables.some(isGenerated) };
}
