import { basename, dirname, resolve } from 'node:path';
import type { BinSpec, FeatureSpec } from '../../dataset/dictionary.js';
import type { Binning, Feature, Level, TableName } from '../../dataset/feature.js';
import { naturalOrder } from '../../dataset/levels/levels.js';
import type { DatasetVersion } from '../../dataset/version.js';
import { Fault } from '../../fault.js';
import { arrange } from '../../ingest/coding/arrange.js';
import { count, typedLevels } from '../../ingest/coding/coding.js';
import { settlePresence } from '../../ingest/coding/presence.js';
import { readDictionary } from '../../ingest/config/features.js';
import { type Manifest, readManifest } from '../../ingest/config/manifest.js';
import { readYaml } from '../../ingest/config/yaml.js';
import { eventsIn, manifestOf, manifestPath } from '../../ingest/request.js';
import { isRecord } from '../../json.js';

export interface CodebookEntry {
  spec: FeatureSpec;
  /** The values that a row may have once loaded, where they are known. */
  levels?: Level[];
  ordered?: boolean;
  /** The edges that a load found. */
  binning?: Binning;
}

/** A dataset's dictionary, ready to be written in any format. It holds no count. */
export interface Codebook {
  name: string;
  description?: string;
  tables: Map<TableName, CodebookEntry[]>;
}

/** The manifest at a path, unless the path is some other config file. */
export function manifestAt(path: string): (Manifest & { path: string }) | undefined {
  if (!manifestPath(path) && eventsIn(path)) return { ...manifestOf({ paths: [path] }), path };
  const found = manifestPath(path) ?? path;
  const isManifest = (value: unknown): boolean =>
    isRecord(value) && ('tables' in value || 'events' in value || typeof value.features === 'string');
  if (found === path && !/^dataset\.ya?ml$/.test(basename(path))) {
    if (!isManifest(readYaml(path, { repeatedKeys: 'last' }).value)) return undefined;
  }
  return { ...readManifest(found), path: found };
}

function declaredEntry(spec: FeatureSpec): CodebookEntry {
  const { bins, type } = spec;
  if (bins) {
    const labels = bins.labels ?? count(1, bins.method === 'edges' ? bins.edges.length - 1 : bins.count);
    return { spec, levels: typedLevels(labels, type ?? 'number'), ordered: spec.ordered ?? true };
  }
  if (spec.derivation) return { spec, levels: [0, 1], ordered: true };
  if (!spec.enum) return { spec, ordered: spec.ordered };
  const silent = (): void => {};
  const { levels, ordered } = settlePresence(spec, arrange(spec, spec.enum, [], silent), silent);
  return { spec, levels, ordered };
}

function described(description: string | undefined, isSynthetic: boolean): string | undefined {
  return isSynthetic ? `Synthetic data. ${description ?? ''}`.trim() : description;
}

/** From a manifest, its folder, a feature file or a LinkML schema. */
export function declaredCodebook(path: string, warn: (message: string) => void): Codebook {
  const manifest = manifestAt(path);
  if (manifest?.events) {
    throw new Fault(
      'bad_data',
      `${manifest.path} takes its features from events; load it, and give the dataset's name`,
    );
  }
  if (manifest && !(manifest.features ?? manifest.identifiers ?? manifest.valueSets)) {
    throw new Fault('bad_data', `${manifest.path} names no feature file; load it, and give the dataset's name`);
  }
  const { dictionary, warnings } = manifest ? readDictionary(manifest.features, manifest) : readDictionary(path);
  if (warnings.length > 0) warn(`${path} has faults, which \`crosstab qc\` lists; what is at fault is left out`);
  const held = manifest?.tables.map(({ name }) => name) ?? [];
  const tables = [...dictionary].filter(([table]) => held.length === 0 || held.includes(table));
  return {
    name: manifest
      ? (manifest.name ?? basename(dirname(resolve(manifest.path))))
      : basename(path).replace(/(?<=.)\..*/, ''),
    description: manifest && described(manifest.profile.description, manifest.profile.synthetic),
    tables: new Map(tables.map(([table, specs]) => [table, [...specs.values()].map(declaredEntry)])),
  };
}

function binSpec({ method, edges, count: asked }: Binning, levels: Level[]): BinSpec {
  const labels = levels.every((level, at) => String(level) === `${at + 1}`) ? {} : { labels: levels };
  if (method !== 'edges') return { method, count: asked ?? levels.length, ...labels };
  const opened = edges.map((edge) => (Math.abs(edge) === Number.MAX_VALUE ? edge * Infinity : edge));
  return { method, edges: opened, ...labels };
}

function storedEntry({ levels, binning, unsigned, ...rest }: Feature): CodebookEntry {
  const spec: FeatureSpec = binning ? { ...rest, bins: binSpec(binning, levels) } : { ...rest, enum: levels };
  // Read back, `ordered: true` would vouch for a direction, and `2, 1` would be sorted.
  if (unsigned && rest.ordered) spec.ordered = undefined;
  if (!binning && levels.length === 2 && naturalOrder(levels)?.[0] === levels[1]) spec.present = [levels[1]];
  return { spec, levels, ordered: rest.ordered, binning };
}

export function storedCodebook({ name, profile, tables }: DatasetVersion): Codebook {
  return {
    name,
    description: described(profile.description, profile.synthetic),
    tables: new Map(tables.map((table) => [table.name, table.features.map(storedEntry)])),
  };
}

/** `Patient`, for a table's class or type. */
export function typeName(table: TableName): string {
  return table[0].toUpperCase() + table.slice(1);
}

/** How a measurement becomes levels, in words. */
export function describeBins({ spec: { bins }, binning }: CodebookEntry): string | undefined {
  if (!bins) return undefined;
  if (bins.method === 'edges') return `bins [a, b) with edges ${bins.edges.join(', ')}`;
  const found = binning ? ` with edges ${binning.edges.map((edge) => Number(edge.toPrecision(6))).join(', ')}` : '';
  const made = binning ? binning.edges.length - 1 : bins.count;
  return `${made} ${bins.method === 'cut' ? 'equal-width' : 'quantile'} bins (a, b]${found}`;
}
