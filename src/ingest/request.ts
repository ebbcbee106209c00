import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { TableName } from '../dataset/feature.js';
import { Fault, quote } from '../fault.js';
import { emptyManifest, type Manifest, readManifest } from './config/manifest.js';
import { readSources } from './config/profile.js';
import type { KeyNames } from './table/header.js';

/** What `crosstab load` was given. An option overrides the manifest. */
export interface LoadRequest extends KeyNames {
  /** A manifest, the folder that holds one, or data files. */
  paths: string[];
  name?: string;
  check?: boolean;
  isDemo?: boolean;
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

/** The manifest that a path names, if it is one or a folder. */
export function manifestPath(path: string): string | undefined {
  if (!existsSync(path) || !statSync(path).isDirectory()) return /\.(ya?ml|json)$/i.test(path) ? path : undefined;
  const found = ['dataset.yaml', 'dataset.yml'].map((name) => join(path, name)).find((file) => existsSync(file));
  if (found) return found;
  throw new Fault(
    'bad_data',
    `${path} holds no dataset.yaml; draft one with \`crosstab init\`, or give the data files`,
  );
}

function defaultName(request: LoadRequest, manifest?: string): string {
  const source = manifest ? dirname(resolve(manifest)) : (request.paths[0] ?? request.from?.replace(/\?.*/s, ''));
  // What follows a URL's last slash is its database; with none, it would be the user and password.
  const stem = /^\w+:\/\/[^/]*$/.test(source) ? '' : basename(source).replace(/(\.\w{1,7})?(\.gz)?$/i, '');
  return (
    stem
      .replace(/[^\p{L}\p{N}_.-]+/gu, '-')
      .replace(/^[_.-]+/, '')
      .slice(0, 100) || 'dataset'
  );
}

/** The manifest that a request names or amounts to. */
export function manifestOf(request: LoadRequest): Manifest & { name: string } {
  const { paths, table, from } = request;
  const usage = (message: string): Fault => new Fault('usage', message);
  if (paths.length === 0 && from === undefined) throw usage('give a dataset.yaml, its folder, data files or --from');
  if (request.fromTable !== undefined && from === undefined) throw usage('--from-table needs --from');
  const path = paths.map(manifestPath).find(Boolean);
  if (path && paths.length > 1) throw usage(`give ${path} alone if it is a manifest, or after --features if not`);
  if (!path && paths.length > 0 && from !== undefined) throw usage('give data files or --from, not both');
  const manifest = path ? readManifest(path) : emptyManifest();

  if (!path && from === undefined) manifest.tables = [{ name: table ?? 'patient', files: paths }];
  manifest.tables = manifest.tables.filter(({ name }) => name === (table ?? name));
  if (from === undefined) {
    const bare =
      manifest.tables.length === 0 ? (table ?? 'patient') : manifest.tables.find(({ files }) => !files.length)?.name;
    if (bare)
      throw new Fault('bad_data', `${path}: tables.${bare}.files is missing; list the files that hold its rows`);
    for (const { files } of manifest.tables) {
      const twice = files.find((file, at) => files.findIndex((other) => resolve(other) === resolve(file)) < at);
      if (twice) throw new Fault(path ? 'bad_data' : 'usage', `${twice} is listed twice; list it once`);
    }
  }
  for (const key of ['features', 'identifiers', 'valueSets', 'bins'] as const)
    manifest[key] = request[key] ?? manifest[key];
  if (request.sources !== undefined) manifest.profile.sources = readSources(request.sources);

  const name = request.name ?? manifest.name ?? defaultName(request, path);
  if (NAME.test(name) && name === name.trim()) return { ...manifest, name };
  const reason = `${quote(name)} cannot name a dataset; use up to 100 letters, digits, spaces, dots, dashes and underscores`;
  throw request.name === undefined ? new Fault('bad_data', `${path}: ${reason}`) : usage(reason);
}
