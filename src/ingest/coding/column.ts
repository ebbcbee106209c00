import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature } from '../../dataset/feature.js';
import type { Codes } from '../../dataset/planes.js';
import { Fault } from '../../fault.js';
import type { Block } from '../formats/table.js';
import type { Problem, Problems } from '../problems.js';
import { binCoding } from './bin-coding.js';
import { BAD, CellCache } from './cell-cache.js';
import type { Coding } from './coding.js';
import { GrowableColumn } from './growable-column.js';
import { levelCoding } from './level-coding.js';
import type { Notation } from './numbers.js';
import { type CellContext, valueCleaner } from './values.js';

/** Codes are stored in at most 16 bits. */
const MOST_STORABLE_LEVELS = 65_535;

/** What the readers of one file's columns share. */
export interface FileContext {
  file: string;
  problems: Problems;
  notation: Notation<Omit<Problem, 'reason'>>;
}

/** Takes a block whose first row is row `first` of the table. `scratch` has room for a number a row. */
export type BlockReader = (block: Block, first: number, scratch: Int32Array) => void;

/** One feature's values, gathered from any number of files. */
export class Column {
  hasValue = false;
  private readonly drafts = new GrowableColumn();
  private readonly coding: Coding;
  private readonly clean: (text: string) => string | null;
  private readonly warned = new Set<string>();

  constructor(
    readonly spec: FeatureSpec,
    missing: readonly string[],
    mostLevels: number,
    private readonly report: (warning: string) => void,
  ) {
    const most = Math.min(mostLevels, MOST_STORABLE_LEVELS);
    this.coding = spec.bins ? binCoding(spec, spec.bins, most) : levelCoding(spec, most);
    this.clean = valueCleaner(spec, missing);
  }

  private readonly warn: CellContext['warn'] = (topic, message) => {
    if (!this.warned.has(topic)) this.report(`${this.spec.name}: ${message}`);
    this.warned.add(topic);
  };

  /** Reads the file's column at `position`, whose header is `column`. */
  reader({ file, problems, notation }: FileContext, position: number, column: string): BlockReader {
    let line = 0;
    const place = (): Omit<Problem, 'reason'> => ({ file, line, column });
    const cell: CellContext = { number: (text) => notation.read(text, place), warn: this.warn };
    const cache = new CellCache((text, at) => {
      line = at;
      const value = this.clean(text);
      this.hasValue ||= value !== null;
      let code: number | string;
      try {
        code = value === null ? 0 : this.coding.code(value, cell);
      } catch (error) {
        throw error instanceof Fault ? new Fault(error.code, `${file}:${line}: ${error.message}`) : error;
      }
      if (typeof code === 'number') return code;
      problems.add({ ...place(), reason: code });
      return BAD;
    });
    return (block, first, scratch) => {
      cache.read(block, position, scratch);
      const { size } = this.coding;
      this.drafts.put(first, scratch, size < 1 << 8 ? Uint8Array : size < 1 << 16 ? Uint16Array : Uint32Array);
    };
  }

  /** The feature, and the function that gives its codes; they are put together late to spare memory. */
  finish(rows: number): { feature: Feature; codes(): Codes } {
    const drafts = (): Uint32Array => this.drafts.copyTo(new Uint32Array(rows));
    const { recode, ...outcome } = this.coding.finish(drafts, this.warn);
    const { name, categories, id, label, equivalentIdentifiers, identifiers, nameLookup, description, unit } =
      this.spec;
    const concept = { categories, id, label, equivalentIdentifiers, identifiers, nameLookup };
    const codes = (): Codes => {
      const final = outcome.levels.length < 1 << 8 ? new Uint8Array(rows) : new Uint16Array(rows);
      if (!recode) return this.drafts.copyTo(final);
      const [from, table] = [drafts(), Uint16Array.from(recode)];
      for (let row = 0; row < rows; row++) final[row] = table[from[row]];
      return final;
    };
    return { feature: { name, ...outcome, ...concept, description, unit }, codes };
  }
}
