import { axisX, dot, frame, gridX, plot, ruleX, ruleY } from '@observablehq/plot';
import type { OddsRatio } from '../model/association.js';

export interface Estimate extends OddsRatio {
  /** In rows from the top. */
  position: number;
  series: 'main' | 'crude';
}

/** As in forest.css, which lines the labels up with the rows. */
const AXIS_HEIGHT = 44;
const TICK_WIDTH = 38;

/** Round ratios inside the domain, always with 1, and few enough to fit. */
function ticksOf([low, high]: number[], width: number): number[] {
  const decades = Array.from({ length: 25 }, (_, at) => at - 12);
  const within = (ticks: number[]): number[] => ticks.filter((tick) => tick >= low && tick <= high);
  const ladders = [
    ...[[1, 1.2, 1.5, 2, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]].map((steps) =>
      decades.flatMap((power) => steps.map((step) => Number(`${step}e${power}`))),
    ),
    ...[2, 4].map((gap) => decades.filter((power) => power % gap === 0).map((power) => Number(`1e${power}`))),
  ].map(within);
  const fits = (ticks: number[]): boolean =>
    ticks.slice(1).every((tick, at) => (Math.log(tick / ticks[at]) / Math.log(high / low)) * width >= TICK_WIDTH);
  return ladders.find(fits) ?? [1];
}

/** Odds ratios and their intervals on a log scale, in a box of `rows` rows and an axis. */
export function forestPlot(estimates: Estimate[], rows: number, width: number, height: number): Element {
  const domain = [
    estimates.reduce((least, { low }) => Math.min(least, low), 0.8) / 1.08,
    estimates.reduce((most, { high }) => Math.max(most, high), 1.25) * 1.08,
  ];
  const ticks = ticksOf(domain, width);
  // Given as text, since a log axis leaves some ticks of a format blank.
  const text = (tick: number): string => tick.toLocaleString('en-US', { maximumSignificantDigits: 2 });
  const colour = ({ series }: Estimate): string => `var(--${series})`;
  return plot({
    width,
    height,
    marginTop: 0,
    marginRight: 14,
    marginBottom: AXIS_HEIGHT,
    marginLeft: 14,
    ariaLabel: 'Forest plot of the odds ratios listed beside it',
    style: { font: 'inherit', fontSize: '12px', overflow: 'visible' },
    color: { type: 'identity' },
    x: { type: 'log', domain },
    y: { domain: [rows, 0], axis: null },
    marks: [
      axisX(ticks, { anchor: 'top', text, tickSize: 0, tickPadding: 6, label: null, className: 'upper-axis' }),
      axisX(ticks, {
        text,
        tickSize: 4,
        label: 'Odds ratio (log scale)',
        labelAnchor: 'center',
        labelArrow: false,
        labelOffset: AXIS_HEIGHT - 4,
      }),
      frame({ anchor: 'bottom' }),
      gridX(ticks, { strokeOpacity: 0.12 }),
      ruleX([1], { strokeDasharray: '3 3' }),
      ruleY(estimates, { y: 'position', x1: 'low', x2: 'high', stroke: colour, strokeWidth: 1.5 }),
      dot(estimates, {
        y: 'position',
        x: 'ratio',
        r: 3.5,
        stroke: colour,
        fill: (estimate: Estimate) => (estimate.series === 'crude' ? 'white' : colour(estimate)),
      }),
    ],
  });
}
