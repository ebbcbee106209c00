// A hash of all that a load reads, by which `--if-changed` knows that it would store the same again. It must not
// depend on Crosstab's own version, nor on where the files lie.

import { createHash, subtle } from 'node:crypto';
import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, relative } from 'node:path';
import { type EventsConfig, omopPlaces } from './config/events.js';
import { dictionaryFiles } from './config/features.js';
import { longTableFiles } from './config/long-tables.js';
import type { Manifest } from './config/manifest.js';
import type { TableSource } from './config/table-source.js';
import type { LoadRequest } from './request.js';
import { findFhirFiles } from './sources/fhir/export-files.js';
import { findOmopFiles } from './sources/omop/folder.js';
import { isPostgresUrl } from './sources/postgres.js';

const PIECE_BYTES = 8 << 20;

/** Nothing if a database is among them. */
function eventFiles(config: EventsConfig): string[] | undefined {
  const { origin, excludeFiles } = config;
  const files = [...excludeFiles];
  if (origin.kind === 'fhir') files.push(...findFhirFiles(origin.folder));
  if (origin.kind === 'files') files.push(...longTableFiles(origin));
  for (const place of omopPlaces(config)) {
    if ('url' in place) return undefined;
    files.push(...[...findOmopFiles(place.folder).tables.values()].flat());
  }
  return files;
}

const tableFiles = ({ files, join = [] }: TableSource): string[] => [...files, ...join.map(({ file }) => file)];

/** By the part that each plays. `events` are those of the source of events. */
function inputFiles({ from }: LoadRequest, manifest: Manifest, events: string[]): Record<string, string[]> {
  const { path, features, identifiers, valueSets, bins, subclasses, mappings } = manifest;
  const single = {
    path,
    identifiers,
    valueSets,
    bins,
    subclasses,
    from: from?.replace(/^sqlite:\/\/\//, ''),
  };
  return {
    ...Object.fromEntries(Object.entries(single).map(([part, file]) => [part, file === undefined ? [] : [file]])),
    tables: from === undefined ? manifest.tables.flatMap(tableFiles) : [],
    features: features === undefined ? [] : dictionaryFiles(features),
    events,
    mappings,
  };
}

/** The files and folders of a load, but for those of its OMOP tables and its FHIR export. */
export function otherInputs(request: LoadRequest, manifest: Manifest, config: EventsConfig): string[] {
  const tables = config.origin.kind === 'files' ? longTableFiles(config.origin) : [];
  const folders = omopPlaces(config).flatMap((place) => ('folder' in place ? place.folder : []));
  return Object.values(inputFiles(request, manifest, [...config.excludeFiles, ...tables, ...folders])).flat();
}

/** Pieces are hashed off the main thread, so a load that is reading the same file loses little time. */
async function fileDigest(path: string, signal?: AbortSignal): Promise<string> {
  const whole = createHash('sha256');
  const piece = new Uint8Array(PIECE_BYTES);
  const file = await open(path);
  try {
    for (let isFull = true; isFull; ) {
      signal?.throwIfAborted();
      let used = 0;
      // A read may come up short, and the pieces must not depend on that.
      for (let read = -1; read !== 0 && used < PIECE_BYTES; used += read) {
        read = (await file.read(piece, used, PIECE_BYTES - used)).bytesRead;
      }
      whole.update(new Uint8Array(await subtle.digest('SHA-256', piece.subarray(0, used))));
      isFull = used === PIECE_BYTES;
    }
  } finally {
    await file.close();
  }
  return whole.digest('hex');
}

async function digestOf(request: LoadRequest, manifest: Manifest, signal?: AbortSignal): Promise<string | undefined> {
  const events = manifest.events ? eventFiles(manifest.events) : [];
  if (!events || (request.from !== undefined && isPostgresUrl(request.from))) return undefined;
  const inputs = inputFiles(request, manifest, events);
  const paths = Object.values(inputs).flat();
  if (!paths.every((path) => statSync(path).isFile())) return undefined;
  const { table, id, patientId, year, fromTable } = request;
  const origin = manifest.events?.origin;
  const nameOf = (path: string): string => {
    // Where a FHIR file lies in its export says whether it deletes, and what it is later than.
    const inExport =
      origin?.kind === 'fhir' && /\.(nd)?jsonl?(\.gz)?$/i.test(path) ? relative(origin.folder, path) : undefined;
    return inExport ?? basename(path);
  };
  const hash = createHash('sha256');
  hash.update(JSON.stringify({ table, id, patientId, year, fromTable, sources: manifest.profile.sources }));
  for (const [part, paths] of Object.entries(inputs)) {
    for (const path of paths) {
      // A data file's name may give its year or its table.
      const name = part === 'events' || part === 'tables' ? nameOf(path) : '';
      hash.update(JSON.stringify([part, name, await fileDigest(path, signal)]));
    }
  }
  return hash.digest('hex');
}

/** Nothing where the inputs cannot be read twice, as a pipe or a database cannot. A bad path is left to the load to report. */
export function inputDigest(
  request: LoadRequest,
  manifest: Manifest,
  signal?: AbortSignal,
): Promise<string | undefined> {
  return digestOf(request, manifest, signal).catch(() => undefined);
}
