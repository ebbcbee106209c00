// The files of a FHIR bulk export, and the resources in them.
import { basename } from 'node:path';
import type { JsonRecord } from '../../../json.js';
import { listFolder } from '../../formats/folder.js';
import { firstLine, parseLine, readLines } from '../../formats/lines.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { textAt } from './resources.js';

export interface ExportFile {
  path: string;
  /** The one type that it holds, if its name and its first resource agree on one. Otherwise it may hold any. */
  type?: string;
}

/** Reports a fault in the resource that is being read. */
export type Complain = (field: string | undefined, reason: string) => void;

const NDJSON = /\.(ndjson|jsonl)(\.gz)?$/i;
/** An export's folders of failures and of deletions hold no records. */
const OTHER_FOLDERS = /^(error|deleted)$/i;
const LINES_A_REPORT = 10_000;

export function findNdjson(folder: string): string[] {
  return listFolder(folder).flatMap(({ name, path, isFolder }) => {
    if (isFolder) return OTHER_FOLDERS.test(name) ? [] : findNdjson(path);
    return NDJSON.test(name) ? [path] : [];
  });
}

export function isFhirFolder(folder: string): boolean {
  return listFolder(folder).some(({ name, isFolder }) => (isFolder ? name === 'Patient' : NDJSON.test(name)));
}

export async function listExport(folder: string, { limits }: ReadContext): Promise<ExportFile[]> {
  const files: ExportFile[] = [];
  for (const path of findNdjson(folder)) {
    const first = parseLine((await firstLine(path, limits)) ?? '');
    const type = textAt(first, 'resourceType');
    const words = basename(path)
      .toLowerCase()
      .split(/[^a-z]+/);
    // Export clients leave their log beside the resources.
    if (type === undefined && words[0] === 'log') continue;
    files.push({ path, type: type && words.includes(type.toLowerCase()) ? type : undefined });
  }
  return files;
}

/** Reads the files that may hold a wanted type, and hands over every resource in them. */
export async function readResources(
  files: readonly ExportFile[],
  wanted: readonly string[],
  { limits, problems, progress }: ReadContext,
  take: (type: string, resource: JsonRecord, complain: Complain) => void,
): Promise<void> {
  for (const { path } of files.filter(({ type }) => type === undefined || wanted.includes(type))) {
    await readLines(path, limits, (text, line) => {
      const complain: Complain = (column, reason) => problems.add({ file: path, line, column, reason });
      const resource = parseLine(text);
      const type = textAt(resource, 'resourceType');
      // The line is a patient's record, so it is not quoted.
      if (resource === undefined) complain(undefined, 'the line is not JSON, or is cut off; export the file again');
      else if (type === undefined) complain('resourceType', 'the line is no FHIR resource; remove it');
      else take(type, resource as JsonRecord, complain);
      if (line % LINES_A_REPORT === 0) progress(() => `${path}: read ${plural(line, 'line')}`);
    });
  }
}
