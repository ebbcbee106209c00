// Finds the files of each OMOP table in a folder.

import { basename } from 'node:path';
import { Fault, listSome } from '../../../fault.js';
import { listFolder } from '../../formats/folder.js';
import { openTable } from '../../formats/table.js';
import type { ReadContext } from '../events/batches/batch.js';
import { fileBatches } from '../events/batches/files.js';
import { MAIN_TABLES, type OmopTables, OTHER_TABLE_NAMES, TABLE_NAMES, VOCABULARY_TABLES } from './tables.js';

const FORMAT = /(\.(snappy|zstd|gz|gzip))?\.(csv|tsv|txt|parquet|pq)(\.gz)?$/i;
/** `_1`, `.001`, `-part2`, `-00001-of-00008`. */
const PART = /^([._-]{0,2}(part|of|chunk)?[._-]?\d{1,20}(?!\d))*$/;
const LONGEST_FIRST = [...TABLE_NAMES, ...OTHER_TABLE_NAMES].sort((a, b) => b.length - a.length);

export interface OmopFiles {
  /** The parts of each table that may be read, in order. */
  tables: Map<string, string[]>;
  /** The other tables of the model that are there. */
  otherTables: Set<string>;
  /** Files that are named like a table, but not like a part of it. */
  doubtful: string[];
  otherFiles: string[];
}

/** Every file in a table's own folder is a part of it, whatever its name. */
function partsIn(folder: string, otherFiles: string[]): string[] {
  return listFolder(folder).flatMap(({ name, path, isFolder }) => {
    if (isFolder) return partsIn(path, otherFiles);
    if (FORMAT.test(name) || /^[^.]*\d[^.]*(\.gz)?$/.test(name)) return [path];
    otherFiles.push(path);
    return [];
  });
}

export function findOmopFiles(folder: string): OmopFiles {
  const found: OmopFiles = { tables: new Map(), otherTables: new Set(), doubtful: [], otherFiles: [] };
  for (const { name, path, isFolder } of listFolder(folder)) {
    const stem = name.replace(FORMAT, '').toLowerCase();
    const table = LONGEST_FIRST.find((known) => stem.startsWith(known)) ?? '';
    const isPart = table !== '' && PART.test(stem.slice(table.length)) && (isFolder || FORMAT.test(name));
    if (!TABLE_NAMES.includes(table)) {
      if (isPart) found.otherTables.add(table);
      else found.otherFiles.push(path);
    } else if (!isPart) found.doubtful.push(path);
    else {
      const parts = isFolder ? partsIn(path, found.otherFiles) : [path];
      if (parts.length > 0) found.tables.set(table, [...(found.tables.get(table) ?? []), ...parts]);
    }
  }
  return found;
}

export function isOmopFolder(folder: string): boolean {
  // A folder of long tables may well have a death.csv or an observation.csv.
  const names = [...findOmopFiles(folder).tables.keys()];
  const telling = names.filter((name) => MAIN_TABLES.includes(name) || name.endsWith('_era'));
  return telling.length > (telling.includes('person') ? 1 : 2);
}

function refuseCopies(parts: readonly string[]): void {
  const stems = parts.map((path) => path.replace(FORMAT, '').toLowerCase());
  const copy = stems.findIndex((stem, at) => stems.indexOf(stem) < at);
  if (copy < 0) return;
  const first = parts[stems.indexOf(stems[copy])];
  throw new Fault(
    'bad_data',
    `${first} and ${basename(parts[copy])} are two forms of one table; keep one in the folder`,
  );
}

export function openOmopFolder(folder: string, context: ReadContext): OmopTables {
  const { tables, otherTables, doubtful, otherFiles } = findOmopFiles(folder);
  for (const table of MAIN_TABLES) refuseCopies(tables.get(table) ?? []);
  if (doubtful.length > 0) {
    context.warn(`skipped ${listSome(doubtful)}; name a part of a table as in condition_occurrence_2.csv`);
  }
  return {
    place: folder,
    present: [...tables.keys(), ...otherTables],
    files: tables,
    otherFiles,
    has: (table) => tables.has(table),
    drop: (table) => void tables.delete(table),
    async header(table) {
      const first = await openTable((tables.get(table) as string[])[0], context.limits);
      await first.close();
      return first.header;
    },
    batches(table, wanted) {
      const parts = tables.get(table) ?? [];
      refuseCopies(parts);
      return fileBatches(parts, wanted, context, { isVocabulary: VOCABULARY_TABLES.includes(table) });
    },
    close: async () => {},
  };
}
