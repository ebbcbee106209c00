// Which end of a feature's levels means that its concept is present. The sign of an edge rests on it.
import { prefixOf } from '../../biolink/curie.js';
import { lineage } from '../../biolink/model.js';
import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { isYesNo, levelFinder, naturalOrder, parseNumber } from '../../dataset/levels/levels.js';
import { absenceAmong } from '../../dataset/levels/presence.js';
import { holdsCodes } from '../../dataset/levels/spellings.js';
import { findYesNo, isAbsenceWord, isDenial, isDoubtful } from '../../dataset/levels/yes-no.js';
import { Fault, listSome, quote } from '../../fault.js';
import { type Outcome, relevelled } from './coding.js';
import { findSentinels, isNoAnswer } from './no-answer.js';
import type { CellContext } from './values.js';

const PRESENCE_CATEGORIES = ['DiseaseOrPhenotypicFeature', 'ChemicalEntity', 'Drug', 'Procedure', 'Treatment'].map(
  (name) => `biolink:${name}`,
);
const PRESENCE_PREFIXES = ['MONDO', 'DOID', 'HP', 'CHEBI', 'RXCUI'];
/** More numbers than this are a score or a measurement. */
export const MOST_CODED_ANSWERS = 12;

/** Whether a feature stands for something that a patient has or has not. An id with no category may. */
export function measuresPresence({ categories, id, identifiers, nameLookup }: FeatureSpec): boolean {
  if (id && PRESENCE_PREFIXES.includes(prefixOf(id))) return true;
  if (categories.length === 0) return id !== undefined || identifiers.length > 0 || nameLookup.length > 0;
  return categories.some((category) => PRESENCE_CATEGORIES.some((kind) => lineage(category).has(kind)));
}

export function isSexPair(levels: readonly Level[]): boolean {
  return levels.length === 2 && levels.every((level) => /^(m|f|male|female|man|woman|men|women)$/i.test(String(level)));
}

/** The levels that say that there is no answer. */
export function noAnswerLevels(levels: readonly Level[]): Level[] {
  const numbers = levels.flatMap((level) => parseNumber(level) ?? []);
  const { sure } = findSentinels(new Map(numbers.map((number) => [number, 1])));
  return levels.filter((level) => isNoAnswer(String(level)) || sure.includes(parseNumber(level) ?? Number.NaN));
}

/** The level that means absent where every other means present, as in No, Steady, Up. A yes and a no are known already. */
export function absentLevel(levels: readonly Level[]): Level | undefined {
  const absent = levels[absenceAmong(levels)];
  return absent === undefined || findYesNo(levels) || noAnswerLevels(levels).length > 0 ? undefined : absent;
}

/** The levels to propose for `present`: a word for yes, all beside a word for absence, or else the first that denies nothing. */
export function likelyPresent(levels: readonly Level[]): Level[] {
  const answers = findYesNo(levels);
  if (answers) return [levels[answers.yes]];
  const blanks = noAnswerLevels(levels);
  const affirming = levels.filter((level) => !isDenial(level) && !blanks.includes(level));
  return levels.some(isAbsenceWord) ? affirming.filter((level) => !isDoubtful(level)) : affirming.slice(0, 1);
}

/** Whether levels leave it open which means more: 1 and 2 may be yes and no, or one dose and two. */
export function hasUnknownMeaning(levels: readonly Level[]): boolean {
  if (levels.length < 2 || isYesNo(levels) || isSexPair(levels)) return false;
  const numbers = levels.flatMap((level) => parseNumber(level) ?? []).sort((a, b) => a - b);
  if (numbers.length < levels.length) {
    return (
      !naturalOrder(levels) && (levels.length === 2 || findYesNo(levels) !== undefined || levels.some(isAbsenceWord))
    );
  }
  if (holdsCodes(levels.map(String))) return true;
  if (!numbers.every(Number.isInteger) || numbers.length > MOST_CODED_ANSWERS) return false;
  if (noAnswerLevels(levels).length > 0 || (numbers.at(-1) === 9 && numbers[numbers.length - 2] <= 3)) return true;
  // A count starts at 0. Answers are numbered from 1.
  return numbers[0] !== 0 && (numbers.length === 2 || (numbers[0] === 1 && numbers[2] <= 9));
}

/** Whether the feature file gives the levels their meaning in some other way than by `present`. */
function isExplained(spec: FeatureSpec, levels: readonly Level[]): boolean {
  const isOrdered = naturalOrder(levels) !== undefined && spec.ordered !== false;
  // No order makes 9 more than 2 where it means no answer, but a unit says that it does not.
  const hasBlanks = noAnswerLevels(levels).length > 0;
  // Least to most cannot have "None" after "Severe".
  if (spec.ordered && !findYesNo(levels) && absenceAmong(levels) > 0) return false;
  if (spec.ordered)
    return (isOrdered || spec.enum?.length === levels.length) && (!hasBlanks || spec.unit !== undefined);
  // ICEES names a binned column so.
  const isBinned = /_q?cut$/.test(spec.name) || (/Exposure/.test(spec.name) && levels.length > 2);
  const isScale = !spec.enum && spec.minimum !== undefined && spec.maximum !== undefined && levels.length > 2;
  const isQuantity = (isScale || isBinned || spec.unit !== undefined) && !hasBlanks;
  const mappings = [...(spec.valueMappings ?? []), ...(spec.prefixMappings ?? [])];
  const find = levelFinder(levels);
  const targets = new Set(mappings.flatMap(([, to]) => (to === null ? [] : find(to))));
  const recodes = mappings.some(([from, to]) => to !== null && from !== String(to));
  return isOrdered && (isQuantity || (recodes && levels.every((_, position) => targets.has(position))));
}

