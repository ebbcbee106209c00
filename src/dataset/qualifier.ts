import { Fault, listSome, quote } from '../fault.js';
import type { Feature } from './feature.js';
import { levelFinder, levelSpan, parseNumber, type Span, spanHolds } from './levels/levels.js';
import {
  binsByValue,
  type Comparison,
  describeEdges,
  hasNumberedBins,
  isBinNumber,
  type Scale,
} from './levels/thresholds.js';

export type Value = string | number | boolean;

export type Qualifier = (
  | { operator: '=' | '<>' | Comparison; value: Value }
  | { operator: 'in'; values: Value[] }
  | { operator: 'between'; value_a: Value; value_b: Value }
) & {
  /** On a binned feature, whether a number is a measurement or a level. */
  scale?: Scale;
};

export function operandsOf(qualifier: Qualifier): Value[] {
  if (qualifier.operator === 'in') return qualifier.values;
  return qualifier.operator === 'between' ? [qualifier.value_a, qualifier.value_b] : [qualifier.value];
}

export const isComparison = ({ operator }: Qualifier): boolean => !['=', '<>', 'in'].includes(operator);

/** What a qualifier's numbers are on a feature with numbered bins. Both ends of a range are on one scale. */
export function scaleOf(feature: Feature, qualifier: Qualifier): Scale | undefined {
  if (qualifier.scale) return qualifier.scale;
  if (!hasNumberedBins(feature)) return undefined;
  const numbers = operandsOf(qualifier).flatMap((value) => parseNumber(value) ?? []);
  return !isComparison(qualifier) || numbers.every((number) => isBinNumber(feature, number)) ? 'level' : 'value';
}

/** The positions of the levels that satisfy a qualifier, rising. */
export function qualifiedLevels(feature: Feature, qualifier: Qualifier): number[] {
  const holds = levelTest(feature, qualifier);
  return [...feature.levels.keys()].filter(holds);
}

function levelTest(feature: Feature, qualifier: Qualifier): (position: number) => boolean {
  const find = levelFinder(feature.levels);
  const scale = scaleOf(feature, qualifier);
  const isBinned = feature.binning !== undefined || hasNumberedBins(feature);
  const position = (value: Value): number => {
    if (isBinned && scale === 'value') {
      throw invalidValue(feature, value, `is no measurement that the bins of ${feature.name} can pick out`);
    }
    const found = find(value);
    if (found < 0) throw invalidValue(feature, value, `is not a level of ${feature.name}`);
    return found;
  };
  const comparison = (operator: Comparison, value: Value): ((level: number) => boolean) => {
    if (!feature.ordered) {
      throw new Fault(
        'bad_request',
        `the levels of ${feature.name} have no order, so ${qualifier.operator} does not apply; use =, <> or in`,
      );
    }
    const number = parseNumber(value);
    const spans = number === undefined ? undefined : numericLevels(feature);
    if (number !== undefined && isBinned && scale !== 'level') {
      const holds = feature.binning && binsByValue(feature.binning, operator, number);
      if (holds) return (level) => holds[level];
      // Labels such as 18-34 may still answer it: among whole numbers, <= 34 is < 35.
      const labelsAnswer = spans && !hasNumberedBins(feature) && cutLevel(spans, operator, number) < 0;
      if (!labelsAnswer) throw cutsThroughBin(feature, operator, number);
    }
    if (number !== undefined && scale === 'level' && hasNumberedBins(feature) && !isBinNumber(feature, number)) {
      throw invalidValue(feature, number, `is not the number of a bin of ${feature.name}`);
    }
    if (number !== undefined && spans) return numberTest(feature, spans, operator, number);
    const range = halfLine(operator, position(value));
    return (level) => spanHolds(range, level);
  };
  switch (qualifier.operator) {
    case '=':
    case '<>': {
      const named = position(qualifier.value);
      return (level) => (level === named) === (qualifier.operator === '=');
    }
    case 'in': {
      const named = new Set(qualifier.values.map(position));
      return (level) => named.has(level);
    }
    case 'between': {
      const [from, to] = [comparison('>=', qualifier.value_a), comparison('<=', qualifier.value_b)];
      return (level) => from(level) && to(level);
    }
    default:
      return comparison(qualifier.operator, qualifier.value);
  }
}

function halfLine(operator: Comparison, bound: number): Span {
  return operator.startsWith('<')
    ? { low: -Infinity, lowOpen: false, high: bound, highOpen: operator === '<' }
    : { low: bound, lowOpen: operator === '>', high: Infinity, highOpen: false };
}

/** The least and greatest number in each level, if all levels are numbers or ranges. */
function numericLevels(feature: Feature): [number, number][] | undefined {
  const spans = feature.levels.map(levelSpan).filter((span) => span !== undefined);
  if (spans.length < feature.levels.length) return undefined;
  const whole = (bound: number): boolean => Number.isInteger(bound) || !Number.isFinite(bound);
  // Among counts, `>9` starts at 10; among measurements, just past 9.
  const counts = feature.type !== 'number' && spans.every(({ low, high }) => whole(low) && whole(high));
  const step = (bound: number, open: boolean): number =>
    !open || !Number.isFinite(bound) ? 0 : counts ? 1 : Math.max(Math.abs(bound), 1) * 1e-12;
  return spans.map(({ low, high, lowOpen, highOpen }) => [low + step(low, lowOpen), high - step(high, highOpen)]);
}

/** The level that a number cuts in two, or -1. Its rows could fall on either side, and a guess would be a wrong count. */
function cutLevel(spans: [number, number][], operator: Comparison, number: number): number {
  const range = halfLine(operator, number);
  return spans.findIndex(([least, most]) => spanHolds(range, least) !== spanHolds(range, most));
}

function cutsThroughBin({ name, binning, levels }: Feature, operator: Comparison, value: number): Fault {
  const reason = binning
    ? `cuts through a bin; ${describeEdges(binning)}, or name a bin`
    : 'cannot be answered, since it was binned before it was loaded; GET /bins gives the edges, so name a bin';
  return new Fault('invalid_value', `${name} ${operator} ${value} ${reason}: ${listSome(levels)}`, {
    feature: name,
    value,
  });
}

function numberTest(
  feature: Feature,
  spans: [number, number][],
  operator: Comparison,
  number: number,
): (level: number) => boolean {
  const range = halfLine(operator, number);
  const cut = cutLevel(spans, operator, number);
  if (cut >= 0) throw invalidValue(feature, number, `falls inside the level ${feature.levels[cut]} of ${feature.name}`);
  return (level) => spanHolds(range, spans[level][0]);
}

function invalidValue(feature: Feature, value: Value, reason: string): Fault {
  const message = `${quote(value)} ${reason}; use one of ${listSome(feature.levels)}`;
  return new Fault('invalid_value', message, { feature: feature.name, value });
}

/** `Age between (3-17,18-34)`, as ICEES words it. */
export function describeQualifier(featureName: string, qualifier: Qualifier): string {
  if (qualifier.operator === 'in') return `${featureName} in [${qualifier.values.join(',')}]`;
  if (qualifier.operator === 'between') return `${featureName} between (${qualifier.value_a},${qualifier.value_b})`;
  return `${featureName} ${qualifier.operator} ${qualifier.value}`;
}

/** The positions of the levels that satisfy every one of some qualifiers. */
export function conditionLevels(feature: Feature, qualifiers: readonly Qualifier[]): number[] {
  let kept = [...feature.levels.keys()];
  for (const qualifier of qualifiers) kept = kept.filter(levelTest(feature, qualifier));
  return kept;
}
