import type { Feature, Level } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { Fault } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { CellContext } from './values.js';

/** Turns a feature's values into draft codes while rows are read, and those into levels once all have been seen. */
export interface Coding {
  /** The greatest draft code so far. */
  readonly size: number;
  /** A value's draft code, from 1, or 0 if it is missing, or else what is wrong with it. */
  code(text: string, cell: CellContext): number | string;
  /** `recode` gives each draft code's final one, where they differ. `drafts` gives the whole column. */
  finish(drafts: () => Uint32Array, warn: CellContext['warn']): Outcome;
}

export interface Outcome extends Pick<Feature, 'type' | 'levels' | 'ordered' | 'binning' | 'unsigned'> {
  recode?: ArrayLike<number>;
}

/** An outcome whose first level gets the code `codes[0]`, and so on; 0 is missing. */
export function relevelled(outcome: Outcome, codes: readonly number[]): Outcome {
  const table = [0, ...codes];
  return { ...outcome, recode: outcome.recode ? Array.from(outcome.recode, (code) => table[code]) : table };
}

/** Ends a warning about a file that an older version read without one. */
export function formerly(reading: string): string {
  return `(version 0.1.0 ${reading})`;
}

export function count(from: number, length: number): number[] {
  return Array.from({ length }, (_, at) => from + at);
}

export function typedLevels(levels: readonly Level[], type: Feature['type']): Level[] {
  return levels.map((level) => (type === 'string' ? String(level) : (parseNumber(level) ?? level)));
}

export const CODES_ADVICE =
  'load them as events (`crosstab init --events`), or derive a yes/no feature with value_mappings';

export function tooManyLevels(name: string, most: number): Fault {
  const remedy = `give a measurement bins; for codes, ${CODES_ADVICE}; or raise ${limitName('levels')}`;
  return new Fault('too_large', `${name} has more than ${most} levels; ${remedy}`);
}
