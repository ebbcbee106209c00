import type { Level } from '../dataset/feature.js';
import { levelFinder, levelSpan, naturalOrder, type Span } from '../dataset/levels.js';
import { type ColumnValues, sum } from './column-values.js';
import { binLabels, quartileEdges } from './draft-bins.js';
import { unfitness } from './unfit.js';
import { yamlList, yamlScalar } from './yaml-text.js';

/** A feature as lines of a feature file, or why its column is left out. */
export type Draft = { name: string; lines: string[] } | { name: string; reason: string };

/** More different numbers than this are a measurement. */
const MOST_NUMERIC_LEVELS = 12;
const yesOrNo = levelFinder([0, 1]);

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
  return pairs.length === 0 ? [] : [`value_mappings: {${entries.join(', ')}} # ${remark}`];
}

function levelLines({ counts, words, isWhole, blanks }: ColumnValues): string[] {
  const met = [...counts.keys()];
  const mappings = mappingLines(
    blanks.map((blank) => [blank, null]),
    'taken to mean no value: check this',
  );
  // `yes`, `TRUE` and `1` are one answer, and an answer that nobody has given yet is still a level.
  if (met.every((level) => yesOrNo(level) >= 0)) {
    const pairs = [
      [0, 1],
      ['No', 'Yes'],
      ['False', 'True'],
      ['N', 'Y'],
    ];
    const pair =
      pairs.find((levels) => levels.some((level) => `${level}`.toLowerCase() === `${met[0]}`.toLowerCase())) ??
      pairs[0];
    const spelled = pair.map(
      (level) => met.find((seen) => `${seen}`.toLowerCase() === `${level}`.toLowerCase()) ?? level,
    );
    return [`type: ${pair === pairs[0] ? 'integer' : 'string'}`, `enum: ${yamlList(spelled)}`, ...mappings];
  }
  const natural = naturalOrder(met);
  const scaled = natural ? undefined : scaleOrder(met);
  const byText = (levels: Level[]): Level[] =>
    levels.toSorted((a, b) => String(a).localeCompare(String(b), 'en', { numeric: true }));
  const ranges = naturalOrder(met.filter(levelSpan)) ?? [];
  const levels = natural ?? scaled ?? [...ranges, ...byText(met.filter((level) => !levelSpan(level)))];
  const type = words.length > 0 ? 'string' : isWhole ? 'integer' : 'number';
  const order = [];
  if (scaled) order.push('ordered: true # guessed from the words: check this');
  else if (levels.length > 2 && !natural)
    order.push('ordered: false # if the levels rank, list them from least to most and say true');
  else if (levels.length > 2 && type === 'integer')
    order.push('ordered: true # say false if the numbers are only codes');
  return [`type: ${type}`, `enum: ${yamlList(levels)}`, ...order, ...mappings];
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
  const mappings = mappingLines(pairs, 'null is no value, and a result past a limit is read as the limit: check this');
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

function isMeasurement({ numbers, words, isWhole }: ColumnValues): boolean {
  if (numbers.size <= 2 || !words.every(limitOf)) return false;
  if (numbers.size > MOST_NUMERIC_LEVELS) return true;
  // In a small table a measurement has few values too, but they seldom recur.
  const isScore = isWhole && [...numbers.keys()].every((number) => Math.abs(number) <= MOST_NUMERIC_LEVELS);
  return !isScore && sum(numbers.values()) < 2 * numbers.size;
}

export function draftFeature(values: ColumnValues, people: number): Draft {
  const { name } = values;
  if (/\p{Cc}/u.test(name) || name === '<<' || name.length > 500)
    return { name, reason: 'has a name that cannot be served; rename it' };
  const measured = isMeasurement(values);
  const reason = unfitness(values, people, measured);
  if (reason) return { name, reason };
  const lines = measured ? binLines(values) : levelLines(values);
  return lines ? { name, lines } : { name, reason: 'is mostly past the limits of measurement; give it bins by hand' };
}
