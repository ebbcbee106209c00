import { randomUUID } from 'node:crypto';
import { mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Fault } from '../fault.js';

/** Writes texts by path. Each is written beside its target first, so a full disk or a bad path spoils no file. */
export function saveFiles(texts: ReadonlyMap<string, string>): void {
  const staged = new Map<string, string>();
  let current = '';
  try {
    for (const [path, text] of texts) {
      current = path;
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) throw new Fault('usage', `${path} is not a plain file; give a file's path`);
      const target = existing ? realpathSync(path) : path;
      const draft = `${target}.${randomUUID()}`;
      mkdirSync(dirname(target), { recursive: true });
      staged.set(draft, target);
      writeFileSync(draft, text, { mode: existing?.mode });
    }
    for (const [draft, target] of staged) renameSync(draft, target);
  } catch (error) {
    for (const draft of staged.keys()) rmSync(draft, { force: true });
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall ? new Fault('usage', `cannot write ${current} (${code}); give a path in a writable folder`) : error;
  }
}
