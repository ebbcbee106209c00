import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { Fault, listSome } from '../../fault.js';
import { backUp } from '../../store/backup/backup.js';
import { syncPath } from '../../store/disk.js';
import { note, withStore } from '../session.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Does something to a file, and words the failure. Kept apart from the store's failures, which have like codes. */
async function onDisk<Result>(output: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw new Fault('usage', `cannot write ${output} (${reason}); give a path in a writable folder with room for it`);
  }
}

/** Written aside and then renamed, so that a backup that fails never takes the place of a good one. */
async function writePrivately(bytes: AsyncIterable<Buffer>, output: string): Promise<void> {
  const target = existsSync(output) ? realpathSync(output) : output;
  const draft = `${target}.${randomBytes(4).toString('hex')}.partial`;
  const file = await onDisk(output, () => open(draft, 'wx', 0o600));
  const removeDraft = (): void => rmSync(draft, { force: true });
  const interrupt = (): never => {
    removeDraft();
    process.exit(1);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    for await (const piece of bytes) await onDisk(output, () => file.appendFile(piece));
    await onDisk(output, async () => {
      await file.sync();
      await file.close();
      renameSync(draft, target);
      syncPath(dirname(target));
    });
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    await file.close();
    removeDraft();
  }
}

export function define(command: Command): void {
  command
    .requiredOption('-o, --output <file>', 'the file to write, which only its owner can read; - for standard output')
    .addHelpText('after', '\nExample:\n  crosstab backup -o crosstab.backup')
    .action(async ({ output }: { output: string }) => {
      const isPiped = output === '-';
      const isUnfit = isPiped ? process.stdout.isTTY : existsSync(output) && !statSync(output).isFile();
      if (isUnfit)
        throw new Fault('usage', `${isPiped ? 'the terminal' : output} is not a file; give -o a file's path`);
      const write = (bytes: AsyncIterable<Buffer>): Promise<void> =>
        isPiped ? pipeline(bytes, process.stdout, { end: false }) : writePrivately(bytes, output);
      const datasets = await withStore((database) => backUp(database, write));
      note(`Backed up the store (${listSome(datasets) || 'no dataset'}) to ${isPiped ? 'standard output' : output}.`);
      note('It holds patient-level rows and the secret behind the noise, so guard it as you do the data.');
    });
}
