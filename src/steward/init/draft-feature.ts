import type { Level } from '../../dataset/feature.js';
import { levelFinder, levelSpan, naturalOrder, type Span } from '../../dataset/levels.js';
import { foldedKey } from '../../ingest/coding/values.js';
import { plural } from '../../ingest/problems.js';
import { yamlList, yamlScalar } from '../yaml-text.js';
import { type ColumnValues, sum } from './column-values.js';
import { binLabels, quartileEdges } from './draft-bins.js';
import { exclusionReason, isScore, RARE } from './exclusion.js';
import type { TableSize } from './survey.js';

/** A feature as lines of a feature file, or why its column is left out. */
export type Draft = { name: string; lines: string[] } | { name: string; reason: string };

/** More different numbers than this are a measurement. */
const MOST_NUMERIC_LEVELS = 12;
const yesOrNo = levelFinder([0, 1]);
const YES_NO = [
  [0, 1],
  ['No', 'Yes'],
  ['False', 'True'],
  ['N', 'Y'],
];

/** Starts a comment on a guess that could change a count or disclose something. */
export const CHECK = 'Check:';

/** Words that rank. A column of three or more words of one scale takes its order. */
const SCALES = [
  'none, minimal, very low, low, mild, medium, intermediate, moderate, high, severe, very high, very severe',
  'low, normal, high',
  'never, former, current',
  'never, rarely, sometimes, often, usually, always',
  'never, yearly, monthly, weekly, daily',
  'very poor, poor, fair, good, very good, excellent',
  'strongly disagree, disagree, neutral, agree, strongly agree',
  'underweight, normal, overweight, obese',
  '0, i, ii, iii, iv, v',
].map((scale) => scale.split(', '));

function scaleOrder(levels: readonly Level[]): Level[] | undefined {
  const rank = (scale: string[], level: Level): number =>
    scale.indexOf(
      String(level)
        .toLowerCase()
        .replace(/^(stage|grade|class) /, ''),
    );
  const scale = SCALES.find((words) => levels.length >= 3 && levels.every((level) => rank(words, level) >= 0));
  return scale && levels.toSorted((a, b) => rank(scale, a) - rank(scale, b));
}

function mappingLines(pairs: [Level, Level | null][], remark: string): string[] {
  const entries = pairs.map(([from, to]) => `${yamlScalar(from)}: ${to === null ? 'null' : yamlScalar(to)}`);
  return pairs.length === 0 ? [] : [`value_mappings: {${entries.join(', ')}} # ${CHECK} ${remark}`];
}

/** Both answers, even if nobody has given one of them yet, spelt as in the data where they occur there. */
function yesNoLevels(met: readonly Level[]): Level[] {
  const seen = (level: Level): Level | undefined => met.find((other) => foldedKey(other) === foldedKey(level));
  const pair = YES_NO.find((levels) => levels.some((level) => seen(level) !== undefined)) ?? YES_NO[0];
  return pair.map((level) => seen(level) ?? level);
}

/** Levels in the order that they have, if any, and the `ordered` line for an order that is in doubt. */
function arranged(met: readonly Level[]): { levels: Level[]; order?: string } {
  const natural = naturalOrder(met);
  if (natural) {
    const mayBeCodes = natural.length > 1 && natural.every(Number.isInteger);
    return { levels: natural, order: mayBeCodes ? 'true # say false if the numbers are only codes' : undefined };
  }
  const scaled = scaleOrder(met);
  if (scaled) return { levels: scaled, order: `true # ${CHECK} the order is guessed from the words` };
  const { compare } = new Intl.Collator('en', { numeric: true });
  const words = met.filter((level) => !levelSpan(level)).sort((a, b) => compare(String(a), String(b)));
  const order = met.length > 2 ? 'false # if the levels rank, list them from least to most and say true' : undefined;
  return { levels: [...(naturalOrder(met.filter(levelSpan)) ?? []), ...words], order };
}

function levelLines({ counts, words, blanks }: ColumnValues): string[] {
  const met = [...counts.keys()];
  const isYesNo = met.every((level) => yesOrNo(level) >= 0);
  const { levels, order } = isYesNo ? { levels: yesNoLevels(met), order: undefined } : arranged(met);
  const isText = levels.some((level) => typeof level === 'string');
  const rare = isYesNo ? [] : words.filter((word) => !levelSpan(word) && (counts.get(word) as number) <= RARE);
  const doubt = `${plural(rare.length, 'level')} in ${RARE} rows or fewer could be mistyped, or single someone out`;
  const nulls = blanks.map((blank): [Level, null] => [blank, null]);
  return [
    `type: ${isText ? 'string' : levels.every(Number.isInteger) ? 'integer' : 'number'}`,
    ...(rare.length > 0 ? [`# ${CHECK} ${doubt}`] : []),
    `enum: ${yamlList(levels)}`,
    ...(order ? [`ordered: ${order}`] : []),
    ...mappingLines(nulls, 'taken to mean no value'),
  ];
}

/** A result past an assay's limit, such as `<0.5`. */
function limitOf(word: string): Span | undefined {
  const span = levelSpan(word);
  return span && Number.isFinite(span.low) !== Number.isFinite(span.high) ? span : undefined;
}

function binLines({ counts, numbers, words, isWhole, blanks }: ColumnValues): string[] | undefined {
  const limits = words.map((word) => {
    const { low, high } = limitOf(word) as Span;
    return { word, bound: Number.isFinite(low) ? low : high, isBelow: !Number.isFinite(low) };
  });
  const spread = new Map(numbers);
  for (const { word, bound } of limits) spread.set(bound, (spread.get(bound) ?? 0) + (counts.get(word) as number));
  // No edge may lie beyond a limit, so that such a result is in the end bin whatever its true value.
  const isWithin = (edge: number): boolean =>
    limits.every(({ bound, isBelow }) => (isBelow ? edge > bound : edge <= bound));
  const edges = quartileEdges(spread).filter(isWithin);
  const pairs: [Level, Level | null][] = [
    ...blanks.map((blank): [Level, null] => [blank, null]),
    ...limits.map(({ word, bound }): [Level, Level] => [word, bound]),
  ];
  const mappings = mappingLines(pairs, 'null is no value, and a result past a limit is read as the limit');
  if (edges.length === 0)
    return limits.length > 0 ? undefined : ['type: number', 'bins: {method: qcut, count: 4}', ...mappings];
  const labels = binLabels(edges, isWhole && edges.every(Number.isInteger));
  return [
    'type: number',
    'bins:',
    `  edges: ${yamlList([-Infinity, ...edges, Infinity])}`,
    `  labels: ${yamlList(labels)}`,
    ...mappings,
  ];
}

function isMeasurement(values: ColumnValues): boolean {
  const { numbers, words } = values;
  if (numbers.size <= 2 || !words.every(limitOf)) return false;
  if (numbers.size > MOST_NUMERIC_LEVELS) return true;
  // In a small table a measurement has few values too, but they seldom recur.
  return !isScore(values) && sum(numbers.values()) < 2 * numbers.size;
}

export function draftFeature(values: ColumnValues, size: TableSize): Draft {
  const { name } = values;
  if (/\p{Cc}/u.test(name) || name === '<<' || name.length > 500)
    return { name, reason: 'has a name that cannot be served; rename it' };
  const measured = isMeasurement(values);
  const reason = exclusionReason(values, size, measured);
  if (reason) return { name, reason };
  const lines = measured ? binLines(values) : levelLines(values);
  return lines ? { name, lines } : { name, reason: 'is mostly past the limits of measurement; give it bins by hand' };
}
