import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { TABLE_NAMES } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { Fault } from '../../fault.js';
import { readSettings } from '../../settings.js';
import { coverageReport } from '../../steward/map/coverage-report.js';
import {
  COMPARED_FILES,
  type ComparedFile,
  compareNames,
  formatMismatches,
  otherFile,
} from '../../steward/qc/compare.js';
import { lint } from '../../steward/qc/lint.js';
import { formatIssues } from '../../steward/qc/lint-issue.js';
import { FILE_TYPES, type FileType, type NameFile, readNameFile } from '../../steward/qc/name-file.js';
import { askSteward, preferFile, reconcile } from '../../steward/qc/reconcile.js';
import { saveFiles } from '../../steward/save.js';
import { manifestAt } from '../../steward/schema/codebook.js';
import { note, writeResult } from '../session.js';

interface QcOptions {
  a?: string;
  b?: string;
  a_type?: FileType;
  b_type?: FileType;
  update_a?: string;
  update_b?: string;
  table?: string[];
  similarity_threshold: number;
  ignore_suffix?: string[];
  number_entries: number;
  apply?: ComparedFile;
  ontology?: string[];
  mappings?: string[];
  strict?: boolean;
  output?: string;
}

function fraction(value: string): number {
  const number = parseNumber(value);
  if (number === undefined || number < 0 || number > 1) throw new InvalidArgumentError('Give a number from 0 to 1.');
  return number;
}

function entryCount(value: string): number {
  if (!/^(-1|\d{1,9})$/.test(value)) throw new InvalidArgumentError('Give a whole number, or -1 for all.');
  return Number(value);
}

/** The sides that may be rewritten. */
function writableFiles(options: QcOptions, paths: Record<ComparedFile, string>): ComparedFile[] {
  const writable = COMPARED_FILES.filter((side) => options[`update_${side}`] !== undefined);
  for (const side of writable) {
    const other = otherFile(side);
    const target = resolve(options[`update_${side}`] as string);
    if ([paths[other], options[`update_${other}`], options.output].some((path) => path && resolve(path) === target)) {
      throw new Fault('usage', `--update_${side} would overwrite another of these files; give it a path of its own`);
    }
  }
  if (options.apply && !writable.includes(otherFile(options.apply))) {
    const other = otherFile(options.apply);
    throw new Fault('usage', `--apply ${options.apply} renames in file ${other}; add --update_${other} FILE`);
  }
  return writable;
}

function sharedTables(files: NameFile[]): string[] {
  const listed = files.map(({ tables }) => tables).filter((tables) => tables.length > 0);
  if (listed.length === 0) return ['patient'];
  const tables = TABLE_NAMES.filter((table) => listed.every((names) => names.includes(table)));
  if (tables.length > 0) return tables;
  throw new Fault('bad_data', `${files.map(({ path }) => path).join(' and ')} have no table in common`);
}

/** Answers come from standard input, a terminal or not, so a script that pipes them to ICEES's tool still works. */
function openDialogue(): { ask(question: string): Promise<string | undefined>; close(): void } {
  const input = createInterface({ input: process.stdin, terminal: false });
  const lines = input[Symbol.asyncIterator]();
  let answered = process.stdin.isTTY;
  const ask = async (question: string): Promise<string | undefined> => {
    process.stderr.write(question);
    const { value } = await lines.next();
    if (!process.stdin.isTTY) note('');
    answered ||= value !== undefined;
    if (!answered) throw new Fault('usage', 'there is no terminal to ask on; add --apply a or --apply b');
    return value;
  };
  return { ask, close: () => input.close() };
}

