import { type Command, Option } from 'commander';
import { TABLE_NAMES } from '../dataset/feature.js';
import { readSettings } from '../settings.js';
import { type InitRequest, initDataset } from '../steward/init/init.js';
import { note, writeResult } from './session.js';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const commaList = (value: string): string[] => value.split(',').map((name) => name.trim());

export function define(command: Command): void {
  command
    .argument(
      '<files...>',
      "one table's files (text, .xlsx, Parquet, .xpt, .sav or .dta); those with other columns are joined",
    )
    .requiredOption('-o, --output <folder>', 'where to write the drafts')
    .addOption(
      new Option('--table <table>', 'what a row is (default: patient, or visit if ids repeat)').choices(TABLE_NAMES),
    )
    .option('--id <column>', "the column of the patient's or the visit's id")
    .option('--no-id', 'there is no such column, and each row is another patient or visit')
    .option('--patient-id <column>', 'the column that says whose visit a row is')
    .option('--year <column>', "the column of the row's year")
    .option('--dictionary <file>', "REDCap's or dbGaP's dictionary, or a sheet of variable, label and values", collect)
    .option('--columns <names>', 'the names of the columns, parted by commas, for files with no header', commaList)
    .option('--name <name>', "the dataset's name (default: the folder's)")
    .option('--force', 'replace drafts that are already there')
    .addHelpText('after', '\nExample:\n  crosstab init export.csv --dictionary dictionary.csv -o my-study')
    .action(async (files: string[], options: Omit<InitRequest, 'files'>) => {
      const summary = await initDataset({ files, ...options }, { settings: readSettings(), report: note });
      await writeResult(`${summary}\n`);
    });
}
