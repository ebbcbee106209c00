import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature, Level } from '../../dataset/feature.js';
import {
  isYesNo,
  levelFinder,
  levelSpan,
  naturalOrder,
  parseNumber,
  spanHolds,
  valueKey,
} from '../../dataset/levels.js';
import { Fault, listSome, quote } from '../../fault.js';
import { type Coding, count, type Outcome, tooManyLevels, typedLevels } from './coding.js';
import {
  type CellContext,
  dateDamage,
  dateProneLevel,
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

/** For a feature whose values are its levels, declared or found in the data. */
export function levelCoding(spec: FeatureSpec, most: number): Coding {
  const declared = declaredLevels(spec, most);
  const levels = [...(declared ?? [])];
  if (levels.length > most) throw tooManyLevels(spec.name, most);
  const findDeclared = levelFinder(levels);
  const spans = levels.map(levelSpan);
  const dateProne = dateProneLevel(levels);
  const hasRange = spec.minimum !== undefined || spec.maximum !== undefined;
  const isNumeric = !spec.enum && (hasRange || spec.type === 'integer' || spec.type === 'number');
  const added = new Map<string, number>();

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

  const add = (level: Level, cell: CellContext): number | string => {
    if (String(level).length > LONGEST_LEVEL || /\p{Cc}/u.test(String(level))) {
      return `${quote(level)} is too long for a level, or holds a control character; fix it or leave the column out`;
    }
    const known = added.get(foldedKey(level));
    if (known === undefined) {
      if (levels.length === most) throw tooManyLevels(spec.name, most);
      added.set(foldedKey(level), levels.push(level));
    } else if (levels[known - 1] !== level) {
      cell.warn('merge', `${quote(level)} is read as ${quote(levels[known - 1])}`);
    }
    return known ?? levels.length;
  };

  return {
    get size() {
      return levels.length;
    },
    code(text, cell) {
      const listed = findDeclared(text);
      // `1.000` may be a thousand, which only the file's other numbers can tell.
      if (listed >= 0 && !/^[-+]?\d+\.\d{3}$/.test(text)) return listed + 1;
      // Free text is not evidence of the file's decimal mark.
      const isText = spec.type === 'string' && !isNumeric && !spans.some(Boolean);
      const written = isText ? undefined : cell.number(text);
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
      if (number === undefined) return isNumeric ? notANumber(text) : add(text.replace(/^(-?\d+)\.0$/, '$1'), cell);
      const isWhole = spec.type === 'integer' || (declared && !spec.enum && !spec.open);
      if (isWhole && !Number.isInteger(number)) {
        return `${quote(text)} is not a whole number; fix it, or set type: number and give bins`;
      }
      return (spec.open ? undefined : rangeFault(spec, text, number)) ?? add(number, cell);
    },
    finish: (_, warn) => arrange(spec, levels, declared?.length ?? 0, warn),
  };
}

/** In a column of nothing but yes and no, `yes`, `TRUE` and `1` are one answer. */
function mergeYesNo(levels: Level[]): Level[] {
  const answers = levels.map(yesOrNo);
  const isOnePair = levels.length < 2 || (new Set(answers).size === levels.length && isYesNo(levels));
  return isOnePair || answers.includes(-1) ? levels : answers;
}

/** Puts levels in their order and type. Those after the first `declared` came from the data. */
function arrange(spec: FeatureSpec, drafts: Level[], declared: number, warn: CellContext['warn']): Outcome {
  const found = drafts.slice(declared);
  const date = found.find((level) => looksLikeDate(String(level)));
  const range = drafts.find((level) => /^\d+ ?[-–] ?\d+$|^\d+\+$/.test(String(level)));
  if (date && range) throw new Fault('bad_data', `${spec.name}: ${dateDamage(String(date), '3-17')}`);
  const merged = declared === 0 ? mergeYesNo(drafts) : drafts;
  const byText = [...new Set(merged.slice(declared))].sort((a, b) =>
    String(a).localeCompare(String(b), 'en', { numeric: true }),
  );
  const listed = [...drafts.slice(0, declared), ...byText];
  const natural = naturalOrder(listed);
  const order = natural ?? listed;
  const hasOrder = natural !== undefined || (spec.ordered === true && found.length === 0);
  if (spec.ordered && !hasOrder) {
    warn('order', `is read as unordered, since the place of ${quote(byText[0])} is unknown; list every level in enum`);
  }
  const type = spec.type ?? typeOf(order);
  const codes = new Map(order.map((level, at) => [valueKey(level), at + 1]));
  const recode = [0, ...merged.map((level) => codes.get(valueKey(level)) as number)];
  return {
    type,
    levels: typedLevels(order, type),
    ordered: hasOrder && spec.ordered !== false,
    recode: recode.every((code, draft) => code === draft) ? undefined : recode,
  };
}

function typeOf(levels: readonly Level[]): Feature['type'] {
  const numbers = levels.map(parseNumber);
  return numbers.includes(undefined) ? 'string' : numbers.every(Number.isInteger) ? 'integer' : 'number';
}
