import type { Command } from 'commander';
import { readSettings } from '../../settings.js';
import { extractSql, type SqlRequest } from '../../steward/sql/extract.js';
import { note, writeResult } from '../session.js';

const HELP = `
Run each SELECT in the warehouse, and save its rows under the table's name in the folder that events.omop names.

Example:
  crosstab sql hospital --schema cdm > extract.sql`;

export function define(command: Command): void {
  command
    .argument('<dataset>', 'a dataset.yaml with events.omop, or its folder')
    .option('--schema <name>', "the warehouse's schema of OMOP tables (default: the session's)")
    .option('--vocabulary-schema <name>', 'the schema of the vocabulary, if that is another')
    .option('--mappings <files...>', 'those that the load will be given, if exclude rests on them')
    .addHelpText('after', HELP)
    .action(async (path: string, options: Omit<SqlRequest, 'path'>) => {
      await writeResult(await extractSql({ ...options, path }, { settings: readSettings(), report: note }));
    });
}
