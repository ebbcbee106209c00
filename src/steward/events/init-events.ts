// `init` for events: drafts the manifest of an OMOP folder, a FHIR export, or long tables.

import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Fault } from '../../fault.js';
import type { LoadContext } from '../../ingest/context.js';
import { loadDataset } from '../../ingest/load.js';
import { describeCoverage } from '../../ingest/mappings/coverage.js';
import { plural } from '../../ingest/problems.js';
import { checkedName, eventsIn, isFolder, nameFrom } from '../../ingest/request.js';
import { readContextOf } from '../../ingest/sources/events/open-events.js';
import { isPostgresUrl } from '../../ingest/sources/postgres.js';
import { MANIFEST_FILE } from '../init/draft-text.js';
import { pathFrom } from '../path-from.js';
import { saveFiles } from '../save.js';
import { printable } from '../yaml-text.js';
import { guessFhirSystems } from './fhir-systems.js';
import { findLongTables, type LongTablesRequest } from './find-long-tables.js';
import { type EventsDraft, eventsManifestText } from './manifest-text.js';

export interface EventsInitRequest extends LongTablesRequest {
  /** The folder to write. Default: the one that was given. */
  output?: string;
  name?: string;
  force?: boolean;
  mappings?: string[];
}

/** A manifest is a file that gets shared. */
function withoutPassword(given: string, { report }: LoadContext): string {
  if (!URL.canParse(given)) throw new Fault('usage', 'that is not a valid URL; give postgres://user@host/database');
  const url = new URL(given);
  if (url.password || url.searchParams.has('password')) report('the draft has no password; set PGPASSWORD to load it');
  url.password = '';
  if (url.searchParams.has('password')) url.searchParams.delete('password');
  return url.href;
}

async function findSource(
  request: EventsInitRequest,
  output: string,
  context: LoadContext,
): Promise<EventsDraft['source'] | undefined> {
  const [first] = request.files;
  if (isPostgresUrl(first)) return { omop: withoutPassword(first, context) };
  const origin = eventsIn(first);
  if (origin?.kind === 'omop') return { omop: pathFrom(output, first) };
  if (origin) {
    const systems = await guessFhirSystems(first, readContextOf(context));
    for (const { url, doubt } of systems) context.report(`Check: ${printable(url)}: ${printable(doubt)}`);
    return { fhir: pathFrom(output, first), systems };
  }
  const found = await findLongTables(request, context);
  if (!found) return undefined;
  const { files, patients } = found;
  for (const { file, doubts } of files) for (const doubt of doubts) context.report(`Check: ${file}: ${doubt}`);
  for (const doubt of patients?.doubts ?? []) context.report(`Check: ${patients?.files[0]}: ${doubt}`);
  return {
    ...found,
    files: files.map((table) => ({ ...table, file: pathFrom(output, table.file) })),
    patients: patients && { ...patients, files: patients.files.map((file) => pathFrom(output, file)) },
  };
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
