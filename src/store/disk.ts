// Makes files outlast a power cut.
import { closeSync, fsyncSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const IS_WINDOWS = process.platform === 'win32';

/** Flushes a file's contents, or a folder's list of names, to the disk. */
export function syncPath(path: string): void {
  // Windows cannot flush a folder, nor a file that is open only for reading.
  if (IS_WINDOWS && statSync(path).isDirectory()) return;
  const file = openSync(path, IS_WINDOWS ? 'r+' : 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

export function syncTree(folder: string): void {
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) syncPath(join(folder, name));
  syncPath(folder);
}
