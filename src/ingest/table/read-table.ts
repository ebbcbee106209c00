import { bareSpec, type FeatureSpec, sourceColumns } from '../../dataset/dictionary.js';
import type { TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import type { NewTable } from '../../store/save-version.js';
import { Column, type FileContext, type Origin } from '../coding/column.js';
import { Notation } from '../coding/numbers.js';
import type { Table } from '../formats/table.js';
import { type Problems, plural } from '../problems.js';
import { finishTable } from './finish-table.js';
import {
  type FeatureColumn,
  findFeatures,
  findJoinKeys,
  findKeys,
  type KeyColumns,
  type KeyHeaders,
  type KeyNames,
  keyHeaders,
  refuseHeaderless,
  USUAL_KEYS,
} from './header.js';
import { Identities } from './identities.js';
import { type JoinedFile, joinFiles } from './join.js';

/** A file or a database table that holds some of a table's rows. */
export interface Part {
  open(expected: string[]): Promise<Table>;
  /** The year of its rows, should it have no column for that. */
  year?: number;
}

/** A file with more columns for the table's patients. */
export interface JoinedPart extends Part {
  id?: string;
}

export interface TablePlan {
  name: TableName;
  keys: KeyNames;
  parts: Part[];
  joined: JoinedPart[];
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
  read: FeatureColumn[],
  specs: FeatureSpec[],
  warn: ReadContext['warn'],
): void {
  if (table.hasRowNames) warn(`${table.place}: the header is one name short, so the first column is read as row names`);
  const used = new Set(read.map(({ position }) => position));
  const skipped = dataColumns(table, keys).flatMap((at) => (used.has(at) ? [] : [table.header[at]]));
  if (skipped.length === 0) return;
  const found = new Set(read.map(({ source }) => source));
  const unread = specs.flatMap(sourceColumns).filter((name) => !found.has(name));
  const hint = skipped.length === 1 ? didYouMean(skipped[0], unread) : '';
  const what = `${plural(skipped.length, 'column')} that the feature file does not declare`;
  warn(`${table.place}: skipped ${what}: ${listSome(skipped.map(quote))}${hint}`);
}

/** Rows as they are gathered from one origin. */
interface Gathering {
  origin: Origin;
  identities: Identities;
  rows: number;
}

class TableReader {
  readonly specs: Map<string, FeatureSpec>;
  readonly columns = new Map<FeatureSpec, Column>();
  readonly own: Gathering;
  readonly files: { place: string; hasYear: boolean; keys: KeyHeaders; read: FeatureColumn[] }[] = [];
  readonly joined: JoinedFile[] = [];

  constructor(
    private readonly plan: TablePlan,
    private readonly context: ReadContext,
  ) {
    this.specs = new Map(plan.specs);
    this.own = { origin: { place: plan.name }, identities: new Identities(plan.name), rows: 0 };
  }

  /** Reads a file whose rows follow those before. */
  async append(table: Table, partYear?: number): Promise<void> {
    const { plan, files } = this;
    const { place: file, header } = table;
    const keys = findKeys(table, plan.name, plan.keys);
    const hasYear = keys.year !== undefined || partYear !== undefined;
    if (!hasYear && plan.keys.year !== undefined) {
      const hint = didYouMean(plan.keys.year, header);
      throw new Fault('bad_data', `${file}: there is no column ${quote(plan.keys.year)}${hint}`);
    }
    if (files.length > 0 && files[0].hasYear !== hasYear) {
      const [dated, undated] = hasYear ? [file, files[0].place] : [files[0].place, file];
      throw new Fault('bad_data', `${dated} has years but ${undated} has none; add a year column to it`);
    }
    files.push({
      place: file,
      hasYear,
      keys: keyHeaders(table, keys),
      read: await this.readRows(table, keys, this.own, partYear),
    });
  }

  /** Reads a file whose rows are to be matched with the table's. */
  async join(table: Table, { id, year }: JoinedPart): Promise<void> {
    const [{ keys: own, hasYear }] = this.files;
    if (own.patient === undefined) {
      throw new Fault('bad_data', `${table.place} cannot be joined to a table with id: false; name the id column`);
    }
    const keys = findJoinKeys(table, id, { ...own, year: own.year ?? (hasYear ? USUAL_KEYS.year[0] : undefined) });
    const identities = new Identities(keys.visit === undefined ? 'patient' : 'visit', true);
    const gathering = { origin: { place: table.place }, identities, rows: 0 };
    await this.readRows(table, keys, gathering, year);
    this.joined.push({ origin: gathering.origin, owners: identities.finish(gathering.rows, this.context.problems) });
  }

  private async readRows(table: Table, keys: KeyColumns, into: Gathering, partYear?: number): Promise<FeatureColumn[]> {
    const { plan, specs, columns } = this;
    const { limits, problems, warn, progress } = this.context;
    const { place: file } = table;
    if (partYear !== undefined && keys.year === undefined) {
      warn(`${file} has no year column, so its rows are taken to be of ${partYear}`);
    }
    if (plan.takesAll) declareAll(table, keys, specs);
    const read = findFeatures(table, [...specs.values()], keys);
    warnOfColumns(table, keys, read, [...specs.values()], warn);

    const shared: FileContext = { file, origin: into.origin, problems, notation: new Notation(table.delimiter) };
    const readers = into.identities.readers(shared, table.header, keys, partYear);
    for (const { spec, source, position } of read) {
      const column = columns.get(spec) ?? new Column(spec, plan.missing, limits.levels, warn);
      columns.set(spec, column);
      readers.push(column.reader(shared, table, position, source));
    }
    const before = into.rows;
    let scratch = new Int32Array(0);
    for await (const block of table.blocks((line, reason) => problems.add({ file, line, reason }))) {
      if (scratch.length !== block.rows) scratch = new Int32Array(block.rows);
      for (const reader of readers) reader(block, into.rows, scratch);
      into.rows += block.rows;
      progress(file, into.rows - before);
    }
    for (const { text, place } of shared.notation.unsettled()) {
      const remedy = 'save the file with one decimal mark and no thousands separators';
      problems.add({ ...place, reason: `${quote(text)} could be a decimal or thousands; ${remedy}` });
    }
    for (const note of table.notes) warn(note);
    if (into.rows === before && plan.parts.length + plan.joined.length > 1) warn(`${file} has no rows`);
    return read;
  }
}

/** Reads and checks all of a table's rows. Bad cells and rows go to `problems`; any other fault is thrown. */
export async function readTable(plan: TablePlan, context: ReadContext): Promise<() => NewTable> {
  const { name, takesAll } = plan;
  const reader = new TableReader(plan, context);
  const keyNames = [...Object.values(plan.keys), ...plan.joined.map(({ id }) => id)].filter(
    (key) => typeof key === 'string',
  );
  const expected = [...keyNames, 'year', 'index', ...[...plan.specs.values()].flatMap(sourceColumns)];
  const withTable = async (part: Part, read: (table: Table) => Promise<void>): Promise<void> => {
    const table = await part.open(expected);
    try {
      refuseHeaderless(table);
      await read(table);
    } finally {
      await table.close();
    }
  };
  for (const part of plan.parts) await withTable(part, (table) => reader.append(table, part.year));
  for (const part of plan.joined) await withTable(part, (table) => reader.join(table, part));

  const { columns, files, own, joined } = reader;
  const owners = own.identities.finish(own.rows, context.problems);
  const isKey = (spec: FeatureSpec): boolean =>
    /^year$/i.test(spec.name) || ID_NAMES.has(spec.name.toLowerCase()) || keyNames.includes(spec.name);
  const specs = [...reader.specs.values()].filter((spec) => columns.has(spec) || !isKey(spec));

  // Rows are matched, and levels and bins settled, only once every table has proved sound.
  return () => {
    const { patients, patientIds, years } = own.rows > 0 ? joinFiles(name, owners, joined, context.warn) : owners;
    return finishTable({ name, takesAll, specs, columns, files, whose: { patients, patientIds, years } }, context.warn);
  };
}
