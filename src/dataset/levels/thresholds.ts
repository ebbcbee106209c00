// A number that is compared with a binned feature may be a measurement (BMI < 25) or the number of a bin (BMI < 3).
import type { Binning, Feature } from '../feature.js';
import { parseNumber } from './levels.js';

export type Comparison = '<' | '<=' | '>' | '>=';
export type Scale = 'value' | 'level';

const isOpenEnd = (edge: number): boolean => Math.abs(edge) === Number.MAX_VALUE;

/** Whether a feature's levels are bare numbers that stand for bins. */
export function hasNumberedBins({ binning, isPrebinned, levels }: Feature): boolean {
  return (binning !== undefined || isPrebinned === true) && levels.every((level) => parseNumber(level) !== undefined);
}

/** Whether a number reads as a bin's: it is a level, or a whole number from 0 to one past the last bin. */
export function isBinNumber({ levels }: Feature, number: number): boolean {
  const numbers = levels.map((level) => parseNumber(level) as number);
  if (numbers.includes(number)) return true;
  const areCounted = numbers.every((level) => Number.isInteger(level) && level >= 0 && level <= levels.length + 1);
  return areCounted && Number.isInteger(number) && number >= 0 && number <= levels.length + 1;
}

export function couldBeMeasured({ edges }: Binning, number: number): boolean {
  return number >= edges[0] && number <= edges[edges.length - 1];
}

/** Whether each bin's measurements satisfy a comparison. It gives nothing if the number cuts through a bin. */
export function binsByValue({ edges, closed }: Binning, operator: Comparison, number: number): boolean[] | undefined {
  // `>=` is the opposite of `<`, and `>` of `<=`.
  const takesEqual = operator === '<=' || operator === '>';
  const holds: boolean[] = [];
  for (let bin = 0; bin + 1 < edges.length; bin++) {
    const hasLow = closed === 'left' || bin === 0;
    const hasHigh = closed === 'right';
    const isBelow = edges[bin + 1] < number || (edges[bin + 1] === number && (takesEqual || !hasHigh));
    const isAbove = edges[bin] > number || (edges[bin] === number && !(takesEqual && hasLow));
    if (!isBelow && !isAbove) return undefined;
    holds.push(operator.startsWith('<') ? isBelow : isAbove);
  }
  return holds;
}

/** The comparisons that a feature's bins can answer, for a refusal to name. */
export function describeEdges({ edges, closed }: Binning): string {
  const operators = closed === 'left' ? '< or >=' : '<= or >';
  const inner = edges.slice(1, -1);
  return inner.length === 0 ? 'it has only one bin' : `use ${operators} with one of its edges: ${inner.join(', ')}`;
}

/** The measurements that some bins hold, in words: `under 25`, `over 0.5 up to 2`. The bins are rising. */
export function describeRange({ edges, closed }: Binning, bins: readonly number[], unit?: string): string {
  const words = closed === 'left' ? { low: 'from', high: 'under' } : { low: 'over', high: 'up to' };
  const parts: string[] = [];
  for (const [at, first] of bins.entries()) {
    if (bins[at - 1] === first - 1) continue;
    let end = first + 1;
    while (bins.includes(end)) end++;
    const lower = first === 0 || isOpenEnd(edges[first]) ? [] : [`${words.low} ${edges[first]}`];
    const upper = end === edges.length - 1 || isOpenEnd(edges[end]) ? [] : [`${words.high} ${edges[end]}`];
    const range = [...lower, ...upper].join(closed === 'left' ? ' to ' : ' ');
    parts.push(range === '' ? 'any value' : range + (unit ? ` ${unit}` : ''));
  }
  return parts.join(' or ') || 'no value';
}
