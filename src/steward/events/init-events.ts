// `init` for events: drafts the manifest of an OMOP folder, a FHIR export, or long tables.
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Fault, listSome } from '../../fault.js';
import type { LoadContext } from '../../ingest/context.js';
import { listFolder } from '../../ingest/formats/folder.js';
import { loadDataset } from '../../ingest/load.js';
import { describeCoverage } from '../../ingest/mappings/coverage.js';
import { plural } from '../../ingest/problems.js';
import { checkedName, eventsIn, isFolder, nameFrom } from '../../ingest/request.js';
import { isPostgresUrl } from '../../ingest/sources/postgres.js';
import { MANIFEST_FILE } from '../init/draft-text.js';
import { pathFrom } from '../path-from.js';
import { saveFiles } from '../save.js';
import { guessLongTable, type LongTableGuess } from './long-table.js';
import { type EventsDraft, eventsManifestText } from './manifest-text.js';

export interface EventsInitRequest {
  /** One folder, one Postgres URL, or long tables. */
  files: string[];
  /** The folder to write. Default: the one that was given. */
  output?: string;
  name?: string;
  force?: boolean;
  mappings?: string[];
  /** Take the files for long tables, whatever they look like. */
  events?: boolean;
  patientId?: string;
  id?: string | false;
  /** Either says that the files are a wide table. */
  table?: string;
  year?: string;
}

const TABLE_FILE = /\.(csv|tsv|txt|parquet|xlsx)(\.gz)?$/i;
const WANTED = "a column of patients' ids and one of codes";

/** A manifest is a file that gets shared. */
function withoutPassword(given: string, { report }: LoadContext): string {
  if (!URL.canParse(given)) throw new Fault('usage', 'that is not a valid URL; give postgres://user@host/database');
  const url = new URL(given);
  if (url.password || url.searchParams.has('password')) report('the draft has no password; set PGPASSWORD to load it');
  url.password = '';
  if (url.searchParams.has('password')) url.searchParams.delete('password');
  return url.href;
}

/** The long tables among some files, if that is what they are. */
async function findLongTables(request: EventsInitRequest, context: LoadContext): Promise<LongTableGuess[] | undefined> {
  const [first] = request.files;
  const folder = isFolder(first) ? first : undefined;
  const isAsked = request.events || folder !== undefined;
  if (!isAsked && (request.table || request.year || request.id === false)) return undefined;
  const paths = folder ? listFolder(folder).flatMap(({ path }) => (TABLE_FILE.test(path) ? path : [])) : request.files;
  const guesses: LongTableGuess[] = [];
  const others: string[] = [];
  for (const path of paths) {
    const found = await guessLongTable(path, context.settings.limits, request.patientId ?? (request.id || undefined));
    if (!isAsked && !found.some(({ isPlainlyEvents }) => isPlainlyEvents)) return undefined;
    if (found.length === 0) others.push(path);
    guesses.push(...found);
  }
  if (folder && guesses.length === 0) {
    throw new Fault(
      'bad_data',
      `${folder} holds no OMOP tables, FHIR bulk files or table with ${WANTED}; give the files`,
    );
  }
  if (!folder && others.length > 0) {
    const remedy = 'name the first with --patient-id, and give the second a name with "code" in it';
    throw new Fault('bad_data', `${listSome(others)}: found no pair of ${WANTED}; ${remedy}`);
  }
  if (others.length > 0) context.report(`left out ${listSome(others)}, without ${WANTED}`);
  if (!isAsked)
    context.report('took the rows for events, since patients repeat; for a table of visits, give --table visit');
  return guesses;
}

async function findSource(
  request: EventsInitRequest,
  output: string,
  context: LoadContext,
): Promise<EventsDraft['source'] | undefined> {
  const [first] = request.files;
  if (isPostgresUrl(first)) return { omop: withoutPassword(first, context) };
  const origin = eventsIn(first);
  if (origin) return origin.kind === 'omop' ? { omop: pathFrom(output, first) } : { fhir: pathFrom(output, first) };
  const tables = await findLongTables(request, context);
  for (const { file, doubts } of tables ?? []) for (const doubt of doubts) context.report(`Check: ${file}: ${doubt}`);
  return tables && { files: tables.map((table) => ({ ...table, file: pathFrom(output, table.file) })) };
}

/** Returns what to tell the steward, or nothing if the request is not about events. A load that stores nothing proves the draft. */
export async function initEvents(request: EventsInitRequest, context: LoadContext): Promise<string | undefined> {
  const { files, mappings = [] } = request;
  const folder = files.find(isFolder);
  if (folder && files.length > 1) throw new Fault('usage', `give ${folder} alone, or give files`);
  const output = request.output ?? folder;
  if (output === undefined) throw new Fault('usage', 'give the folder for the drafts with -o');
  // `init` says what is wrong with these.
  if (files.some((file) => /\.(ya?ml|json)$/i.test(file))) return undefined;
  const source = await findSource(request, output, context);
  if (!source) return undefined;

  const path = join(output, MANIFEST_FILE);
  if (existsSync(path) && !request.force) {
    throw new Fault('usage', `${path} exists, and may hold your edits; give another folder, or add --force`);
  }
  const name = checkedName(request.name ?? nameFrom(basename(resolve(output))));
  const draft = { name, source, mappings: mappings.map((file) => pathFrom(output, file)) };
  saveFiles(new Map([[path, eventsManifestText(draft)]]));
  const proof = isPostgresUrl(files[0]) ? { paths: files, mappings } : { paths: [path] };
  const summary = await loadDataset({ ...proof, check: true }, context).catch((error) => {
    throw error instanceof Fault
      ? new Fault(error.code, `wrote ${path}, but a load would be refused: ${error.message}`)
      : error;
  });
  const counts = `${plural(summary.events?.concepts ?? 0, 'concept')} of ${plural(summary.tables[0].patients, 'patient')}`;
  const coverage = mappings.length > 0 ? describeCoverage(summary.coverage ?? []) : [];
  return [`wrote ${path}: ${counts}`, ...coverage, `Read and edit it, then run: crosstab load ${output}`].join('\n');
}
