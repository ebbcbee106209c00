// Settles a feature's levels once its whole column has been seen: which spellings are one level, their order and type.
import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature, Level } from '../../dataset/feature.js';
import {
  isYesNo,
  levelFinder,
  levelSpan,
  naturalOrder,
  parseNumber,
  spanOrder,
  valueKey,
} from '../../dataset/levels/levels.js';
import {
  caseMatters,
  collisions,
  hasLongDigits,
  holdsCodes,
  isCodeShaped,
  isPlainNumber,
} from '../../dataset/levels/spellings.js';
import { Fault, quote } from '../../fault.js';
import { formerly, type Outcome, typedLevels } from './coding.js';
import { measuresPresence } from './presence.js';
import { type CellContext, dateDamage, declaresNumbers, foldedKey, looksLikeDate } from './values.js';

/** A spelling in the data that is no declared level. */
export interface FoundValue {
  text: string;
  number?: number;
  /** Whether it is already known for a code. */
  isCode?: boolean;
}

type Warn = CellContext['warn'];

const yesOrNo = levelFinder([0, 1]);
const COMMON_YES = /^(1|true|yes|y|ever|present|positive)$/;

/** The natural order of numbers, plain ranges and the commonest yes/no pairs. Of any other, a load says what it took. */
export function commonOrder(levels: readonly Level[]): Level[] | undefined {
  const natural = naturalOrder(levels);
  if (natural && isYesNo(natural)) return COMMON_YES.test(foldedKey(natural[1])) ? natural : undefined;
  return levels.some((level) => /^[[(][^,;]*$/.test(String(level))) ? undefined : spanOrder(levels);
}

/** Whether a feature's numbers are codes, and so are kept as they are written. */
export function keepsSpellings(spec: FeatureSpec, spellings: readonly string[]): boolean {
  if (spellings.some(hasLongDigits) || collisions(spec.enum?.map(String) ?? []).length > 0) return true;
  return !declaresNumbers(spec) && holdsCodes(spellings, spec.type === 'string');
}

/** The level of each spelling. Spellings of one number or word take the first of them, unless they may be codes. */
export function mergeSpellings(found: readonly FoundValue[], areCodes: boolean, warn: Warn): Level[] {
  const groups = new Map<string, Level[]>();
  return found.map(({ text, number, isCode }) => {
    const isKept = isCode || (areCodes && isCodeShaped(text));
    const level = isKept ? text : (number ?? text.replace(/^(-?\d+)\.0$/, '$1'));
    const group = groups.get(foldedKey(level)) ?? [];
    const same = isKept
      ? undefined
      : group.find((other) => !caseMatters(String(other), String(level)) || isCodeShaped(text));
    if (same === undefined && group.length > 0) {
      const pair = `${quote(group[0])} and ${quote(level)}`;
      const remedy = isCodeShaped(text) && !hasLongDigits(text) ? 'set type: number' : 'join them with value_mappings';
      warn('apart', `${pair} are kept apart, as codes ${formerly('merged them')}; if they are one value, ${remedy}`);
    }
    if (same === undefined) groups.set(foldedKey(level), [...group, level]);
    else if (same !== level) warn('merge', `${quote(level)} is read as ${quote(same)}`);
    return same ?? level;
  });
}

/** In a column of nothing but yes and no, `yes`, `TRUE` and `1` are one answer. */
function mergeYesNo(levels: Level[], warn: Warn): Level[] {
  const distinct = [...new Set(levels)];
  const answers = levels.map(yesOrNo);
  if (distinct.length < 2 || isYesNo(distinct) || answers.includes(-1)) return levels;
  const box = distinct.find((level) => /checked$/i.test(String(level)));
  if (box) warn('merge', `${quote(box)} is read as ${yesOrNo(box)}, like the column's other words for yes and no`);
  return answers;
}

/** Whether `enum` with `ordered: true` ranks the levels otherwise than their spelling would. */
function keepsListedOrder(spec: FeatureSpec, listed: readonly Level[]): boolean {
  if (!spec.ordered || spec.enum?.length !== listed.length || isYesNo(listed)) return false;
  if (!spanOrder(listed)) return true;
  // Numbers that were sorted as text, such as 1, 10, 2, state no order.
  const isSortedText = listed.every((level, at) => at === 0 || String(listed[at - 1]) < String(level));
  const needsDirection = listed.length === 2 || Array.isArray(spec.source) || measuresPresence(spec);
  return needsDirection && !isSortedText && listed.every((level) => Number.isInteger(parseNumber(level)));
}

/** The levels in their order, and whether that order means anything. `listed` starts with the declared ones. */
export function orderLevels(spec: FeatureSpec, listed: Level[], warn: Warn): { order: Level[]; hasOrder: boolean } {
  const natural = naturalOrder(listed);
  const isMoved = natural?.some((level, at) => level !== listed[at]) ?? false;
  if (keepsListedOrder(spec, listed)) {
    if (isMoved && spanOrder(listed)) warn('order', `the levels rise as enum lists them ${formerly('sorted them')}`);
    return { order: listed, hasOrder: true };
  }
  if (!natural) {
    const unplaced = listed[spec.enum?.length ?? 0];
    if (spec.ordered)
      warn('order', `is read as unordered, since the place of ${quote(unplaced)} is unknown; list every level in enum`);
    return { order: listed, hasOrder: false };
  }
  const isCommon = commonOrder(listed) !== undefined;
  if (!isCommon && spec.ordered === false && !isYesNo(natural)) return { order: listed, hasOrder: false };
  if (
    !isCommon &&
    listed.length > 1 &&
    !spec.present &&
    (isMoved || spec.ordered === undefined || (spec.ordered && !spec.enum))
  ) {
    const order = `the levels are read as rising from ${quote(natural[0])} to ${quote(natural.at(-1))}`;
    warn('order', `${order} ${formerly('did not rank them')}; to confirm, list them so in enum with ordered: true`);
  }
  return { order: natural, hasOrder: true };
}

export function typeOf(spec: FeatureSpec, levels: readonly Level[]): Feature['type'] {
  const texts = levels.map(String);
  const wouldRespell = texts.some((text) => isCodeShaped(text) && (!isPlainNumber(text) || hasLongDigits(text)));
  if (new Set(texts.map(valueKey)).size < texts.length || (wouldRespell && keepsSpellings(spec, texts)))
    return 'string';
  const numbers = levels.map(parseNumber);
  return spec.type ?? (numbers.includes(undefined) ? 'string' : numbers.every(Number.isInteger) ? 'integer' : 'number');
}

/** Names the levels that are served as written although they could have been served as numbers. */
function warnOfCodes(spec: FeatureSpec, declared: readonly Level[], levels: readonly Level[], warn: Warn): void {
  const texts = levels.map(String);
  const isText = spec.type === 'string';
  const isNumeric = declaresNumbers(spec) || (!isText && texts.every((text) => parseNumber(text) !== undefined));
  const twins = collisions(texts).flat();
  const isPlainlyText = (text: string): boolean =>
    declared.includes(text)
      ? !isNumeric && !twins.includes(text)
      : isText && !declared.some(levelSpan) && !text.endsWith('.0');
  const codes = texts.filter((text) => isCodeShaped(text) && !isPlainNumber(text) && !isPlainlyText(text));
  if (codes.length === 0) return;
  warn(
    'apart',
    `codes such as ${codes.slice(0, 2).map(quote).join(' and ')} are kept as written ${formerly('read them as numbers')}`,
  );
}

/** Draft codes count through `declared` and then `found`. */
export function arrange(
  spec: FeatureSpec,
  declared: readonly Level[],
  found: readonly FoundValue[],
  warn: Warn,
): Outcome {
  const spellings = [...declared.map(String), ...found.map(({ text }) => text)];
  const date = found.find(({ text }) => looksLikeDate(text));
  const hasRange = spellings.some((text) => /^\d+ ?[-–] ?\d+$|^\d+\+$/.test(text));
  if (date && hasRange) throw new Fault('bad_data', `${spec.name}: ${dateDamage(date.text, '3-17')}`);

  const areCodes = keepsSpellings(spec, spellings);
  const merged = mergeSpellings(found, areCodes, warn);
  const added = declared.length === 0 && !areCodes ? mergeYesNo(merged, warn) : merged;
  const byText = [...new Set(added)].sort((a, b) => String(a).localeCompare(String(b), 'en', { numeric: true }));
  const { order, hasOrder } = orderLevels(spec, [...declared, ...byText], warn);
  const type = typeOf(spec, order);
  if (type === 'string') warnOfCodes(spec, declared, order, warn);

  const texts = order.map(String);
  const hasNoRank = spec.ordered === undefined && (collisions(texts).length > 0 || texts.some(hasLongDigits));
  const codes = new Map(order.map((level, at) => [level, at + 1]));
  const recode = [0, ...[...declared, ...added].map((level) => codes.get(level) as number)];
  return {
    type,
    levels: typedLevels(order, type),
    ordered: hasOrder && spec.ordered !== false && !hasNoRank,
    recode: recode.every((code, draft) => code === draft) ? undefined : recode,
  };
}
