// The files of a FHIR export, in the order in which they are read.
import { closeSync, lstatSync, openSync, readSync, realpathSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { listFolder } from '../../formats/folder.js';
import { isGzip } from '../../formats/text.js';

export interface ExportFile {
  path: string;
  /** The folders that lead to it from the export's own. */
  folders: string[];
  isNdjson: boolean;
  /** Whether it lies in `deleted/`, from which only deletions are taken. */
  isOfDeletions: boolean;
}

export interface ExportListing {
  files: ExportFile[];
  /** The paths of what is neither JSON nor NDJSON. */
  otherFiles: string[];
  /** The paths in `error/`, where a server says what it could not export. */
  errorFiles: string[];
}

const NDJSON_NAME = /\.(ndjson|jsonl)(\.gz)?$/i;
const JSON_NAME = /\.json(\.gz)?$/i;
/** A manifest may lie among the files. */
const MANIFEST_NAME = /\.ya?ml$/i;
const TABLE_NAME = /\.(csv|tsv|parquet|xlsx|xpt|sav|dta)(\.gz)?$/i;
const SAMPLE_BYTES = 1 << 16;
const MAX_SAMPLED_FILES = 20;

/** `export2` comes before `export10`. */
export const compareNames = new Intl.Collator('en', { numeric: true }).compare;

/** A folder's own files come first, so that its subfolders can update them. */
function walk(folder: string, folders: string[]): { path: string; folders: string[] }[] {
  const entries = listFolder(folder).sort((a, b) => compareNames(a.name, b.name));
  const own = entries.filter(({ isFolder }) => !isFolder).map(({ path }) => ({ path, folders }));
  const below = entries.filter(({ isFolder }) => isFolder).flatMap(({ name, path }) => walk(path, [...folders, name]));
  return [...own, ...below];
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    // A broken link is reported when it is read.
    return path;
  }
}

/** SMART Fetch links to each export's files from the top folder. A file is read where it lies, which gives its order. */
function withoutLinks(files: ExportFile[]): ExportFile[] {
  const links = new Set(files.filter(({ path }) => lstatSync(path).isSymbolicLink()));
  if (links.size === 0) return files;
  const targets = new Set(files.filter((file) => !links.has(file)).map(({ path }) => realPath(path)));
  return files.filter((file) => !links.has(file) || !targets.has(realPath(file.path)));
}

export function listExport(folder: string): ExportListing {
  const { files, otherFiles, errorFiles }: ExportListing = { files: [], otherFiles: [], errorFiles: [] };
  for (const { path, folders } of walk(folder, [])) {
    const liesIn = (name: string): boolean => folders.some((above) => above.toLowerCase() === name);
    const isNdjson = NDJSON_NAME.test(path);
    if (liesIn('error')) errorFiles.push(path);
    else if (isNdjson || JSON_NAME.test(path))
      files.push({ path, folders, isNdjson, isOfDeletions: liesIn('deleted') });
    else if (!MANIFEST_NAME.test(path)) otherFiles.push(path);
  }
  return { files: withoutLinks(files), otherFiles, errorFiles };
}

/** Every file that a load reads. */
export const findFhirFiles = (folder: string): string[] => listExport(folder).files.map(({ path }) => path);

/** Nothing if the file cannot be read. */
function startOf(path: string): string {
  try {
    const bytes = Buffer.alloc(SAMPLE_BYTES);
    const file = openSync(path, 'r');
    const start = bytes.subarray(0, readSync(file, bytes));
    closeSync(file);
    const plain = isGzip(start) ? gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }) : start;
    // UTF-16 is ASCII with a NUL beside each character, as far as the words sought go.
    return plain.toString('latin1').replaceAll('\0', '');
  } catch {
    return '';
  }
}

/** Whether one of a folder's first files is about patients: a Bundle of terminology, or any other JSON, is not. */
function holdsPatients(entries: { path: string }[]): boolean {
  const candidates = entries.filter(({ path }) => JSON_NAME.test(path) || NDJSON_NAME.test(path));
  return candidates.slice(0, MAX_SAMPLED_FILES).some(({ path }) => {
    const start = startOf(path);
    return /"resourceType"\s*:/.test(start) && /"resourceType"\s*:\s*"Patient"|"subject"\s*:\s*\{/.test(start);
  });
}

export function isFhirFolder(folder: string): boolean {
  const entries = listFolder(folder);
  if (entries.some(({ name, isFolder }) => (isFolder ? name === 'Patient' : NDJSON_NAME.test(name)))) return true;
  const count = (pattern: RegExp): number => entries.filter(({ name }) => pattern.test(name)).length;
  // A sample Bundle does not make FHIR of a folder of tables.
  if (count(TABLE_NAME) > 0) return count(JSON_NAME) > count(TABLE_NAME) && holdsPatients(entries);
  const subfolders = entries.filter(({ isFolder }) => isFolder).slice(0, MAX_SAMPLED_FILES);
  return holdsPatients(entries) || subfolders.some(({ path }) => holdsPatients(listFolder(path)));
}
