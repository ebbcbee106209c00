// Reads the files that a manifest lists under `mappings`, each in the format that its first line shows.
import { existsSync, statSync } from 'node:fs';
import { Fault } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { correctionNote, type LoadContext, throttled } from '../context.js';
import { listFolder } from '../formats/folder.js';
import { readLines } from '../formats/lines.js';
import { OboReader, retiredIds } from '../ontology/obo.js';
import { plural } from '../problems.js';
import { readBabel } from './babel.js';
import { Mappings } from './mappings.js';
import type { MappingFile, MappingRow } from './rows.js';
import { codeKey, spell } from './spelling.js';
import { readSssom } from './sssom.js';

/** What a dataset has, which decides how much of a compendium is kept. */
export interface Wanted {
  ids: Iterable<string>;
  isName?(label: string): boolean;
}

/** Finishes the reading, once it is known what the dataset has. */
export type PendingMappings = (wanted: Wanted) => Promise<Mappings>;

/** A folder stands for the mapping files in it, in the order of their names. */
export function mappingFiles(path: string): string[] {
  if (!existsSync(path) || !statSync(path).isDirectory()) return [path];
  const files = listFolder(path).filter(({ name }) => /\.(tsv|csv|obo|txt|jsonl)(\.gz)?$/i.test(name));
  if (files.length === 0) throw new Fault('bad_data', `${path} holds no mapping file; give SSSOM, OBO or Babel files`);
  return files.map((file) => file.path);
}

async function formatOf(path: string, limits: Limits): Promise<'babel' | 'obo' | 'sssom'> {
  let first = '';
  await readLines(path, limits, (text) => {
    first = text.trim();
    return /^[#!]/.test(first);
  });
  if (first.startsWith('<')) {
    throw new Fault('bad_data', `${path} is OWL or a web page; give the ontology's .obo file, or an SSSOM table`);
  }
  if (first.startsWith('{')) return 'babel';
  return /^(\[\w+\]|[a-z_-]+: .*)$/.test(first) ? 'obo' : 'sssom';
}

function retiredRows(retired: Map<string, string>): MappingRow[] {
  return [...retired].map(([id, current]) => ({ subject: spell(id), relation: 'retired', object: spell(current) }));
}

async function readObo(path: string, limits: Limits): Promise<MappingFile> {
  const reader = new OboReader();
  await readLines(path, limits, (text) => reader.read(text));
  if (reader.terms.size === 0) {
    throw new Fault('bad_data', `${path} holds no [Term]; give an OBO file, an SSSOM table or a Babel compendium`);
  }
  const file: MappingFile = { rows: retiredRows(retiredIds(reader.terms)), terms: [] };
  for (const {
    id: given,
    name,
    synonyms,
    exactSynonyms,
    crossReferences,
    replacedBy,
    isObsolete,
  } of reader.terms.values()) {
    const id = spell(given);
    const otherSynonyms = synonyms.filter((synonym) => !exactSynonyms.includes(synonym));
    file.terms.push({ id, label: name, exactSynonyms, otherSynonyms, isObsolete });
    for (const other of [...crossReferences, ...(replacedBy.length > 1 ? replacedBy : [])]) {
      file.rows.push({ subject: id, relation: 'weak', object: spell(other) });
    }
  }
  return file;
}

/**
 * SSSOM and OBO files are read at once, so that a fault in one is told before an hour is spent on the records.
 * Compendia are too large to keep whole, and wait. `retired` holds the retired ids that a subclass file gives.
 */
export async function openMappings(
  paths: readonly string[],
  { settings: { limits }, report }: LoadContext,
  retired = new Map<string, string>(),
): Promise<PendingMappings> {
  const read = new Map<string, MappingFile>();
  for (const path of paths) {
    const format = await formatOf(path, limits);
    if (format === 'obo') read.set(path, await readObo(path, limits));
    if (format === 'sssom') read.set(path, await readSssom(path, limits, (message) => report(correctionNote(message))));
  }
  return async ({ ids, isName }) => {
    const keys = new Set<string>();
    if (paths.some((path) => !read.has(path))) {
      for (const id of ids) keys.add(codeKey(id));
      // A code may reach a compendium by way of another file's row.
      for (const { subject, relation, object } of [...read.values()].flatMap((file) => file.rows)) {
        if (relation !== 'weak') keys.add(codeKey(subject)).add(codeKey(object));
      }
    }
    const isWanted = (id: string, label?: string): boolean =>
      keys.has(codeKey(id)) || Boolean(label && isName?.(label));
    const progress = throttled(report);
    const files: MappingFile[] = [{ rows: retiredRows(retired), terms: [] }];
    for (const path of paths) {
      const onLines = (lines: number): void => progress(() => `${path}: read ${plural(lines, 'line')}`);
      files.push(read.get(path) ?? (await readBabel(path, limits, isWanted, onLines)));
    }
    return new Mappings(files);
  };
}
