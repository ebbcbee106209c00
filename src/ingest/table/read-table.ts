import { bareSpec, type FeatureSpec } from '../../dataset/dictionary.js';
import type { TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import type { NewTable } from '../../store/save-version.js';
import { Column, type FileContext } from '../coding/column.js';
import { Notation } from '../coding/numbers.js';
import type { Table } from '../formats/table.js';
import { type Problems, plural } from '../problems.js';
import { finishTable } from './finish-table.js';
import { findFeatures, findKeys, type KeyColumns, type KeyNames, USUAL_KEYS } from './header.js';
import { Identities } from './identities.js';

/** A file or a database table that holds some of a table's rows. */
export interface Part {
  open(expected: string[]): Promise<Table>;
  /** The year of its rows, should it have no column for that. */
  year?: number;
}

export interface TablePlan {
  name: TableName;
  keys: KeyNames;
  parts: Part[];
  specs: Map<string, FeatureSpec>;
  /** With no feature file, every column is a feature. */
  takesAll: boolean;
  missing: string[];
}

export interface ReadContext {
  limits: Limits;
  problems: Problems;
  warn(message: string): void;
  progress(place: string, rows: number): void;
}

const ID_NAMES = new Set([...USUAL_KEYS.patient, ...USUAL_KEYS.visit, 'index'].map((name) => name.toLowerCase()));

/** Headers that are neither a key, nor unnamed like the row numbers of R and pandas. */
export function dataColumns(table: Table, keys: KeyColumns): number[] {
  const isData = (name: string): boolean =>
    name !== '' && !/^Unnamed: \d+$/.test(name) && !ID_NAMES.has(name.toLowerCase());
  return [...table.header.keys()].filter((at) => isData(table.header[at]) && !Object.values(keys).includes(at));
}

function declareAll(table: Table, keys: KeyColumns, specs: Map<string, FeatureSpec>): void {
  const earlier = new Set([...specs.keys()].map((name) => name.toLowerCase()));
  for (const name of dataColumns(table, keys).map((at) => table.header[at])) {
    if (/\p{Cc}/u.test(name)) {
      throw new Fault(
        'bad_data',
        `${table.place}:${table.headerLine}: ${quote(name)} holds a control character; rename it`,
      );
    }
    if (!earlier.has(name.toLowerCase())) specs.set(name, bareSpec(name));
  }
}

function warnOfColumns(
  table: Table,
  keys: KeyColumns,
  read: Map<FeatureSpec, number>,
  specs: FeatureSpec[],
  warn: ReadContext['warn'],
): void {
  if (table.hasRowNames) warn(`${table.place}: the header is one name short, so the first column is read as row names`);
  const used = new Set(read.values());
  const skipped = dataColumns(table, keys).flatMap((at) => (used.has(at) ? [] : [table.header[at]]));
  if (skipped.length === 0) return;
  const unread = specs.filter((spec) => !read.has(spec)).map((spec) => spec.source ?? spec.name);
  const hint = skipped.length === 1 ? didYouMean(skipped[0], unread) : '';
  const what = `${plural(skipped.length, 'column')} that the feature file does not declare`;
  warn(`${table.place}: skipped ${what}: ${listSome(skipped.map(quote))}${hint}`);
}

/** Reads and checks all of a table's rows. Bad cells and rows go to `problems`; any other fault is thrown. */
export async function readTable(plan: TablePlan, context: ReadContext): Promise<() => NewTable> {
  const { limits, problems, warn } = context;
  const specs = new Map(plan.specs);
  const columns = new Map<FeatureSpec, Column>();
  const identities = new Identities(plan.name);
  const files: { place: string; hasYear: boolean; read: Map<FeatureSpec, number> }[] = [];
  let rows = 0;

  const readPart = async (table: Table, partYear?: number): Promise<void> => {
    const { place: file, header } = table;
    const keys = findKeys(table, plan.name, plan.keys);
    const hasYear = keys.year !== undefined || partYear !== undefined;
    if (!hasYear && plan.keys.year !== undefined) {
      throw new Fault(
        'bad_data',
        `${file}: there is no column ${quote(plan.keys.year)}${didYouMean(plan.keys.year, header)}`,
      );
    }
    if (files.length > 0 && files[0].hasYear !== hasYear) {
      const [dated, undated] = hasYear ? [file, files[0].place] : [files[0].place, file];
      throw new Fault('bad_data', `${dated} has years but ${undated} has none; add a year column to it`);
    }
    if (hasYear && keys.year === undefined)
      warn(`${file} has no year column, so its rows are taken to be of ${partYear}`);
    if (plan.takesAll) declareAll(table, keys, specs);
    const read = findFeatures(table, [...specs.values()], keys);
    warnOfColumns(table, keys, read, [...specs.values()], warn);
    files.push({ place: file, hasYear, read });

    const shared: FileContext = { file, problems, notation: new Notation(table.delimiter) };
    const readers = identities.readers(shared, header, keys, partYear);
    for (const [spec, position] of [...read].sort((a, b) => a[1] - b[1])) {
      const column = columns.get(spec) ?? new Column(spec, plan.missing, limits.levels, warn);
      columns.set(spec, column);
      readers.push(column.reader(shared, position, header[position]));
    }
    const before = rows;
    let scratch = new Int32Array(0);
    for await (const block of table.blocks((line, reason) => problems.add({ file, line, reason }))) {
      if (scratch.length !== block.rows) scratch = new Int32Array(block.rows);
      for (const reader of readers) reader(block, rows, scratch);
      rows += block.rows;
      context.progress(file, rows - before);
    }
    for (const { text, place } of shared.notation.unsettled()) {
      const remedy = 'save the file with one decimal mark and no thousands separators';
      problems.add({ ...place, reason: `${quote(text)} could be a decimal or thousands; ${remedy}` });
    }
    if (rows === before && plan.parts.length > 1) warn(`${file} has no rows`);
  };

  const keyNames = Object.values(plan.keys).filter((name) => typeof name === 'string');
  const expected = [...keyNames, 'year', 'index', ...[...specs.values()].map((spec) => spec.source ?? spec.name)];
  for (const part of plan.parts) {
    const table = await part.open(expected);
    try {
      await readPart(table, part.year);
    } finally {
      await table.close();
    }
  }
  const whose = identities.finish(rows, problems);
  const isKey = ({ name }: FeatureSpec): boolean =>
    /^year$/i.test(name) || ID_NAMES.has(name.toLowerCase()) || keyNames.includes(name);
  const declared = [...specs.values()].filter((spec) => columns.has(spec) || !isKey(spec));

  // Levels and bins are settled only once every table has proved sound.
  return () => finishTable({ name: plan.name, takesAll: plan.takesAll, specs: declared, columns, files, whose }, warn);
}
