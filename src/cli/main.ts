#!/usr/bin/env node
import { constants } from 'node:os';
import { Command, CommanderError } from 'commander';
import { Fault } from '../fault.js';
import { VERSION } from '../package.js';

/** Each command's file exports `register`. Only the one that is called is imported, which keeps starts quick. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  serve: () => import('./serve.js'),
  query: () => import('./query.js'),
  export: () => import('./export.js'),
  init: () => import('./init.js'),
  load: () => import('./load.js'),
  normalize: () => import('./normalize.js'),
  qc: () => import('./qc.js'),
  schema: () => import('./schema.js'),
  datasets: () => import('./datasets.js'),
  validate: () => import('./validate.js'),
};

const GUIDE = `
To try it:      crosstab serve --demo
For your data:  crosstab init, then load, then serve
The store is the Postgres at DATABASE_URL, or else an embedded one in .crosstab.`;

function exitCode(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Fault) {
    process.stderr.write(`crosstab: ${error.message}\n`);
    return error.code === 'usage' ? 2 : 1;
  }
  process.stderr.write(`crosstab: unexpected failure: ${error instanceof Error ? error.stack : error}\n`);
  return 1;
}

// A reader such as `head` may close the pipe early, which is no failure of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? process.exitCode : 1),
);

// A container's first process is not ended by a signal that it does not handle, so a stop would wait for the kill.
for (const signal of process.pid === 1 ? (['SIGTERM', 'SIGINT'] as const) : []) {
  process.on(signal, () => {
    if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
  });
}

const program = new Command('crosstab')
  .description('Serve associations in a de-identified patient table over TRAPI and the ICEES API.')
  .version(VERSION)
  .showHelpAfterError('(Add --help for the usage.)')
  .addHelpText('after', GUIDE)
  .exitOverride();
const called = Object.hasOwn(COMMANDS, process.argv[2]) ? [process.argv[2]] : Object.keys(COMMANDS);
try {
  for (const name of called) (await COMMANDS[name]()).register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCode(error);
}
