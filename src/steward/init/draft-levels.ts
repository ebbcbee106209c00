// Drafts a column whose values are its levels, or are codes that a dictionary labels.
import type { Level } from '../../dataset/feature.js';
import { levelSpan, naturalOrder, spanOrder, valueKey } from '../../dataset/levels/levels.js';
import { findYesNo, isAbsenceWord } from '../../dataset/levels/yes-no.js';
import { listSome } from '../../fault.js';
import { commonOrder } from '../../ingest/coding/arrange.js';
import { isNoAnswer } from '../../ingest/coding/no-answer.js';
import { absentLevel, hasUnknownMeaning, likelyPresent } from '../../ingest/coding/presence.js';
import { foldedKey } from '../../ingest/coding/values.js';
import { plural } from '../../ingest/problems.js';
import { yamlList, yamlScalar } from '../yaml-text.js';
import type { FeatureLines } from './checks.js';
import { RARE } from './exclusion.js';
import { nameWords } from './name-words.js';
import { scaleOrder, yesOrNo } from './scales.js';
import type { ColumnValues } from './surveyed.js';

export type Mapping = [from: Level, to: Level | null];

const YES_NO = [
  [0, 1],
  ['No', 'Yes'],
  ['False', 'True'],
  ['N', 'Y'],
  ['Unchecked', 'Checked'],
];
/** Neither of their levels is a condition that could be present. */
const DEMOGRAPHIC = /\b(sex|gender|riagendr|race|ethnicity)$/i;
const UNRANKED = 'ordered: false # if the levels rank, list them from least to most and say true';

/** Both answers, even if nobody has given one of them yet, spelt as in the data where they occur there. */
function yesNoLevels(met: readonly Level[]): Level[] {
  const seen = (level: Level): Level | undefined => met.find((other) => foldedKey(other) === foldedKey(level));
  const pair = YES_NO.find((levels) => levels.some((level) => seen(level) !== undefined)) ?? YES_NO[0];
  return pair.map((level) => seen(level) ?? level);
}

function alphabetical(levels: readonly Level[]): Level[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const words = levels.filter((level) => !levelSpan(level)).sort((a, b) => compare(String(a), String(b)));
  return [...(spanOrder(levels.filter(levelSpan)) ?? []), ...words];
}

const ABSENCE_REMARK = 'seems to mean absent, and any other level present.';
const UNCOMMENT = ' For a disease or drug, uncomment:';

function presentLine(levels: readonly Level[]): string {
  const present = likelyPresent(levels);
  return `# present: ${present.length === 1 ? yamlScalar(present[0]) : yamlList(present)}`;
}

/** Puts a drafted `present` into effect, once its column is known for a disease or a drug. Its check stays. */
export function confirmAbsence(lines: string[]): void {
  const at = lines.findIndex((line) => line.endsWith(ABSENCE_REMARK + UNCOMMENT));
  if (at >= 0) lines.splice(at, 2, lines[at].replace(UNCOMMENT, ''), lines[at + 1].replace('# ', ''));
}

/** Lists the levels, in the order that their meaning gives. Where it gives none, none is asserted. */
function addLevels(
  draft: FeatureLines,
  met: readonly Level[],
  { areCodes, notes }: Pick<ColumnValues, 'areCodes' | 'notes'>,
): void {
  const natural = naturalOrder(met);
  const scaled = natural ? undefined : scaleOrder(met);
  const levels = natural ?? scaled ?? met;
  const isText = levels.some((level) => typeof level === 'string');
  draft.add(
    `type: ${isText ? 'string' : levels.every(Number.isInteger) ? 'integer' : 'number'}`,
    `enum: ${yamlList(levels)}`,
  );
  const isUnknown = hasUnknownMeaning(levels) && !(levels.length === 2 && DEMOGRAPHIC.test(nameWords(notes.name)));
  const mayBeAnswers = levels.length === 2 || findYesNo(levels) !== undefined || levels.some(isAbsenceWord);
  const absent = absentLevel(levels);
  if (scaled) {
    draft.flag('order', 'the order is that of the words on a common scale');
    draft.add('ordered: true');
  } else if (isUnknown && notes.isQuantity && natural) draft.add('ordered: true');
  else if (isUnknown && absent !== undefined) {
    // Not in effect yet: it would merge the levels of a column such as None, Medicare, Private.
    draft.flag('absence', `${yamlScalar(absent)} ${ABSENCE_REMARK}${UNCOMMENT}`);
    draft.add(presentLine(levels));
  } else if (isUnknown && mayBeAnswers && (!areCodes || levels.every((level) => `${level}`.length <= 2))) {
    const likely = listSome(likelyPresent(levels).map(yamlScalar));
    const remedy = likely ? ` If that is ${likely}, uncomment:` : '';
    draft.flag('presence', `a disease or drug has no sign until its level for present is named.${remedy}`);
    if (likely) draft.add(presentLine(levels));
  } else if (areCodes || !natural) draft.add(...(levels.length > 2 || areCodes ? [UNRANKED] : []));
  else if (isUnknown) {
    draft.flag(
      'order',
      'a disease or drug has no sign until the numbers have a meaning. Uncomment the line that holds:',
    );
    draft.add(
      '# ordered: true # a higher number is more',
      '# ordered: false # they are only codes',
      `# present: ${levels[0]} # this one is yes`,
    );
  } else if (!commonOrder(levels)) draft.add('ordered: true');
}

