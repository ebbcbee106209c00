import { type Command, Option } from 'commander';
import { TABLE_NAMES } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import { isFolder } from '../../ingest/request.js';
import { readSettings } from '../../settings.js';
import { initEvents } from '../../steward/events/init-events.js';
import { type InitRequest, initDataset } from '../../steward/init/init.js';
import { note, writeResult } from '../session.js';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const commaList = (value: string): string[] => value.split(',').map((name) => name.trim());

type InitOptions = Omit<InitRequest, 'files' | 'output'> & { output?: string; events?: boolean };

async function init(files: string[], options: InitOptions): Promise<void> {
  const context = { settings: readSettings(), report: note };
  const isWide = options.dictionary !== undefined || options.columns !== undefined;
  if (isWide && (options.events || files.some(isFolder))) {
    throw new Fault('usage', "--dictionary and --columns describe one table's files, and not events or a folder");
  }
  let summary = isWide ? undefined : await initEvents({ files, ...options }, context);
  if (summary === undefined) {
    const { output } = options;
    if (output === undefined) throw new Fault('usage', 'give the folder for the drafts with -o');
    summary = await initDataset({ files, ...options, output }, context);
  }
  await writeResult(`${summary}\n`);
}

export function define(command: Command): void {
  command
    .argument(
      '<files...>',
      "one table's files (text, .xlsx, Parquet, .xpt, .sav or .dta), or a folder of OMOP tables, FHIR bulk files or long tables",
    )
    .option('-o, --output <folder>', 'where to write the drafts (default: the folder that is given)')
    .addOption(
      new Option('--table <table>', 'what a row is (default: patient, or visit if ids repeat)').choices(TABLE_NAMES),
    )
    .option('--id <column>', "the column of the patient's or the visit's id")
    .option('--no-id', 'there is no such column, and each row is another patient or visit')
    .option('--patient-id <column>', 'the column that says whose visit a row is')
    .option('--year <column>', "the column of the row's year")
    .option('--dictionary <file>', "REDCap's or dbGaP's dictionary, or a sheet of variable, label and values", collect)
    .option('--columns <names>', 'the names of the columns, parted by commas, for files with no header', commaList)
    .option('--events', 'the files are long tables, with a row for each event')
    .option('--mappings <files...>', 'SSSOM files, OBO files or Babel compendia to match names against')
    .option('--name <name>', "the dataset's name (default: the folder's)")
    .option('--force', 'replace drafts that are already there')
    .addHelpText(
      'after',
      '\nExample:\n  crosstab init export.csv --dictionary dictionary.csv -o my-study\n  crosstab init DEMO_J.xpt BPQ_J.xpt -o nhanes\n  crosstab init omop-folder',
    )
    .action(init);
}
