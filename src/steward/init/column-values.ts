// Sorts a column's texts into its values and those that mean no value.

import type { Level } from '../../dataset/feature.js';
import { levelSpan, naturalOrder } from '../../dataset/levels/levels.js';
import { caseMatters, isCodeShaped } from '../../dataset/levels/spellings.js';
import { append } from '../../group-by.js';
import { findSentinels, isNoAnswer, isSentinel } from '../../ingest/coding/no-answer.js';
import { readNumber } from '../../ingest/coding/numbers.js';
import { foldedKey, MISSING_TOKENS, resemblesLevels } from '../../ingest/coding/values.js';
import type { ColumnNotes } from '../dictionary/column-notes.js';
import { isNamedAsCodes, isSpeltAsCodes, recursLikeCodes } from './codes.js';
import { scaleOrder, yesOrNo } from './scales.js';
import type { ColumnValues, SurveyedColumn } from './surveyed.js';

const ALWAYS_MISSING = new Set(MISSING_TOKENS.map(foldedKey));
/** Texts that are an answer in no column. `.a` to `.z` and `._` are Stata's and SAS's own. */
const NO_VALUE =
  /^(-{2,}|n\.a\.?|n\/d|<na>|\\n|missing|sysmis|\.[a-z_]|\(?blank\)?|#(null!|value!|div\/0!|ref!|num!|name\?)|not (available|recorded))$/i;
/** Texts that may be an answer among words, but among numbers say that there is none. */
const NO_NUMBER = /^([-–—*x]|-?inf(inity)?|pending|qns)$/i;

export const sum = (numbers: Iterable<number>): number => [...numbers].reduce((total, number) => total + number, 0);

/** The codes that a column's notes give for no answer, in any of its spellings. */
function declaredCodes({ missing = [], valueLabels = new Map<string, string>() }: ColumnNotes): string[] {
  const codes = [...missing, ...[...valueLabels].filter(([, label]) => isNoAnswer(label)).map(([code]) => code)];
  return [...new Set(codes)].filter((code) => !ALWAYS_MISSING.has(foldedKey(code)) && !NO_VALUE.test(code));
}

/** Takes the tokens for no value out of `texts`. */
function removeTokens(
  texts: Map<string, number>,
  { tally, notes }: SurveyedColumn,
): Pick<ColumnValues, 'missing' | 'token'> {
  const isLabelled = (text: string): boolean => !isNoAnswer(notes.valueLabels?.get(text) ?? 'missing');
  const tokens = [...texts.keys()].filter(
    (text) => (ALWAYS_MISSING.has(foldedKey(text)) || NO_VALUE.test(text)) && !isLabelled(text),
  );
  const words = [...texts.keys()].filter((text) => !tokens.includes(text));
  const token = tokens.find((text) => resemblesLevels(text, words));
  // A column seldom has two ways of saying that there is no value, and no program spells it `Na`.
  const isLevel = token !== 'NA' || tally.empty > 0 || tokens.length > 1;
  for (const text of tokens) if (text !== token || !isLevel) texts.delete(text);
  return { missing: tokens.filter((text) => NO_VALUE.test(text)), token };
}

/** Takes together the spellings of each number and word, unless they could be different codes. */
function countLevels(
  texts: ReadonlyMap<string, number>,
  keepsSpellings: boolean,
): Pick<ColumnValues, 'counts' | 'caseMerged' | 'keptApart'> {
  const groups = new Map<string, [level: Level, cells: number][]>();
  for (const [text, cells] of texts) {
    const level = keepsSpellings && isCodeShaped(text) ? text : (readNumber(text)?.value ?? text);
    append(groups, foldedKey(level), [level, cells]);
  }
  const result = { counts: new Map<Level, number>(), caseMerged: false, keptApart: false };
  for (const group of groups.values()) {
    const words = group.map(([level]) => level).filter((level) => typeof level === 'string');
    const isApart =
      words.length > 1 && words.some((word) => isCodeShaped(word) || words.some((other) => caseMatters(word, other)));
    const [[commonest]] = group.toSorted((a, b) => b[1] - a[1]);
    if (isApart) for (const [level, cells] of group) result.counts.set(level, cells);
    else result.counts.set(commonest, sum(group.map(([, cells]) => cells)));
    result.keptApart ||= isApart;
    result.caseMerged ||= !isApart && words.length > 1 && yesOrNo(commonest) < 0;
  }
  return result;
}

/** Words for no answer, where the other levels rank. Among mere categories, such as races, `Unknown` is one more. */
function blankWords(levels: readonly Level[], isMeasured: boolean): Level[] {
  const blanks = levels.filter(
    (level) => typeof level === 'string' && (isNoAnswer(level) || (isMeasured && NO_NUMBER.test(level))),
  );
  const others = levels.filter((level) => !blanks.includes(level));
  // SAS exports its own missing values, .A to .Z, without the dot.
  const letters = others.filter((level) => typeof level === 'string' && /^[A-Z_]$/.test(level));
  if (
    letters.length > 0 &&
    others.filter((level) => typeof level === 'number').length >= Math.max(8, others.length - letters.length)
  ) {
    return [...blanks, ...letters];
  }
  if (isMeasured) return others.every(levelSpan) ? blanks : [];
  const isAnswers = others.length > 0 && others.every((level) => yesOrNo(level) >= 0);
  return isAnswers || (others.length > 1 && (naturalOrder(others) ?? scaleOrder(others))) ? blanks : [];
}

/** `elsewhere` has the numbers that mean no answer in the file's other columns. */
export function columnValues(column: SurveyedColumn, elsewhere?: ReadonlySet<number>): ColumnValues {
  const { tally, notes, size } = column;
  const texts = tally.counts();
  const tokens = removeTokens(texts, column);
  const written = [...texts.keys()].flatMap((text) => readNumber(text)?.value ?? []);
  const isNamed = !notes.isQuantity && isNamedAsCodes(tally.name, written);
  const keepsSpellings =
    !notes.isQuantity && (isSpeltAsCodes([...texts.keys()]) || (isNamed && !written.every(Number.isInteger)));
  const { counts, ...spellings } = countLevels(texts, keepsSpellings);

  const keyOf = (level: Level): string => (keepsSpellings ? String(level).replace(/^0(?=\d$)/, '') : foldedKey(level));
  const declared = declaredCodes(notes);
  const declaredBlanks = declared.map(
    (code) => [...counts.keys()].find((level) => keyOf(level) === keyOf(code)) ?? code,
  );
  const numbers = tally.rounded();
  const late = sum(numbers.values());
  for (const [level, cells] of counts) {
    if (typeof level === 'number') numbers.set(level, (numbers.get(level) ?? 0) + cells);
  }
  const remove = (levels: readonly Level[]): void => {
    for (const level of levels) {
      counts.delete(level);
      numbers.delete(level as number);
    }
  };
  remove(declaredBlanks);

  const isLabelled = (level: Level): boolean => notes.valueLabels?.has(String(level)) ?? false;
  // Short codes such as 01, 02 and 09 are answers like 1, 2 and 9. Among real codes, 999 may be one more.
  const padded = [...counts].filter(([level]) => keepsSpellings && /^\d\d?$/.test(String(level)));
  // A 777 that the tally made by rounding 776.8 is no code.
  const exact = [...numbers].flatMap(([number, cells]): [number, number][] => {
    const written = isSentinel(number) ? counts.get(number) : cells;
    return written === undefined ? [] : [[number, written]];
  });
  const answers = new Map(
    padded.length === counts.size ? padded.map(([level, cells]) => [Number(level), cells]) : exact,
  );
  const { sure, doubtful } = findSentinels(answers, elsewhere);
  const sentinels = [...counts.keys()].filter((level) => sure.includes(Number(level)));
  const guessedBlanks = [...blankWords([...counts.keys()], numbers.size >= 2), ...sentinels].filter(
    (level) => !isLabelled(level),
  );
  remove(guessedBlanks);

  const isCoded = !notes.isQuantity && recursLikeCodes(tally.name, numbers, Math.ceil(size.rows / size.people));
  return {
    name: tally.name,
    notes,
    counts,
    numbers,
    words: [...counts.keys()].filter((level) => typeof level === 'string'),
    filled: sum(counts.values()) + late,
    isWhole: !tally.hasRoundedFraction && [...numbers.keys()].every(Number.isInteger),
    areCodes: keepsSpellings || isNamed || isCoded,
    ...spellings,
    ...tokens,
    declaredBlanks,
    guessedBlanks,
    doubtful: doubtful.filter((number) => !isLabelled(number)),
  };
}

/** Reads every column twice, so that a code that is plain in one column settles a doubt in another. */
export function tableValues(columns: readonly SurveyedColumn[]): ColumnValues[] {
  const blanks = columns.map((column) => {
    const { declaredBlanks, guessedBlanks } = columnValues(column);
    return [...declaredBlanks, ...guessedBlanks].map(Number);
  });
  const known = new Set(blanks.flat());
  return columns.map((column) => columnValues(column, known));
}
