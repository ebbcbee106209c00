// The `events` of a manifest: where the records are, and which of them count.

import { existsSync } from 'node:fs';
import { isCurie } from '../../biolink/curie.js';
import { EVENT_RULE } from '../../dataset/edge-rule.js';
import type { Profile } from '../../dataset/version.js';
import { Fault, quote } from '../../fault.js';
import { readText } from '../formats/text.js';
import { DATE_ORDERS, type DateOrder, NO_DATE, type Period, readDate } from '../sources/events/dates.js';
import { isPostgresUrl } from '../sources/postgres.js';
import type { Entry } from './entry.js';
import { type LongTables, readLongTablesConfig, readSystems } from './long-tables.js';
import { knownEntries, pathIn } from './manifest-entries.js';

/** A folder of files, or a schema of a database. */
export type OmopPlace = { folder: string } | { url: string; schema?: string };

export interface FhirExport {
  folder: string;
  /** For the URL of a site's own system, the standard vocabulary that its codes are of. */
  systems?: ReadonlyMap<string, string>;
}

export type EventOrigin =
  { kind: 'omop'; cdm: OmopPlace } | ({ kind: 'fhir' } & FhirExport) | ({ kind: 'files' } & LongTables);

export interface EventsConfig {
  origin: EventOrigin;
  /** OMOP's vocabulary tables, where they do not lie with the records. */
  vocabulary?: OmopPlace;
  period?: Period;
  dateOrder?: DateOrder;
  exclude: string[];
  /** The files that some of `exclude` came from. */
  excludeFiles: string[];
}

/** Sick people have more of everything, so plain co-occurrence would link all to all. docs/statistics.md has the rule. */
export const EVENT_DEFAULTS = {
  hasEvents: true,
  adjustFor: ['Age', 'Sex', 'RecordSize'],
  ...EVENT_RULE,
  minimumSupport: 11,
  maxResults: 500,
} satisfies Partial<Profile>;

const ORIGINS = ['omop', 'fhir', 'files'];
const KEYS = [...ORIGINS, 'period', 'exclude', 'schema', 'vocabulary', 'dates', 'systems', 'patients'];

function readOmopPlace(entry: Entry, manifestPath: string, schema?: string): OmopPlace {
  const text = entry.text('a folder or a postgres:// URL') || entry.refuse('a folder or a postgres:// URL');
  if (isPostgresUrl(text)) return { url: text, schema };
  // The value is not quoted, since it may hold a password.
  if (/^\w+(:\w+)?:\/\//.test(text))
    throw entry.fault('only Postgres can be read; give a postgres:// URL, or a folder');
  return { folder: pathIn(entry, manifestPath) as string };
}

/** Beside a database, a name that is no folder is that of another schema. */
function readVocabulary(events: Entry, origin: EventOrigin, manifestPath: string): OmopPlace | undefined {
  const entry = events.get('vocabulary');
  if (entry.isAbsent) return undefined;
  const place = readOmopPlace(entry, manifestPath, events.get('schema').text());
  const url = origin.kind === 'omop' && 'url' in origin.cdm ? origin.cdm.url : undefined;
  return url && 'folder' in place && !existsSync(place.folder) ? { url, schema: entry.text() } : place;
}

/** The places of a source's OMOP tables, if it has any. */
export function omopPlaces({ origin, vocabulary }: EventsConfig): OmopPlace[] {
  return [...(origin.kind === 'omop' ? [origin.cdm] : []), ...(vocabulary ? [vocabulary] : [])];
}

function readOrigin(events: Entry, manifestPath: string): EventOrigin {
  const given = ORIGINS.filter((key) => !events.get(key).isAbsent);
  if (given.length === 0) throw events.fault('events names no source; give omop, fhir or files');
  if (given.length > 1) throw events.fault(`events has ${given.join(' and ')}; keep one source`);
  if (given[0] !== 'files' && !events.get('patients').isAbsent) {
    throw events.get('patients').fault(`patients goes with files, since ${given[0]} has its own; remove it`);
  }
  if (given[0] !== 'fhir' && !events.get('systems').isAbsent) {
    throw events.get('systems').fault('systems here goes with fhir; remove it, or put it in an entry of files');
  }
  if (given[0] === 'omop') {
    return { kind: 'omop', cdm: readOmopPlace(events.get('omop'), manifestPath, events.get('schema').text()) };
  }
  if (given[0] === 'fhir') {
    const folder = pathIn(events.get('fhir'), manifestPath) || events.get('fhir').refuse('a folder');
    return { kind: 'fhir', folder, systems: readSystems(events.get('systems')) };
  }
  return { kind: 'files', ...readLongTablesConfig(events, manifestPath) };
}

function readPeriod(entry: Entry): Period | undefined {
  if (entry.isAbsent) return undefined;
  const wanted = 'a first and a last day, as in [2015-01-01, 2019-12-31]';
  const days = entry.items().map((item) => readDate(item.text(wanted) ?? ''));
  if (days.length !== 2 || days.includes(NO_DATE) || days[0] > days[1]) entry.refuse(wanted);
  return { first: days[0], last: days[1] };
}

/** An id starts each line; what follows it, and a line that starts with #, is a remark. */
function readIdFile(path: string): string[] {
  const ids = readText(path)
    .split(/\r\n?|\n/)
    .flatMap((line, at) => {
      const id = line
        .trim()
        .split(/[\s,;]/)[0]
        .replaceAll('"', '');
      if (id === '' || id.startsWith('#') || (at === 0 && /^(id|curie)$/i.test(id))) return [];
      if (isCurie(id)) return [id];
      throw new Fault('bad_data', `${path}:${at + 1}: ${quote(id)} is not a CURIE; write it as in SNOMEDCT:86406008`);
    });
  // A failed export must not serve what was to be kept back.
  if (ids.length === 0) throw new Fault('bad_data', `${path} holds no id; fill it in, or remove it from exclude`);
  return ids;
}

export function readEventsConfig(events: Entry, manifestPath: string): EventsConfig {
  knownEntries(events, KEYS);
  const origin = readOrigin(events, manifestPath);
  const config: EventsConfig = {
    origin,
    vocabulary: readVocabulary(events, origin, manifestPath),
    period: readPeriod(events.get('period')),
    dateOrder: events.get('dates').oneOf(DATE_ORDERS),
    exclude: [],
    excludeFiles: [],
  };
  if (!events.get('schema').isAbsent && !omopPlaces(config).some((place) => 'url' in place)) {
    throw events.get('schema').fault('schema goes with a postgres:// URL; remove it');
  }
  for (const item of events.get('exclude').items()) {
    const wanted = 'CURIEs such as SNOMEDCT:86406008, or a file of them';
    const text = item.text(wanted) || item.refuse(wanted);
    const path = pathIn(item, manifestPath) as string;
    if (existsSync(path)) config.excludeFiles.push(path);
    else if (isCurie(text)) config.exclude.push(text);
    else item.refuse(wanted);
  }
  config.exclude = [...config.exclude, ...config.excludeFiles.flatMap(readIdFile)];
  return config;
}
