import { Fault, listSome, quote } from '../fault.js';
import type { Feature } from './feature.js';
import { levelFinder, levelSpan, parseNumber, type Span, spanHolds } from './levels.js';

export type Value = string | number | boolean;

export type Qualifier =
  | { operator: '=' | '<>' | '<' | '<=' | '>' | '>='; value: Value }
  | { operator: 'in'; values: Value[] }
  | { operator: 'between'; value_a: Value; value_b: Value };

type Comparison = '<' | '<=' | '>' | '>=';

/** The positions of the levels that satisfy a qualifier, rising. */
export function qualifiedLevels(feature: Feature, qualifier: Qualifier): number[] {
  const holds = levelTest(feature, qualifier);
  return [...feature.levels.keys()].filter(holds);
}

function levelTest(feature: Feature, qualifier: Qualifier): (position: number) => boolean {
  const find = levelFinder(feature.levels);
  const position = (value: Value): number => {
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

function numberTest(
  feature: Feature,
  spans: [number, number][],
  operator: Comparison,
  number: number,
): (level: number) => boolean {
  const range = halfLine(operator, number);
  // Rows in a level that the number cuts in two could fall on either side, and a guess would be a wrong count.
  const cut = spans.findIndex(([least, most]) => spanHolds(range, least) !== spanHolds(range, most));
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
