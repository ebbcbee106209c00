// Drafts one column as a feature: levels, bins, or the reason why it is left out.
import type { Level } from '../../dataset/feature.js';
import { listSome } from '../../fault.js';
import { CODES_ADVICE } from '../../ingest/coding/coding.js';
import { MOST_CODED_ANSWERS } from '../../ingest/coding/presence.js';
import { yamlScalar } from '../yaml-text.js';
import { type CheckKind, FeatureLines } from './checks.js';
import { isJagged } from './codes.js';
import { sum } from './column-values.js';
import { draftBins, limitOf } from './draft-bins.js';
import { draftLabelled, draftLevels, labelsOf, type Mapping } from './draft-levels.js';
import { CODES, exclusionReason, IDENTIFIER, isPersonalName, isScore } from './exclusion.js';
import type { ColumnValues, TableSize } from './surveyed.js';

/** A feature as lines of a feature file, or why its column is left out. */
export type Draft = { name: string; label?: string; checks?: Set<CheckKind> } & (
  | { lines: string[] }
  | { reason: string }
);

function isMeasurement(values: ColumnValues): boolean {
  const { numbers, words, areCodes } = values;
  if (areCodes || numbers.size <= 2 || !words.every(limitOf)) return false;
  if (numbers.size > MOST_CODED_ANSWERS) return true;
  // In a small table a measurement has few values too, but they seldom recur.
  return !isScore(values) && sum(numbers.values()) < 2 * numbers.size;
}

function addMappings(draft: FeatureLines, values: ColumnValues, mappings: readonly Mapping[]): void {
  const { declaredBlanks, guessedBlanks, doubtful, token, counts } = values;
  if (token !== undefined && counts.has(token)) {
    draft.flag(
      'doubtful',
      `${token} is kept as a level, since it is like the others; if it means no value, remove it from enum`,
    );
  } else if (token !== undefined) {
    draft.flag('missing', `${token} is taken to mean no value; if it is a level like the others, add it to enum`);
  }
  if (doubtful.length > 0) {
    const remedy = `if so, add ${doubtful.map((code) => `${code}: null`).join(', ')} to value_mappings`;
    draft.flag('doubtful', `${listSome(doubtful)} may mean no answer; ${remedy}`);
  }
  if (guessedBlanks.length > 0) draft.flag('missing', `no answer is taken to be written as ${listSome(guessedBlanks)}`);
  const blanks = [...declaredBlanks, ...guessedBlanks].map((blank): Mapping => [blank, null]);
  const scalar = (level: Level | null): string => {
    if (level === null) return 'null';
    return yamlScalar(String(Number(level)) === level ? Number(level) : level);
  };
  const entries = new Map([...mappings, ...blanks].map(([from, to]) => [scalar(from), scalar(to)]));
  if (entries.size > 0) draft.add(`value_mappings: {${[...entries].map((pair) => pair.join(': ')).join(', ')}}`);
}

/** A column with labels is a list of answers however few its rows, unless there are so many that they may be names. */
function labelledExclusion(
  values: ColumnValues,
  labels: ReadonlyMap<Level, string>,
  size: TableSize,
): string | undefined {
  if (labels.size <= MOST_CODED_ANSWERS) {
    return values.filled === 0
      ? 'has no values'
      : isPersonalName(values.name) && labels.size > 2
        ? IDENTIFIER
        : undefined;
  }
  const counts = new Map([...values.counts].map(([level, cells]) => [labels.get(level) ?? String(level), cells]));
  return exclusionReason(
    { ...values, counts, words: [...counts.keys()], numbers: new Map(), areCodes: false },
    size,
    false,
  );
}

export function draftFeature(values: ColumnValues, size: TableSize): Draft {
  const { name, notes } = values;
  if (/\p{Cc}/u.test(name) || name === '<<' || name.length > 500) {
    return { name, reason: 'has a name that cannot be served; rename it' };
  }
  const labels = labelsOf(values);
  const measured = !labels && isMeasurement(values);
  const reason =
    notes.exclusion ?? (labels ? labelledExclusion(values, labels, size) : exclusionReason(values, size, measured));
  if (reason) return { name, reason, checks: new Set(reason === CODES ? ['codes'] : []) };

  const draft = new FeatureLines();
  if (notes.label && notes.label !== name) draft.add(`description: ${yamlScalar(notes.label)}`);
  if (notes.unit && !labels) draft.add(`unit: ${yamlScalar(notes.unit)}`);
  if (values.areCodes && !labels && [...values.counts.keys()].some((level) => `${level}`.length > 2)) {
    draft.flag('codes', `these are codes; to make each a concept, ${CODES_ADVICE}`);
  }
  if (measured && isJagged(values)) {
    draft.flag('codes', `a few numbers are far commoner than their neighbours; if they are codes, ${CODES_ADVICE}`);
  }
  let mappings: Mapping[] | undefined = [];
  if (labels) mappings = draftLabelled(draft, values, labels);
  else if (measured) mappings = draftBins(draft, values);
  else draftLevels(draft, values);
  if (!mappings) return { name, reason: 'is mostly past the limits of measurement; give it bins by hand' };
  addMappings(draft, values, mappings);
  return { name, label: notes.label || undefined, lines: draft.lines, checks: draft.checks };
}
