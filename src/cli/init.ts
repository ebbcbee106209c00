import { type Command, Option } from 'commander';
import { TABLE_NAMES } from '../dataset/feature.js';
import { readSettings } from '../settings.js';
import { type InitRequest, initDataset } from '../steward/init/init.js';
import { note, writeResult } from './session.js';

export function define(command: Command): void {
  command
    .argument('<files...>', "one table's files: CSV, tab-separated or .xlsx, gzipped or not")
    .requiredOption('-o, --output <folder>', 'where to write the drafts')
    .addOption(new Option('--table <table>', 'what a row is (default: patient)').choices(TABLE_NAMES))
    .option('--id <column>', "the column of the patient's or the visit's id")
    .option('--no-id', 'there is no such column, and each row is another patient or visit')
    .option('--patient-id <column>', 'the column that says whose visit a row is')
    .option('--year <column>', "the column of the row's year")
    .option('--name <name>', "the dataset's name (default: the folder's)")
    .option('--force', 'replace drafts that are already there')
    .action(async (files: string[], options: Omit<InitRequest, 'files'>) => {
      const summary = await initDataset({ files, ...options }, { settings: readSettings(), report: note });
      await writeResult(`${summary}\nRead and edit them, then run: crosstab load ${options.output}\n`);
    });
}
