import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { TableName } from '../../dataset/feature.js';
import { Fault, listSome, quote } from '../../fault.js';
import { foldedKey } from '../../ingest/coding/values.js';
import { loadDataset } from '../../ingest/load.js';
import { plural } from '../../ingest/problems.js';
import { manifestOf } from '../../ingest/request.js';
import type { KeyNames } from '../../ingest/table/header.js';
import type { Settings } from '../../settings.js';
import type { ColumnNotes } from '../dictionary/column-notes.js';
import { readColumnNotes } from '../dictionary/read-dictionary.js';
import { matchColumns } from '../map/match-columns.js';
import { pathFrom } from '../path-from.js';
import { saveFiles } from '../save.js';
import { printable } from '../yaml-text.js';
import { proposeAdjustment } from './adjustment.js';
import { describeChecks } from './checks.js';
import { tableValues } from './column-values.js';
import { type Draft, draftFeature } from './draft-feature.js';
import { FEATURES_FILE, featuresText, MANIFEST_FILE, manifestText } from './draft-text.js';
import { IDENTIFIER } from './exclusion.js';
import { planTable, type TableDraft } from './plan-table.js';
import { suggestConcepts } from './suggest.js';
import type { SurveyOptions } from './survey.js';

export interface InitRequest extends KeyNames {
  files: string[];
  /** The folder to write. */
  output: string;
  table?: TableName;
  name?: string;
  force?: boolean;
  /** Data dictionaries of the files. */
  dictionary?: string[];
  /** The names of the columns, for files with no header. */
  columns?: string[];
  /** SSSOM files, OBO files or Babel compendia to match the columns' names against. */
  mappings?: string[];
}

export interface InitContext {
  settings: Settings;
  report(line: string): void;
}

type Report = InitContext['report'];

/** The folder's name where it can be a dataset's, else the first file's. */
function datasetName({ files, output, name }: InitRequest): string {
  const config = files.find((file) => /\.(ya?ml|json)$/i.test(file));
  if (config) throw new Fault('usage', `${config} is not a table; give data files, such as CSV`);
  const folder = basename(resolve(output));
  return manifestOf({
    paths: files,
    name: name ?? (/^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,99}$/u.test(folder) ? folder : undefined),
  }).name;
}

async function surveyOptions(request: InitRequest, { limits }: Settings): Promise<SurveyOptions> {
  const notes = new Map<string, ColumnNotes>();
  for (const path of request.dictionary ?? []) {
    for (const column of await readColumnNotes(path, limits)) notes.set(column.name.toLowerCase(), column);
  }
  const keys = [request.id, request.patientId, request.year].filter((key) => typeof key === 'string');
  const declaredId = [...notes.values()].find(({ isId }) => isId)?.name;
  return { limits, expected: ['year', ...keys, ...notes.keys()], columns: request.columns, notes, declaredId };
}

function reportCoverage({ columns }: TableDraft, { notes }: SurveyOptions, request: InitRequest, report: Report): void {
  if (!request.dictionary?.length) return;
  const names = columns.map(({ tally }) => tally.name);
  const lacking = names.filter((name) => !notes.has(name.toLowerCase()) && !name.startsWith('redcap_'));
  if (lacking.length === names.length) {
    throw new Fault(
      'bad_data',
      `${listSome(request.dictionary)} describes no column of the data; give this table's dictionary`,
    );
  }
  if (lacking.length > 0)
    report(`the dictionary lacks ${plural(lacking.length, 'column')}: ${listSome(lacking.map(printable), 6)}`);
}

/** With no id, rows are taken for people, unless a column that is left out as an identifier has a value twice, or may. */
function doubtWithoutId({ columns }: TableDraft, drafts: readonly Draft[]): string {
  const isIdentifier = (draft: Draft): boolean => 'reason' in draft && draft.reason === IDENTIFIER;
  const repeating = columns.filter(({ tally, size }, at) => {
    const cells = [...tally.counts().values()];
    return (
      isIdentifier(drafts[at]) && tally.empty * 2 < size.rows && (tally.isFull || cells.some((count) => count > 1))
    );
  });
  if (repeating.length > 0) {
    const remedy = 'name it with --id, or give --no-id if each row is another person';
    throw new Fault(
      'usage',
      `the patient's id may be ${listSome(repeating.map(({ tally }) => quote(tally.name)))}; ${remedy}`,
    );
  }
  return "no column is named as a patient's id, so each row is taken to be another person; if not, give --id";
}

