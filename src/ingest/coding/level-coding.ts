import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { levelFinder, levelSpan, spanHolds } from '../../dataset/levels/levels.js';
import { listSome, quote } from '../../fault.js';
import { arrange, type FoundValue } from './arrange.js';
import { type Coding, count, tooManyLevels } from './coding.js';
import {
  type CellContext,
  dateDamage,
  dateProneLevel,
  declaresNumbers,
  foldedKey,
  looksLikeDate,
  notANumber,
  rangeFault,
} from './values.js';

const LONGEST_LEVEL = 500;
const yesOrNo = levelFinder([0, 1]);

/** The levels that a spec lists or spans, if it does. */
function declaredLevels({ enum: listed, type, minimum, maximum }: FeatureSpec, most: number): Level[] | undefined {
  if (listed) return [...listed];
  if (type === 'number' || minimum === undefined || maximum === undefined) return undefined;
  const length = Math.floor(maximum) - Math.ceil(minimum) + 1;
  const isWhole = type !== undefined || (Number.isInteger(minimum) && Number.isInteger(maximum));
  return isWhole && length <= most ? count(Math.ceil(minimum), length) : undefined;
}

export interface LevelCoding extends Coding {
  /** Makes a level of a code that only looks like a declared one. */
  addCode(text: string): number | string;
}

/** For a feature whose values are its levels, declared or found in the data. */
export function levelCoding(spec: FeatureSpec, most: number): LevelCoding {
  const declared = declaredLevels(spec, most);
  const levels = declared ?? [];
  if (levels.length > most) throw tooManyLevels(spec.name, most);
  const findDeclared = levelFinder(levels);
  const spans = levels.map(levelSpan);
  const dateProne = dateProneLevel(levels);
  const isNumeric = !spec.enum && declaresNumbers(spec);
  // Each spelling has a draft code of its own, since only the whole column can tell which of them are one level.
  const found: FoundValue[] = [];
  const drafts = new Map<string, number>();
  const distinct = new Set<string>();

  const spanning = (text: string, number: number, cell: CellContext): number | string | undefined => {
    const holders = [...spans.keys()].filter((at) => spans[at] && spanHolds(spans[at], number));
    if (holders.length === 0) return undefined;
    // A date shown as a number counts the days since 1900.
    if (dateProne && Number.isInteger(number) && number > 20_000 && number < 80_000) return dateDamage(text, dateProne);
    const names = holders.map((at) => levels[at]);
    if (names.length > 1) return `${quote(text)} fits ${names.join(' and ')}; write the level that is meant`;
    const { low = 0, high = 0 } = spans[holders[0]] ?? {};
    if (Number.isFinite(high - low)) cell.warn('span', `numbers are put in their ranges, as ${text} in ${names[0]}`);
    return holders[0] + 1;
  };

  const add = (text: string, number?: number, isCode = false): number | string => {
    if (text.length > LONGEST_LEVEL || /\p{Cc}/u.test(text)) {
      return `${quote(text)} is too long for a level, or holds a control character; fix it or leave the column out`;
    }
    if (!drafts.has(text)) {
      if (levels.length + distinct.add(foldedKey(number ?? text)).size > most) throw tooManyLevels(spec.name, most);
      drafts.set(text, levels.length + found.push({ text, number, isCode }));
    }
    return drafts.get(text) as number;
  };

  return {
    get size() {
      return levels.length + found.length;
    },
    addCode: (text) => add(text, undefined, true),
    code(text, cell) {
      const listed = findDeclared(text);
      // `1.000` may be a thousand, which only the file's other numbers can tell.
      if (listed >= 0 && !/^[-+]?\d+\.\d{3}$/.test(text)) return listed + 1;
      // Free text is not evidence of the file's decimal mark.
      const isText = spec.type === 'string' && !isNumeric && !spans.some(Boolean);
      const written = isText ? undefined : cell.number(text);
      if (listed >= 0 && levels[listed] === text) return listed + 1;
      const number = written ?? (isNumeric && yesOrNo(text) >= 0 ? yesOrNo(text) : undefined);
      // A spreadsheet or word processor swaps hyphens for dashes and straight quotes for curly ones.
      const plain = findDeclared(number ?? text.replace(/[–—]/g, '-').replace(/[‘’]/g, "'"));
      if (plain >= 0) return plain + 1;
      const spanned = number === undefined ? undefined : spanning(text, number, cell);
      if (spanned !== undefined) return spanned;
      if (dateProne && looksLikeDate(text)) return dateDamage(text, dateProne);
      if (spec.enum && !spec.open) {
        return `${quote(text)} is not one of ${listSome(spec.enum)}; fix it or set open: true`;
      }
      if (number === undefined) return isNumeric ? notANumber(text) : add(text);
      const isWhole = spec.type === 'integer' || (declared && !spec.enum && !spec.open);
      if (isWhole && !Number.isInteger(number)) {
        return `${quote(text)} is not a whole number; fix it, or set type: number and give bins`;
      }
      return (spec.open ? undefined : rangeFault(spec, text, number)) ?? add(text, number);
    },
    finish(_, warn) {
      const outcome = arrange(spec, levels, found, warn);
      if (outcome.levels.length > most) throw tooManyLevels(spec.name, most);
      return outcome;
    },
  };
}
