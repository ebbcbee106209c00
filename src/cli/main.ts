#!/usr/bin/env node
import { constants } from 'node:os';
import { Command, CommanderError } from 'commander';
import { Fault } from '../fault.js';
import { VERSION } from '../package.js';

/** Each has a file of its name in commands/, which exports `define`. Only the one that is called is imported. */
const COMMANDS: Record<string, string> = {
  serve: 'serve the datasets that have been loaded',
  ask: 'list what goes with a disease, a drug or any other feature',
  query: 'answer one TRAPI query, with no server',
  export: "write a dataset's associations as files",
  init: 'draft a dataset.yaml and a features.yaml from data files',
  load: 'check a dataset and store it as a new version',
  map: 'draft mappings for the codes and columns that have none',
  sql: 'print the queries by which a warehouse cuts its OMOP tables down for a load',
  normalize: "resolve a stored dataset's identifiers and names again",
  qc: 'lint a dataset or one of its files, or reconcile the feature names of two files',
  schema: "write a dataset's dictionary as LinkML, JSON Schema, TypeScript or Markdown",
  datasets: 'list datasets, set the default, roll back or delete',
  keys: 'give, list or revoke named keys',
  audit: 'list what named keys have asked',
  backup: 'write the whole store to one file',
  restore: 'fill an empty store from a backup',
  validate: 'check a TRAPI response against its schema, Biolink and itself',
  demo: 'write a synthetic dataset to try things on',
};

const GUIDE = `
To try it:      crosstab serve --demo
To ask of it:   crosstab ask asthma --url http://localhost:8080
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
  .option('-v', 'the same as -V')
  .showHelpAfterError('(Add --help for the usage.)')
  .addHelpText('after', GUIDE)
  .exitOverride();
program.on('option:v', () => {
  process.stdout.write(`${VERSION}\n`);
  throw new CommanderError(0, 'commander.version', VERSION);
});
const called = process.argv[2] === 'help' ? process.argv[3] : process.argv.slice(2).find((word) => word !== '--');
try {
  for (const [name, description] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(description);
    if (name === called) (await import(`./commands/${name}.js`)).define(command);
  }
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCode(error);
}
