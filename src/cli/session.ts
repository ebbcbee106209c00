import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InvalidArgumentError } from 'commander';
import { Fault } from '../fault.js';
import { readSettings, type Settings } from '../settings.js';
import { asStoreFault } from '../store/failures.js';
import { type Database, openStore } from '../store/store.js';

/** Runs a command's work on the store that the environment names, and closes it. */
export async function withStore<Result>(
  work: (database: Database, settings: Settings) => Promise<Result>,
): Promise<Result> {
  const settings = readSettings();
  const store = await openStore(settings, warn);
  try {
    return await work(store.database, settings);
  } catch (error) {
    throw asStoreFault(error);
  } finally {
    await store.close();
  }
}

/** Progress and warnings, which never mix with a result. */
export function note(line: string): void {
  process.stderr.write(`${line}\n`);
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}

/** Rows of cells as lines, with each column as wide as its longest cell. */
export function alignColumns(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, cells) => Math.max(widest, cells[column].length), 0));
  const lines = rows.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column])).join('  '));
  return lines.map((line) => `${line.trimEnd()}\n`).join('');
}

/** Writes a result to the file given with `-o`, or else to standard output. */
export async function writeResult(text: string | AsyncIterable<string>, output?: string): Promise<void> {
  const source = Readable.from(text);
  if (output === undefined || output === '-') return pipeline(source, process.stdout, { end: false });
  try {
    await pipeline(source, createWriteStream(output));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw new Fault('usage', `cannot write ${output} (${code}); give a path in a writable folder`);
  }
}

/** For commander: reads an option's value as a whole number. */
export function wholeNumber(value: string): number {
  if (!/^\d{1,9}$/.test(value)) throw new InvalidArgumentError('Give a whole number.');
  return Number(value);
}
