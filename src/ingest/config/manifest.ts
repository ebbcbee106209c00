import { TABLE_NAMES } from '../../dataset/feature.js';
import type { Profile, SuppliedBins } from '../../dataset/version.js';
import { quote } from '../../fault.js';
import { Entry } from './entry.js';
import { EVENT_DEFAULTS, type EventsConfig, readEventsConfig } from './events.js';
import { knownEntries, pathIn, textsIn } from './manifest-entries.js';
import { PROFILE_KEYS, readProfile } from './profile.js';
import { readTableSources, type TableSource } from './table-source.js';
import { readYaml } from './yaml.js';

/** A dataset.yaml, with its paths resolved. */
export interface Manifest {
  /** Absent where the command line stands in for one. */
  path?: string;
  /** The keys that it gives a value. */
  stated: Set<string>;
  name?: string;
  events?: EventsConfig;
  mappings: string[];
  tables: TableSource[];
  features?: string;
  identifiers?: string;
  valueSets?: string;
  bins?: string;
  subclasses?: string;
  missing: string[];
  profile: Profile;
}

const KEYS = [
  'name',
  'tables',
  'events',
  'mappings',
  'features',
  'identifiers',
  'value_sets',
  'bins',
  'subclasses',
  'missing',
  ...PROFILE_KEYS,
];

/** Reads ICEES's bins.json, which records how a table that is already binned was binned. */
export function readSuppliedBins(path: string): SuppliedBins {
  const root = Entry.root(readYaml(path, { repeatedKeys: 'last' }));
  const wanted = 'years, then tables, then features, then edges';
  for (const [, year] of root.entries(wanted)) for (const [, table] of year.entries(wanted)) table.entries(wanted);
  const finite = (_: string, value: unknown): unknown => {
    // Python writes an open end as Infinity, which JSON cannot hold.
    const [, sign] = (typeof value === 'string' && /^(-?)Infinity$/.exec(value)) || [];
    return sign === undefined ? value : Number.MAX_VALUE * (sign ? -1 : 1);
  };
  return JSON.parse(JSON.stringify(root.value ?? root.refuse(wanted), finite));
}

export function emptyManifest(): Manifest {
  const profile: Profile = { synthetic: false, sources: [], disclosure: 'exact', adjustFor: [] };
  return { stated: new Set(), tables: [], mappings: [], missing: [], profile };
}

export function readManifest(path: string): Manifest {
  const root = Entry.root(readYaml(path));
  const stray = TABLE_NAMES.find((name) => !root.get(name).isAbsent);
  if (stray) {
    const remedy = 'put it under tables, or if this is a feature file, give it after --features';
    throw root.get(stray).fault(`${quote(stray)} is no key of a manifest; ${remedy}`);
  }
  if (knownEntries(root, KEYS).length === 0) root.refuse('name, tables and features');
  const events = root.get('events');
  if (events.value === null) events.refuse('omop, fhir or files');
  return {
    path,
    stated: new Set(KEYS.filter((key) => !root.get(key).isAbsent)),
    events: events.isAbsent ? undefined : readEventsConfig(events, path),
    mappings: root
      .get('mappings')
      .items()
      .map((item) => pathIn(item, path) || item.refuse('a path')),
    name: root.get('name').text(),
    tables: readTableSources(root.get('tables'), path),
    features: pathIn(root.get('features'), path),
    identifiers: pathIn(root.get('identifiers'), path),
    valueSets: pathIn(root.get('value_sets'), path),
    bins: pathIn(root.get('bins'), path),
    subclasses: pathIn(root.get('subclasses'), path),
    missing: textsIn(root.get('missing')),
    profile: readProfile(root, path, events.isAbsent ? {} : EVENT_DEFAULTS),
  };
}
