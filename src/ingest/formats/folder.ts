import { readdirSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { Fault } from '../../fault.js';
import { readingFault } from './text.js';

/** The entries of a folder by name, less the hidden ones and the marks that Spark leaves. */
export function listFolder(folder: string): { name: string; path: string; isFolder: boolean }[] {
  try {
    const names = readdirSync(folder).filter((name) => !/^[._]/.test(name));
    return names.sort().map((name) => {
      const path = join(folder, name);
      return { name, path, isFolder: statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false };
    });
  } catch (error) {
    if (/^(ENOENT|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? '')) {
      throw new Fault('bad_data', `${folder}: no such folder; check the path`);
    }
    throw readingFault(error, folder);
  }
}

/** Those of a folder's paths that are none of a load's inputs, hold none, and lie in none but that folder. */
export function withoutInputs(paths: readonly string[], inputs: readonly string[], folder: string): string[] {
  const top = resolve(folder) + sep;
  const starts = inputs.map((input) => resolve(input) + sep).filter((input) => !top.startsWith(input));
  return paths.filter((path) => {
    const own = resolve(path) + sep;
    return !starts.some((input) => input.startsWith(own) || own.startsWith(input));
  });
}