function flagRare(draft: FeatureLines, cells: readonly number[]): void {
  const rare = cells.filter((count) => count <= RARE).length;
  if (rare > 0)
    draft.flag('rare', `${plural(rare, 'level')} in ${RARE} rows or fewer could be mistyped, or single someone out`);
}

export function draftLevels(draft: FeatureLines, values: ColumnValues): void {
  const { counts, words, areCodes } = values;
  const met = [...counts.keys()];
  if (met.every((level) => yesOrNo(level) >= 0) && !values.keptApart && !(areCodes && words.length > 0)) {
    addLevels(draft, yesNoLevels(met), { ...values, areCodes: false });
    return;
  }
  const named = areCodes ? met : words.filter((word) => !levelSpan(word));
  flagRare(
    draft,
    named.map((level) => counts.get(level) as number),
  );
  if (values.caseMerged)
    draft.flag('spelling', 'words that differ only in letter case are one level; to part them, list each');
  if (values.keptApart)
    draft.flag('spelling', 'codes that differ only in zeros or letter case are kept apart; to join them, map one');
  addLevels(draft, alphabetical(met), values);
}

/**
 * The label of each code that the notes give for an answer, by the code as the data spells it. There are none if most
 * values lack one, as where only the ends of a scale are labelled.
 */
export function labelsOf({ notes, counts }: ColumnValues): Map<Level, string> | undefined {
  const answers = [...(notes.valueLabels ?? [])].filter(
    ([code, label]) => !isNoAnswer(label) && !notes.missing?.includes(code),
  );
  const met = [...counts.keys()];
  const labels = new Map<Level, string>();
  for (const [code, label] of answers) {
    const alike = met.filter((level) => valueKey(level) === valueKey(code) && !notes.valueLabels?.has(String(level)));
    const level = met.find((other) => String(other) === code) ?? (alike.length === 1 ? alike[0] : code);
    const isShared = answers.some(([otherCode, other]) => otherCode !== code && foldedKey(other) === foldedKey(label));
    labels.set(level, isShared ? `${label} (${code})` : label);
  }
  const names = [...labels.values()].map(foldedKey);
  const unlabelled = met.filter((level) => !labels.has(level) && !names.includes(foldedKey(level)));
  return labels.size > 0 && unlabelled.length * 2 <= labels.size ? labels : undefined;
}

/** Returns the mappings from codes to labels. */
export function draftLabelled(
  draft: FeatureLines,
  values: ColumnValues,
  labels: ReadonlyMap<Level, string>,
): Mapping[] {
  const names = [...labels.values()];
  const isNamed = (level: Level): boolean => names.some((name) => foldedKey(name) === foldedKey(level));
  const unlabelled = [...values.counts.keys()].filter((level) => !labels.has(level) && !isNamed(level));
  if (names.length > 2) flagRare(draft, [...values.counts.values()]);
  if (unlabelled.length > 0) draft.flag('undocumented', `the dictionary has no label for ${listSome(unlabelled)}`);
  addLevels(draft, [...names, ...unlabelled], { areCodes: false, notes: { name: values.name } });
  return [...labels].filter(([code, label]) => String(code) !== label);
}