/** Whether it is unknown which end of a feature's levels means more. */
export function lacksDirection(spec: FeatureSpec, levels: readonly Level[]): boolean {
  return !spec.present && !spec.bins && hasUnknownMeaning(levels) && !isExplained(spec, levels) && !mappedYes(spec);
}

/** The level that `value_mappings` gives to a word for yes, where it numbers the answers itself. */
function mappedYes({ valueMappings }: FeatureSpec): Level | undefined {
  const answers = [...(valueMappings ?? [])].filter(([, to]) => to !== null);
  const found = answers.length === 2 ? findYesNo(answers.map(([from]) => from)) : undefined;
  const targets = answers.map(([, to]) => to as Level);
  const isNumbered = targets.every((to) => parseNumber(to) !== undefined) && !isYesNo(targets);
  return found && found.pair[1] !== '1' && isNumbered ? targets[found.yes] : undefined;
}

/** What `qc` and `load` say of a feature that lacks a direction. */
export function describeUnsigned(levels: readonly Level[]): string {
  const blanks = noAnswerLevels(levels);
  const yes = likelyPresent(levels).map(quote);
  const example =
    yes.length === 0 ? 'with present' : `(present: ${yes.length > 1 ? `[${yes.join(', ')}]` : yes[0]}, say)`;
  const remedies = [
    ...(blanks.length > 0 ? [`map ${listSome(blanks.map(quote))} to null in value_mappings`] : []),
    `name the level that does ${example}, or list enum from least to most with ordered: true`,
  ];
  const absent = absentLevel(levels);
  const doubt =
    absent === undefined
      ? `it is not known which of ${listSome(levels.map(quote), 6)} means that the concept is present`
      : `${quote(absent)} counts as absent in coverage and where mappings unite columns, but no level is declared present`;
  return `${doubt}, so its edges have no sign and no odds ratio; ${remedies.join(', and ')}`;
}

/** Makes two levels of all: absent, then present. */
function splitByPresence(
  name: string,
  present: readonly Level[],
  outcome: Outcome,
  warn: CellContext['warn'],
): Outcome {
  const { levels } = outcome;
  const find = levelFinder(levels);
  const unknown = present.find((level) => find(level) < 0);
  if (unknown !== undefined) {
    const remedy = `use one of ${listSome(levels)}, or list it in enum`;
    throw new Fault('bad_data', `${name}: present names ${quote(unknown)}, which is not a level; ${remedy}`);
  }
  const yes = levels.filter((_, position) => present.some((level) => find(level) === position));
  const blanks = levels.length > 2 ? noAnswerLevels(levels).filter((level) => !yes.includes(level)) : [];
  const no = levels.filter((level) => !yes.includes(level) && !blanks.includes(level));
  if (no.length === 0) {
    const remedy = 'list the level for absent in enum, or map empty cells to it with value_mappings: {"": 0}';
    throw new Fault('bad_data', `${name}: present leaves no level for absent; ${remedy}`);
  }
  const absent = absentLevel(levels);
  if (absent !== undefined && yes.includes(absent)) {
    warn(
      'present',
      `present names ${quote(absent)}, a word for absence, which turns every sign; if that is not meant, name the others`,
    );
  }
  if (blanks.length > 0) warn('blanks', `read ${listSome(blanks.map(quote))} as no answer, and so as missing`);
  if (no.length > 1) warn('absent', `read ${listSome(no.map(quote))} as absent, since present does not name them`);
  const codes = levels.map((level) => (yes.includes(level) ? 2 : no.includes(level) ? 1 : 0));
  // Two levels keep their names, unless those say the opposite.
  const keepsNames =
    yes.length === 1 && no.length === 1 && !(isYesNo([...no, ...yes]) && findYesNo([...no, ...yes])?.yes === 0);
  const named = keepsNames ? { levels: [...no, ...yes] } : { levels: [0, 1], type: 'integer' as const };
  const binning = codes.join() === '1,2' ? outcome.binning : undefined;
  return { ...relevelled(outcome, codes), ...named, binning, ordered: true };
}

/** Puts absent before present where the feature file says which is which, and marks the feature where nothing does. */
export function settlePresence(spec: FeatureSpec, outcome: Outcome, warn: CellContext['warn']): Outcome {
  const { levels } = outcome;
  if (levels.length === 0) return outcome;
  if (spec.present) return splitByPresence(spec.name, spec.present, outcome, warn);
  if (!measuresPresence(spec)) return outcome;
  const yes = mappedYes(spec);
  if (yes !== undefined && levels.length === 2) {
    if (levelFinder(levels)(yes) === 0) warn('present', `${quote(yes)} is read as present, since yes is mapped to it`);
    return splitByPresence(spec.name, [yes], outcome, warn);
  }
  if (spec.ordered && !spec.bins && !spec.unit && levels.join() === '1,2') {
    warn('present', '2 is read as present, since ordered is true; if 1 is yes, as in many surveys, say present: 1');
  }
  // Bins keep the order of their numbers, so labels such as `detected, not detected` run against it.
  const isReversed = spec.bins !== undefined && isYesNo(levels) && findYesNo(levels)?.yes === 0;
  return isReversed || lacksDirection(spec, levels) ? { ...outcome, unsigned: true } : outcome;
}
