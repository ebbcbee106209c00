import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { TableName } from '../dataset/feature.js';
import { Fault, quote } from '../fault.js';
import { EVENT_DEFAULTS, type EventOrigin } from './config/events.js';
import { emptyManifest, type Manifest, readManifest } from './config/manifest.js';
import { readSources } from './config/profile.js';
import { mappingFiles } from './mappings/read-mappings.js';
import { isFhirFolder } from './sources/fhir/export-files.js';
import { isOmopFolder } from './sources/omop/folder.js';
import { isPostgresUrl } from './sources/postgres.js';
import type { KeyNames } from './table/header.js';

/** What `crosstab load` was given. An option overrides the manifest. */
export interface LoadRequest extends KeyNames {
  /** A manifest, the folder that holds one, a folder of events, or data files. */
  paths: string[];
  name?: string;
  check?: boolean;
  /** Store nothing if the served version was loaded from the same inputs. */
  ifChanged?: boolean;
  isDemo?: boolean;
  /** Mapping files, which come after the manifest's and so win over them. */
  mappings?: string[];
  features?: string;
  identifiers?: string;
  valueSets?: string;
  bins?: string;
  sources?: string;
  /** The table that the files hold, or the only one to take from a manifest or a database. */
  table?: TableName;
  /** A SQLite file or a Postgres URL to take the rows from. */
  from?: string;
  /** The table to read there, where it is not named `patient` or `visit`. */
  fromTable?: string;
}

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,99}$/u;

const usage = (message: string): Fault => new Fault('usage', message);
export const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

/** What a folder holds, if it is OMOP tables or FHIR bulk files. A Postgres URL in its place is taken for OMOP. */
export function eventsIn(folder: string): EventOrigin | undefined {
  if (isPostgresUrl(folder)) return { kind: 'omop', cdm: { url: folder } };
  if (!isFolder(folder)) return undefined;
  if (isOmopFolder(folder)) return { kind: 'omop', cdm: { folder } };
  return isFhirFolder(folder) ? { kind: 'fhir', folder } : undefined;
}

/** The manifest that a path names, if it is one or a folder. A folder of events needs none. */
export function manifestPath(path: string): string | undefined {
  if (!isFolder(path)) return /\.(ya?ml|json)$/i.test(path) ? path : undefined;
  const found = ['dataset.yaml', 'dataset.yml'].map((name) => join(path, name)).find((file) => existsSync(file));
  if (found || eventsIn(path)) return found;
  const remedy = 'draft one with `crosstab init`, or give the data files';
  throw new Fault(
    'bad_data',
    `${path} holds no dataset.yaml, OMOP tables or FHIR bulk files (OMOP needs person and one more table); ${remedy}`,
  );
}

/** A file's or a folder's name, made fit to be a dataset's. */
export function nameFrom(stem: string): string {
  const name = stem.replace(/[^\p{L}\p{N}_.-]+/gu, '-').replace(/^[_.-]+/, '');
  return name.slice(0, 100) || 'dataset';
}

/** `manifest` is where the name was given, if not on the command line. */
export function checkedName(name: string, manifest?: string): string {
  if (NAME.test(name) && name === name.trim()) return name;
  const reason = `${quote(name)} cannot name a dataset; use up to 100 letters, digits, spaces, dots, dashes and underscores`;
  throw manifest === undefined ? usage(reason) : new Fault('bad_data', `${manifest}: ${reason}`);
}

function defaultName(request: LoadRequest, manifest?: string): string {
  const [first] = request.paths;
  const isFile = first !== undefined && !isPostgresUrl(first);
  const given = isFile ? resolve(first) : (first ?? request.from).replace(/\?.*/s, '');
  const source = manifest ? dirname(resolve(manifest)) : given;
  // What follows a URL's last slash is its database; with none, it would be the user and password.
  const stem = /^\w+:\/\/[^/]*$/.test(source) ? '' : basename(source).replace(/(\.\w{1,7})?(\.gz)?$/i, '');
  return nameFrom(stem);
}

/** The manifest that the paths amount to, where they name none. */
function impliedManifest({ paths, table, from }: LoadRequest): Manifest {
  const manifest = emptyManifest();
  const folder = paths.find((path) => isFolder(path) || isPostgresUrl(path));
  const origin = folder === undefined ? undefined : eventsIn(folder);
  if (origin && paths.length > 1) throw usage('give the events alone, or list the other files in a dataset.yaml');
  if (origin) {
    manifest.events = { origin, exclude: [], excludeFiles: [] };
    manifest.profile = { ...manifest.profile, ...EVENT_DEFAULTS };
  } else if (from === undefined) manifest.tables = [{ name: table ?? 'patient', files: paths }];
  return manifest;
}

function checkEventRequest({ from, table }: LoadRequest, { path, tables }: Manifest): void {
  if (from !== undefined) throw usage('--from does not go with events; give the URL as events.omop in a dataset.yaml');
  if (table === 'visit') throw usage('an event dataset has only a patient table; leave out --table');
  if (tables.some(({ name }) => name === 'visit')) {
    throw new Fault('bad_data', `${path}: an event dataset has only a patient table; remove tables.visit`);
  }
  if (tables.some(({ id }) => id === false)) {
    throw new Fault('bad_data', `${path}: tables.patient is joined to the events by patient id; name its id column`);
  }
}

function checkFiles({ table }: LoadRequest, { path, tables, events }: Manifest): void {
  const unlisted = tables.length === 0 && !events ? (table ?? 'patient') : undefined;
  const bare = unlisted ?? tables.find(({ files }) => files.length === 0)?.name;
  if (bare) throw new Fault('bad_data', `${path}: tables.${bare}.files is missing; list the files that hold its rows`);
  for (const { files } of tables) {
    const twice = files.find((file, at) => files.findIndex((other) => resolve(other) === resolve(file)) < at);
    if (twice) throw new Fault(path ? 'bad_data' : 'usage', `${twice} is listed twice; list it once`);
  }
}

/** The manifest that a request names or amounts to. */
export function manifestOf(request: LoadRequest): Manifest & { name: string } {
  const { paths, table, from } = request;
  if (paths.length === 0 && from === undefined) throw usage('give a dataset.yaml, its folder, data files or --from');
  if (request.fromTable !== undefined && from === undefined) throw usage('--from-table needs --from');
  const path = paths.map(manifestPath).find(Boolean);
  if (path && paths.length > 1) throw usage(`give ${path} alone if it is a manifest, or after --features if not`);
  if (!path && paths.length > 0 && from !== undefined) throw usage('give data files or --from, not both');
  const manifest = path ? readManifest(path) : impliedManifest(request);

  if (manifest.events) checkEventRequest(request, manifest);
  manifest.tables = manifest.tables.filter(({ name }) => name === (table ?? name));
  if (from === undefined) checkFiles(request, manifest);
  for (const key of ['features', 'identifiers', 'valueSets', 'bins'] as const) {
    manifest[key] = request[key] ?? manifest[key];
  }
  if (request.sources !== undefined) manifest.profile.sources = readSources(request.sources);
  manifest.mappings = [...manifest.mappings, ...(request.mappings ?? [])].flatMap(mappingFiles);

  const name = request.name ?? manifest.name ?? defaultName(request, path);
  return { ...manifest, name: checkedName(name, request.name === undefined ? path : undefined) };
}
