import { accessSync, createReadStream } from 'node:fs';
import type { Command } from 'commander';
import { listSome } from '../../fault.js';
import { readingFault } from '../../ingest/formats/text.js';
import { restore } from '../../store/backup/restore.js';
import { withStore, writeResult } from '../session.js';

async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file, { highWaterMark: 1 << 20 });
  } catch (error) {
    throw readingFault(error, file);
  }
}

export function define(command: Command): void {
  command
    .argument('<file>', 'what `crosstab backup` wrote; - for standard input')
    .addHelpText(
      'after',
      '\nExample:\n  DATABASE_URL=postgres://crosstab@localhost/new crosstab restore crosstab.backup',
    )
    .action(async (file: string) => {
      try {
        // Before a store is made for a file that is not there.
        if (file !== '-') accessSync(file);
      } catch (error) {
        throw readingFault(error, file);
      }
      const place = file === '-' ? 'standard input' : file;
      const datasets = await withStore((database) => restore(database, bytesOf(file), place));
      await writeResult(`Restored the store (${listSome(datasets) || 'no dataset'}) from ${place}.\n`);
    });
}
