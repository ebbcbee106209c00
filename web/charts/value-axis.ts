// The axis on which a plot's values lie.
import type { Chart } from '../reports/chart.js';
import { NOTABLE_DIFFERENCE } from '../reports/table-one.js';

export interface ValueAxis {
  type: 'log' | 'linear';
  domain: [number, number];
  ticks: number[];
  format(tick: number): string;
  /** Where a dashed line marks no effect, or a notable one. */
  mark?: number;
}

const DECADES = Array.from({ length: 25 }, (_, at) => at - 12);

const roundNumbers = (steps: number[], decades = DECADES): number[] =>
  decades.flatMap((power) => steps.map((step) => Number(`${step}e${power}`)));

/** Sets of round ratios, from the finest. Each has 1. */
const LADDERS = [
  ...[[1, 1.2, 1.5, 2, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]].map((steps) =>
    roundNumbers(steps),
  ),
  ...[2, 4].map((gap) =>
    roundNumbers(
      [1],
      DECADES.filter((power) => power % gap === 0),
    ),
  ),
];

const plain = (tick: number): string => tick.toLocaleString('en-US', { maximumSignificantDigits: 3 });

function ratioAxis(values: number[], mostTicks: number): ValueAxis {
  const low = values.reduce((least, value) => Math.min(least, value), 0.8) / 1.08;
  const high = values.reduce((most, value) => Math.max(most, value), 1.25) * 1.08;
  const leastGap = Math.log(high / low) / mostTicks;
  const fits = (ticks: number[]): boolean => ticks.slice(1).every((tick, at) => Math.log(tick / ticks[at]) >= leastGap);
  const ticks = LADDERS.map((ladder) => ladder.filter((tick) => tick >= low && tick <= high)).find(fits) ?? [1];
  return { type: 'log', domain: [low, high], ticks, format: plain, mark: 1 };
}

function axisFromZero(highest: number, mostTicks: number): Pick<ValueAxis, 'type' | 'domain' | 'ticks'> {
  const step = roundNumbers([1, 2, 5]).find((round) => highest / round <= Math.min(mostTicks, 6)) as number;
  const steps = Math.ceil(highest / step);
  const ticks = Array.from({ length: steps + 1 }, (_, at) => at * step);
  return { type: 'linear', domain: [0, steps * step], ticks };
}

export function valueAxis({ scale, rows }: Chart, mostTicks: number): ValueAxis {
  const values = rows
    .flatMap(({ points }) => points.flatMap(({ value, low, high }) => [value, low, high]))
    .filter((value) => value !== undefined);
  if (scale === 'ratio') return ratioAxis(values, mostTicks);
  const highest = values.reduce((most, value) => Math.max(most, value), 0);
  if (scale === 'share')
    return { ...axisFromZero(highest || 0.01, mostTicks), format: (tick) => `${plain(tick * 100)}%` };
  return {
    ...axisFromZero(Math.max(highest, 2 * NOTABLE_DIFFERENCE), mostTicks),
    format: plain,
    mark: NOTABLE_DIFFERENCE,
  };
}
