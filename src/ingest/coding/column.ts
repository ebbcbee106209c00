import { type FeatureSpec, sourceColumns } from '../../dataset/dictionary.js';
import type { Feature } from '../../dataset/feature.js';
import { levelFinder, parseNumber } from '../../dataset/levels/levels.js';
import type { Codes } from '../../dataset/storage/planes.js';
import { Fault, listSome, quote } from '../../fault.js';
import type { Variable } from '../formats/records.js';
import type { Block, Table } from '../formats/table.js';
import { type Problem, type Problems, plural } from '../problems.js';
import { BAD, CellCache } from './cell-cache.js';
import type { Coding, Outcome } from './coding.js';
import { formerly } from './coding.js';
import { featureCoding } from './feature-coding.js';
import { GrowableColumn } from './growable-column.js';
import type { Notation } from './numbers.js';
import { lacksDirection } from './presence.js';
import type { CellContext } from './values.js';

/** Codes are stored in at most 16 bits. */
const MOST_STORABLE_LEVELS = 65_535;

/** Where rows are read from: a table's own files, one after another, or one file that is joined to them. */
export interface Origin {
  place: string;
  /** Once a joined file is matched: for each row of the table, the number of its row there, from 1, or 0. */
  matches?: Uint32Array;
}

/** What the readers of one file's columns share. */
export interface FileContext {
  file: string;
  origin: Origin;
  problems: Problems;
  notation: Notation<Omit<Problem, 'reason'>>;
}

/** Takes a block whose first row is row `first` of its origin. `scratch` has room for a number a row. */
export type BlockReader = (block: Block, first: number, scratch: Int32Array) => void;

/** A feature, and the function that gives its codes; they are put together late to spare memory. */
export interface CodedFeature {
  feature: Feature;
  codes(): Codes;
}

export function featureOf(spec: FeatureSpec, outcome: Omit<Outcome, 'recode'>): Feature {
  const { name, categories, id, label, equivalentIdentifiers, identifiers, nameLookup, description, unit } = spec;
  return { name, ...outcome, categories, id, label, equivalentIdentifiers, identifiers, nameLookup, description, unit };
}

/** The value labels of a statistics package's file that a feature lists in place of their codes. */
function listedLabels(
  { enum: listed, valueMappings }: FeatureSpec,
  labels = new Map<string, string>(),
): Map<string, string> {
  const find = levelFinder(listed ?? []);
  return new Map(
    [...labels].filter(
      ([code, label]) => find(label) >= 0 && !listed?.map(String).includes(code) && !valueMappings?.has(code),
    ),
  );
}

/** An origin's draft codes, in the order of the table's rows. */
function inTableOrder(drafts: GrowableColumn, { matches }: Origin, rows: number): Uint32Array {
  if (!matches) return drafts.copyTo(new Uint32Array(rows));
  const own = drafts.copyTo(new Uint32Array(drafts.length));
  return matches.map((match) => (match === 0 ? 0 : own[match - 1]));
}

/** One feature's values, gathered from any number of files and of columns in them. */
export class Column {
  hasValue = false;
  /** By the name of the source column. */
  private readonly drafts = new Map<string, Map<Origin, GrowableColumn>>();
  private readonly coding: Coding;
  private readonly warned = new Set<string>();

  constructor(
    readonly spec: FeatureSpec,
    private readonly missing: readonly string[],
    mostLevels: number,
    private readonly report: (warning: string) => void,
  ) {
    this.coding = featureCoding(spec, missing, Math.min(mostLevels, MOST_STORABLE_LEVELS));
  }

  private readonly warn: CellContext['warn'] = (topic, message) => {
    if (!this.warned.has(topic)) this.report(`${this.spec.name}: ${message}`);
    this.warned.add(topic);
  };

  /** A Stata period is its first day, but stays Stata's number for a feature that is declared in numbers. */
  private periodAsDeclared(text: string, variable: Variable | undefined): string {
    const number = variable?.periodNumbers?.get(text);
    if (number === undefined) return text;
    if (this.missing.includes(number)) return number;
    const { type = 'string', enum: listed = [], valueMappings, bins, minimum, maximum, present = [] } = this.spec;
    const spelled = [...listed, ...present, ...(valueMappings?.keys() ?? [])];
    const hasNumbers = spelled.some((level) => parseNumber(level) !== undefined) || variable?.valueLabels?.has(number);
    if (hasNumbers || type !== 'string' || (bins ?? minimum ?? maximum) !== undefined) return number;
    this.warn('period', `Stata's periods are read as dates ${formerly('read them as numbers')}`);
    return text;
  }

