import type { Feature, Level } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels.js';
import { Fault } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { CellContext } from './values.js';

/** Turns a feature's values into draft codes while rows are read, and those into levels once all have been seen. */
export interface Coding {
  /** The greatest draft code so far. */
  readonly size: number;
  /** A value's draft code, from 1, or else what is wrong with it. */
  code(text: string, cell: CellContext): number | string;
  /** `recode` gives each draft code's final one, where they differ. `drafts` gives the whole column. */
  finish(drafts: () => Uint32Array, warn: CellContext['warn']): Outcome;
}

export interface Outcome extends Pick<Feature, 'type' | 'levels' | 'ordered' | 'binning'> {
  recode?: ArrayLike<number>;
}

export function count(from: number, length: number): number[] {
  return Array.from({ length }, (_, at) => from + at);
}

export function typedLevels(levels: readonly Level[], type: Feature['type']): Level[] {
  return levels.map((level) => (type === 'string' ? String(level) : (parseNumber(level) ?? level)));
}

export function tooManyLevels(name: string, most: number): Fault {
  const remedy = `give it bins, leave it out (\`crosstab init\` drafts both), or raise ${limitName('levels')}`;
  return new Fault('too_large', `${name} has more than ${most} levels; ${remedy}`);
}