/** One line for each reason. */
function reportOmitted(omitted: readonly { name: string; reason: string }[], report: Report): void {
  for (const reason of new Set(omitted.map((draft) => draft.reason))) {
    const names = omitted.filter((draft) => draft.reason === reason).map(({ name }) => printable(name));
    report(`left out ${listSome(names, 6)}: ${names.length === 1 ? 'it' : 'each'} ${reason}`);
  }
}

/** Proves the drafts by a load that stores nothing, and passes on what it says of the files. */
async function checkDrafts(
  manifestPath: string,
  table: TableDraft,
  written: string,
  { settings, report }: InitContext,
): Promise<number> {
  const files = [...table.files, ...table.join.map(({ file }) => file)].map((file) => basename(file));
  const pass = (line: string): void => {
    const isOfFile = files.some((file) => line.includes(`${file}:`) || line.includes(`${file} is joined`));
    if (isOfFile && line.startsWith('warning') && !line.includes('does not declare')) report(line);
  };
  try {
    const { tables } = await loadDataset({ paths: [manifestPath], check: true }, { settings, report: pass });
    return tables[0].rows;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new Fault(error.code, `${written}, but a load would be refused: ${error.message}`);
  }
}

/** Drafts a manifest and a feature file for data files. Returns what was written, and what to check in it. */
export async function initDataset(request: InitRequest, context: InitContext): Promise<string> {
  const { settings, report } = context;
  const { files, output, id, patientId, year, columns } = request;
  const [manifestPath, featuresPath] = [MANIFEST_FILE, FEATURES_FILE].map((file) => join(output, file));
  const existing = [manifestPath, featuresPath].find((path) => existsSync(path));
  if (existing && !request.force) {
    throw new Fault('usage', `${existing} exists, and may hold your edits; give another folder, or add --force`);
  }
  const name = datasetName(request);
  const options = await surveyOptions(request, settings);
  const table = await planTable(files, request.table, { id, patientId, year }, options);
  reportCoverage(table, options, request, report);
  const values = tableValues(table.columns);
  const drafts = values.map((column, at) => draftFeature(column, table.columns[at].size));
  const omitted = drafts.filter((draft) => 'reason' in draft);
  const kept = drafts.filter((draft) => 'lines' in draft);
  const keptValues = values.filter((_, at) => 'lines' in drafts[at]);
  const tokens = keptValues.flatMap((column) => column.missing);
  const missing = [...new Map(tokens.map((token) => [foldedKey(token), token])).values()].sort();

  const { keys, keyHeaders, rows } = table.survey;
  if (keys.id === false && id === undefined) table.doubt = doubtWithoutId(table, drafts);
  else if (!table.doubt && (keys.id !== id || keys.patientId !== patientId)) {
    report(`took ${quote(keyHeaders.patient)} for the patient's id`);
  }
  reportOmitted(omitted, report);
  if (missing.length > 0) report(`took ${listSome(missing.map(quote))} to mean no value`);
  if (kept.length === 0)
    throw new Fault('bad_data', `${listSome(files)}: no column can be a feature; check the header`);
  const unmatched = request.mappings ? await matchColumns(kept, request.mappings, context) : kept;
  await suggestConcepts(unmatched, settings, report);

  const placed = {
    ...table,
    files: table.files.map((file) => pathFrom(output, file)),
    join: table.join.map((source) => ({ ...source, file: pathFrom(output, source.file) })),
  };
  const mappings = (request.mappings ?? []).map((file) => pathFrom(output, file));
  const manifest = { name, table: placed, columns, mappings, missing, adjustFor: proposeAdjustment(keptValues, rows) };
  saveFiles(
    new Map([
      [manifestPath, manifestText(manifest)],
      [featuresPath, featuresText(table.name, drafts)],
    ]),
  );
  const written = `wrote ${manifestPath} and ${featuresPath}`;
  const counts = `${plural(kept.length, 'feature')} from ${plural(await checkDrafts(manifestPath, table, written, context), 'row')}`;
  return [
    `${written}: ${counts}, ${plural(omitted.length, 'column')} left out`,
    `Read and edit them, then run: crosstab load ${output}`,
    ...describeChecks(table.doubt ? [`${printable(table.doubt)}.`] : [], drafts),
  ].join('\n');
}