/** Whether the files agree once the renaming is done. */
async function compareFiles(paths: Record<ComparedFile, string>, options: QcOptions): Promise<boolean> {
  const writable = writableFiles(options, paths);
  const files = { a: readNameFile(paths.a, options.a_type), b: readNameFile(paths.b, options.b_type) };
  const tables = options.table ?? sharedTables([files.a, files.b]);
  const most = options.number_entries < 0 ? Infinity : options.number_entries;
  const compare = (table: string): ReturnType<typeof compareNames> =>
    compareNames(
      { a: files.a.names(table), b: files.b.names(table) },
      { threshold: options.similarity_threshold, ignoreSuffixes: options.ignore_suffix ?? [] },
    );
  const found = tables.map(compare);
  const listings = tables.map((table, at) => formatMismatches(table, paths, found[at], most));
  await writeResult(listings.join('\n'), options.output);
  if (writable.length === 0) return found.flat().length === 0;

  const dialogue = options.apply ? undefined : openDialogue();
  const decide = dialogue ? askSteward(writable, dialogue.ask) : preferFile(options.apply as ComparedFile, note);
  try {
    for (const table of tables) {
      // Compared again, since a name that tables share may have been changed for the table before.
      if (!(await reconcile(compare(table).slice(0, most), { files, table, decide, report: note }))) break;
    }
  } finally {
    dialogue?.close();
  }
  const texts = new Map(writable.map((side) => [options[`update_${side}`] as string, files[side].text()]));
  saveFiles(texts);
  note(`wrote ${[...texts.keys()].join(' and ')}`);
  return tables.flatMap(compare).length === 0;
}

async function qc(path: string | undefined, options: QcOptions): Promise<void> {
  const given = [path, options.a, options.b].filter((file) => file !== undefined);
  if (options.output && given.some((file) => resolve(file) === resolve(options.output as string))) {
    throw new Fault('usage', `-o would overwrite ${options.output} with the report; give another path`);
  }
  if (options.a !== undefined && options.b !== undefined && path === undefined) {
    if (options.ontology) throw new Fault('usage', '--ontology checks one file; give that file alone');
    if (options.mappings) throw new Fault('usage', '--mappings checks one dataset; give that dataset alone');
    const agree = await compareFiles({ a: options.a, b: options.b }, options);
    if (options.strict && !agree) process.exitCode = 1;
    return;
  }
  if (given.length !== 1) throw new Fault('usage', 'give one file or dataset to lint, or --a and --b to compare');
  if (options.apply || options.update_a || options.update_b) {
    throw new Fault('usage', 'renaming needs two files; give --a and --b');
  }
  const type = options.a_type ?? options.b_type;
  const findings = lint(given[0], { type, tables: options.table, ontologies: options.ontology });
  const isDataset = type === undefined && manifestAt(given[0]) !== undefined;
  if (options.mappings && !isDataset)
    throw new Fault('usage', '--mappings checks a dataset; give its manifest or folder');
  const isSound = findings.every(({ severity }) => severity !== 'error');
  const context = { settings: readSettings(), report: note };
  const coverage = isDataset && isSound ? await coverageReport(given[0], options.mappings, context) : [];
  await writeResult(formatIssues(findings) + coverage.map((line) => `${line}\n`).join(''), options.output);
  if (findings.some(({ severity }) => options.strict || severity === 'error')) process.exitCode = 1;
}

export function define(command: Command): void {
  const typeOption = (side: ComparedFile): Option =>
    new Option(`--${side}_type <type>`, `what file ${side} is (default: told from its content)`).choices(FILE_TYPES);
  command
    .argument('[path]', 'a dataset, or a feature, identifiers or mapping file, to lint')
    .option('--ontology <files...>', 'OBO files to check the ids and labels against')
    .option('--mappings <files...>', "SSSOM files, OBO files or Babel compendia to measure a dataset's coverage by")
    .option('--a <file>', 'the first file to compare')
    .option('--b <file>', 'the second')
    .addOption(typeOption('a'))
    .addOption(typeOption('b'))
    .addOption(new Option('--table <tables...>', 'the tables to look at (default: all)').choices(TABLE_NAMES))
    .option('--similarity_threshold <ratio>', 'the least Levenshtein ratio of a match', fraction, 0.5)
    .option('--ignore_suffix <suffixes...>', 'take names that differ by one of these endings as the same')
    .option('--number_entries <count>', 'how many entries to list and act on, -1 for all', entryCount, -1)
    .option('--update_a <file>', 'where to write a with its names changed')
    .option('--update_b <file>', 'where to write b with its names changed')
    .addOption(
      new Option('--apply <side>', "use that file's name for every near-certain pair, without asking").choices(
        COMPARED_FILES,
      ),
    )
    .option('--strict', 'also exit 1 on a warning, or on a name that one file lacks')
    .option('-o, --output <file>', 'write the report to a file')
    .addHelpText(
      'after',
      '\nExample:\n  crosstab qc my-study --ontology mondo.obo\n  crosstab qc --a all_features.yaml --b identifiers.yml',
    )
    .action(qc);
}
