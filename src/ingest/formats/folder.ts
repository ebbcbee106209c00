import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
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