  /** Reads the table's column at `position`, which is the feature's `source`. */
  reader(
    { file, origin, problems, notation }: FileContext,
    table: Table,
    position: number,
    source: string,
  ): BlockReader {
    const origins = this.drafts.get(source) ?? new Map<Origin, GrowableColumn>();
    const drafts = origins.get(origin) ?? new GrowableColumn();
    this.drafts.set(source, origins.set(origin, drafts));
    const column = table.header[position];
    const variable = table.variables?.[position];
    const labels = listedLabels(this.spec, variable?.valueLabels);
    let line = 0;
    const place = (): Omit<Problem, 'reason'> => ({ file, line, column });
    const cell: CellContext = { number: (text) => notation.read(text, place), warn: this.warn };
    const cache = new CellCache((text, at) => {
      line = at;
      let code: number | string;
      try {
        const value = this.periodAsDeclared(text, variable);
        code = this.coding.code(labels.get(value) ?? value, cell);
      } catch (error) {
        throw error instanceof Fault ? new Fault(error.code, `${file}:${line}: ${error.message}`) : error;
      }
      this.hasValue ||= code !== 0;
      if (typeof code === 'number') return code;
      problems.add({ ...place(), reason: code });
      return BAD;
    });
    return (block, first, scratch) => {
      cache.read(block, position, scratch);
      const { size } = this.coding;
      drafts.put(first, scratch, size < 1 << 8 ? Uint8Array : size < 1 << 16 ? Uint16Array : Uint32Array);
    };
  }

  finish(rows: number): CodedFeature {
    const { recode, ...outcome } = this.coding.finish(() => this.allDrafts(rows), this.warn);
    this.checkSources(outcome);
    const table = recode && Uint16Array.from(recode);
    const sources = [...this.drafts.values()];
    const codes = (): Codes => {
      const [first, ...others] = sources.map((origins) => this.sourceCodes(origins, rows, outcome, table));
      for (const other of others) {
        for (let row = 0; row < rows; row++) first[row] = Math.max(first[row], other[row]);
      }
      return first;
    };
    // Files that disagree must stop a check too, which asks for no codes.
    if (sources.some((origins) => origins.size > 1)) codes();
    return { feature: featureOf(this.spec, outcome), codes };
  }

  /** Each row's draft code, for one source column after another. */
  private allDrafts(rows: number): Uint32Array {
    const all = new Uint32Array(rows * this.drafts.size);
    for (const [at, origins] of [...this.drafts.values()].entries()) {
      for (const [origin, drafts] of origins) {
        const codes = inTableOrder(drafts, origin, rows);
        for (let row = 0; row < rows; row++) all[at * rows + row] ||= codes[row];
      }
    }
    return all;
  }

  /** "Any of these columns" needs all of them, and a level that counts as more than the others. */
  private checkSources({ levels, ordered }: Outcome): void {
    const { spec } = this;
    const sources = sourceColumns(spec);
    if (sources.length < 2) return;
    const absent = sources.filter((source) => !this.drafts.has(source));
    if (absent.length > 0) {
      throw new Fault(
        'bad_data',
        `${spec.name}: the data has no column ${listSome(absent.map(quote))}; correct its source`,
      );
    }
    if (levels.length > 1 && (!ordered || lacksDirection(spec, levels))) {
      const remedy = 'say which is present with present, or map the values to 0 and 1';
      throw new Fault('bad_data', `${spec.name} reads several columns, but its levels have no known order; ${remedy}`);
    }
  }

  /** The final codes of one source column, which several joined files may hold. */
  private sourceCodes(
    origins: Map<Origin, GrowableColumn>,
    rows: number,
    { levels }: Outcome,
    table?: Uint16Array,
  ): Codes {
    const codes = levels.length < 1 << 8 ? new Uint8Array(rows) : new Uint16Array(rows);
    for (const [origin, drafts] of origins) {
      if (!table && !origin.matches && origins.size === 1) return drafts.copyTo(codes);
      const from = inTableOrder(drafts, origin, rows);
      let disagreements = 0;
      for (let row = 0; row < rows; row++) {
        const code = table ? table[from[row]] : from[row];
        if (codes[row] === 0) codes[row] = code;
        else if (code !== 0 && code !== codes[row]) disagreements++;
      }
      if (disagreements === 0) continue;
      const reason = `${this.spec.name} differs from an earlier file's in ${plural(disagreements, 'row')}`;
      throw new Fault('bad_data', `${origin.place}: ${reason}; rename one of the columns, or leave the feature out`);
    }
    return codes;
  }
}
