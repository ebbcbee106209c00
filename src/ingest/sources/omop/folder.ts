// Finds the files of each OMOP table in a folder.
import { basename } from 'node:path';
import { Fault, listSome } from '../../../fault.js';
import { listFolder } from '../../formats/folder.js';
import type { ReadContext } from '../events/batches/batch.js';
import { fileBatches } from '../events/batches/files.js';
import { type OmopTables, TABLE_NAMES } from './tables.js';

const FORMAT = /(\.(snappy|zstd|gz|gzip))?\.(csv|tsv|txt|parquet|pq)(\.gz)?$/i;
/** `_1`, `.001`, `-part2`, `-00001-of-00008`. */
const PART = /^([._-]{0,2}(part|of|chunk)?[._-]?\d{1,20}(?!\d))*$/;
/** Other tables of the model whose names start like one that is read. */
const OTHER_TABLES = /^concept_(relationship|synonym|class|recommended|cpt4)/;
const VOCABULARY_TABLES = ['concept', 'concept_ancestor'];

export interface OmopFiles {
  /** The parts of each table that is there, in order. */
  tables: Map<string, string[]>;
  /** Files that are named like a table, but not like a part of it. */
  doubtful: string[];
}

/** Every file in a table's own folder is a part of it, whatever its name. */
function partsIn(folder: string): string[] {
  return listFolder(folder).flatMap(({ name, path, isFolder }) => {
    if (isFolder) return partsIn(path);
    return FORMAT.test(name) || /^[^.]*\d[^.]*(\.gz)?$/.test(name) ? [path] : [];
  });
}

export function findOmopFiles(folder: string): OmopFiles {
  const found: OmopFiles = { tables: new Map(), doubtful: [] };
  for (const { name, path, isFolder } of listFolder(folder)) {
    const stem = name.replace(FORMAT, '').toLowerCase();
    const table = TABLE_NAMES.findLast((known) => stem.startsWith(known));
    if (!table || OTHER_TABLES.test(stem)) continue;
    const isPart = PART.test(stem.slice(table.length)) && (isFolder || FORMAT.test(name));
    const parts = isPart && isFolder ? partsIn(path) : [path];
    if (!isPart) found.doubtful.push(path);
    else if (parts.length > 0) found.tables.set(table, [...(found.tables.get(table) ?? []), ...parts]);
  }
  return found;
}

export function isOmopFolder(folder: string): boolean {
  const { tables } = findOmopFiles(folder);
  return tables.has('person') ? tables.size > 1 : tables.size > 2;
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
  const { tables, doubtful } = findOmopFiles(folder);
  for (const parts of tables.values()) refuseCopies(parts);
  if (doubtful.length > 0) {
    context.warn(`skipped ${listSome(doubtful)}; name a part of a table as in condition_occurrence_2.csv`);
  }
  return {
    place: folder,
    files: tables,
    has: (table) => tables.has(table),
    batches: (table, wanted) =>
      fileBatches(tables.get(table) ?? [], wanted, context, { isVocabulary: VOCABULARY_TABLES.includes(table) }),
    close: async () => {},
  };
}
