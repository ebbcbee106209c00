// Readers that the parts of a manifest share.
import { dirname, isAbsolute, join } from 'node:path';
import { didYouMean, quote } from '../../fault.js';
import type { Entry } from './entry.js';

/** A mistyped key is an error here: `disclosur: protected` must not load as exact. */
export function knownEntries(entry: Entry, known: readonly string[]): [string, Entry][] {
  const entries = entry.entries(`a map with ${known.slice(0, 4).join(', ')}`);
  for (const [key, value] of entries) {
    if (known.includes(key)) continue;
    throw value.fault(`unknown key ${quote(key)}${didYouMean(key, known) || `; use one of ${known.join(', ')}`}`);
  }
  return entries;
}

/** A path, which is relative to the manifest that holds it. */
export function pathIn(entry: Entry, manifestPath: string): string | undefined {
  const given = entry.text('a path')?.replaceAll('\\', '/');
  return given && (isAbsolute(given) ? given : join(dirname(manifestPath), given));
}

export function textsIn(entry: Entry): string[] {
  return entry.items().map((item) => String(item.level()));
}
