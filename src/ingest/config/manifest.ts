import { dirname, isAbsolute, join } from 'node:path';
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import type { Profile, SuppliedBins } from '../../dataset/version.js';
import { didYouMean, quote } from '../../fault.js';
import { tidy } from '../formats/scanner.js';
import type { KeyNames } from '../table/header.js';
import { Entry } from './entry.js';
import { readYaml } from './yaml.js';

export interface TableSource extends KeyNames {
  name: TableName;
  files: string[];
}

/** A dataset.yaml, with its paths resolved. */
export interface Manifest {
  name?: string;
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
  ...['name', 'description', 'tables', 'features', 'identifiers', 'value_sets', 'bins', 'subclasses', 'sources'],
  ...['terms', 'missing', 'maximum_p_value', 'disclosure', 'adjust_for', 'synthetic'],
];

/** A mistyped key is an error here: `disclosur: protected` must not load as exact. */
function knownEntries(entry: Entry, known: readonly string[]): [string, Entry][] {
  const entries = entry.entries(`a map with ${known.slice(0, 4).join(', ')}`);
  for (const [key, value] of entries) {
    if (known.includes(key)) continue;
    throw value.fault(`unknown key ${quote(key)}${didYouMean(key, known) || `; use one of ${known.join(', ')}`}`);
  }
  return entries;
}

function sourcesIn(entry: Entry): Profile['sources'] {
  return entry.items().map((item) => {
    if (typeof item.value === 'string') return { name: item.value };
    const name = item.get('name').text() || item.refuse('a name, and perhaps a url');
    const url = item.get('url').text() || undefined;
    if (url && !(/^https?:\/\//i.test(url) && URL.canParse(url))) item.get('url').refuse('an http(s) URL');
    return { name, url };
  });
}

/** Reads ICEES's data_sources.json. */
export function readSources(path: string): Profile['sources'] {
  return sourcesIn(Entry.root(readYaml(path)));
}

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
  return { tables: [], missing: [], profile: { synthetic: false, sources: [], disclosure: 'exact', adjustFor: [] } };
}

export function readManifest(path: string): Manifest {
  const root = Entry.root(readYaml(path));
  const stray = TABLE_NAMES.find((name) => !root.get(name).isAbsent);
  if (stray) {
    const remedy = 'put it under tables, or if this is a feature file, give it after --features';
    throw root.get(stray).fault(`${quote(stray)} is no key of a manifest; ${remedy}`);
  }
  if (knownEntries(root, KEYS).length === 0) root.refuse('name, tables and features');
  const pathIn = (entry: Entry): string | undefined => {
    const given = entry.text('a path')?.replaceAll('\\', '/');
    return given && (isAbsolute(given) ? given : join(dirname(path), given));
  };
  const tables = knownEntries(root.get('tables'), TABLE_NAMES).map(([name, table]): TableSource => {
    knownEntries(table, ['files', 'id', 'patient_id', 'year']);
    const column = (key: string): string | undefined => {
      const text = table.get(key).text("a column's name");
      return text === undefined ? undefined : tidy(text);
    };
    const files = table.get('files').items();
    return {
      name: name as TableName,
      files: files.map((file) => pathIn(file) || file.refuse('a path')),
      id: table.get('id').value === false ? false : column('id'),
      patientId: column('patient_id'),
      year: column('year'),
    };
  });
  const texts = (key: string): string[] =>
    root
      .get(key)
      .items()
      .map((item) => String(item.level()));
  const sources = root.get('sources');
  const isSourcesFile = typeof sources.value === 'string' && /\.(json|ya?ml)$/i.test(sources.value);
  const disclosure = root.get('disclosure');
  if (disclosure.value === null) disclosure.refuse('exact or protected');
  return {
    name: root.get('name').text(),
    tables,
    features: pathIn(root.get('features')),
    identifiers: pathIn(root.get('identifiers')),
    valueSets: pathIn(root.get('value_sets')),
    bins: pathIn(root.get('bins')),
    subclasses: pathIn(root.get('subclasses')),
    missing: texts('missing'),
    profile: {
      description: root.get('description').text(),
      synthetic: root.get('synthetic').flag() ?? false,
      sources: isSourcesFile ? readSources(pathIn(sources) as string) : sourcesIn(sources),
      terms: root.get('terms').text(),
      maximumPValue: root.get('maximum_p_value').number('a number from 0 to 1', (p) => p >= 0 && p <= 1),
      disclosure: disclosure.oneOf(['exact', 'protected']) ?? 'exact',
      adjustFor: [...new Set(texts('adjust_for'))],
    },
  };
}
