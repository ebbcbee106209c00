// Writes an export to a temporary folder and then moves it into place, so that it appears whole or not at all.
import { createHash, randomUUID } from 'node:crypto';
import { createWriteStream, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Fault } from '../fault.js';

export const FILES = {
  edges: 'edges.jsonl',
  nodes: 'nodes.jsonl',
  guide: 'resource-ingest-guide.yaml',
  metadata: 'metadata.json',
};

export interface WrittenFile {
  name: string;
  bytes: number;
  sha256: string;
}

export type WriteFile = (name: string, text: Iterable<string> | AsyncIterable<string>) => Promise<WrittenFile>;

async function writeFile(folder: string, ...[name, text]: Parameters<WriteFile>): Promise<WrittenFile> {
  const hash = createHash('sha256');
  let bytes = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const piece of text) {
      const buffer = Buffer.from(piece);
      hash.update(buffer);
      bytes += buffer.length;
      yield buffer;
    }
  }
  await pipeline(measured, createWriteStream(join(folder, name), { highWaterMark: 1 << 20, flush: true }));
  return { name, bytes, sha256: hash.digest('hex') };
}

/** Whether a folder holds an earlier release whose ingest guide has not been edited. */
function isUneditedRelease(folder: string): boolean {
  try {
    const { files } = JSON.parse(readFileSync(join(folder, FILES.metadata), 'utf8')) as { files: WrittenFile[] };
    const guide = createHash('sha256').update(readFileSync(join(folder, FILES.guide)));
    return files.find(({ name }) => name === FILES.guide)?.sha256 === guide.digest('hex');
  } catch {
    return false;
  }
}

/** Refuses to overwrite what another export cannot make again. */
export function checkReplaceable(folder: string): void {
  const present = Object.values(FILES).filter((name) => existsSync(join(folder, name)));
  if (present.length === 0 || isUneditedRelease(folder)) return;
  const reason = `${folder} has ${present.join(', ')}, edited or not from a release`;
  throw new Fault('usage', `${reason}; give another folder with -o, or --force to replace them`);
}

/**
 * A new folder is created by one rename. In an existing one, such as a mounted volume, other files are left alone.
 * There, the last file written is removed first and moved in last, so its presence shows that the rest are complete.
 */
export async function writeWhole<Result>(
  given: string,
  fill: (write: WriteFile, tempFolder: string) => Promise<Result>,
): Promise<Result> {
  const folder = resolve(given);
  const exists = existsSync(folder);
  const tempFolder = join(exists ? folder : dirname(folder), `.crosstab-export-${randomUUID()}`);
  try {
    mkdirSync(tempFolder, { recursive: true });
    const names: string[] = [];
    const write: WriteFile = (name, text) => {
      names.push(name);
      return writeFile(tempFolder, name, text);
    };
    const result = await fill(write, tempFolder);
    if (exists) {
      rmSync(join(folder, names[names.length - 1]), { force: true });
      for (const name of names) renameSync(join(tempFolder, name), join(folder, name));
    } else renameSync(tempFolder, folder);
    return result;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall ? new Fault('usage', `cannot write in ${given} (${code}); give a writable folder with room`) : error;
  } finally {
    if (existsSync(tempFolder)) rmSync(tempFolder, { recursive: true });
  }
}
