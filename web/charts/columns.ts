// Draws a chart across the page, as doses and years are drawn.
import { dot, line, type Markish, ruleX, ruleY, text } from '@observablehq/plot';
import type { Chart } from '../reports/chart.js';
import { dotStyle, draw, label, legend } from './marks.js';
import { LINE_HEIGHT, SMALL_SIZE, type Theme, widest, wrapped } from './theme.js';
import { valueAxis } from './value-axis.js';

const LEFT = 62;
const PLOT_HEIGHT = 220;
const TICK_HEIGHT = 24;
const SERIES_GAP = 10;
const MOST_NAME_LINES = 3;

/** Gives nothing where the rows' names do not fit side by side. */
export function drawColumns(chart: Chart, width: number, theme: Theme): SVGSVGElement | undefined {
  const { rows, series, form, valueLabel, rowLabel = '' } = chart;
  const step = (width - LEFT) / rows.length;
  const room = step - 4;
  const names = rows.map(({ name }) => wrapped(name, room, theme, SMALL_SIZE));
  const nameLines = Math.max(...names.map(({ length }) => length));
  const words = rows.flatMap(({ name }) => name.split(/\s/));
  if (nameLines > MOST_NAME_LINES || widest(words, theme, SMALL_SIZE) > room) return undefined;

  const key = legend(series, width, theme);
  const top = key.height + 14;
  const bottom = top + PLOT_HEIGHT;
  const axis = valueAxis(chart, PLOT_HEIGHT / TICK_HEIGHT);
  const centreOf = (place: number): number => LEFT + (place + 0.5) * step;
  const small = { colour: theme.quiet, anchor: 'middle', size: SMALL_SIZE } as const;
  const tickText = { fill: theme.quiet, fontSize: SMALL_SIZE };
  const across = { x1: LEFT, x2: width };
  const rowLabelY = bottom + (nameLines + 1) * LINE_HEIGHT + 4;
  const rowLabelLines = wrapped(rowLabel, width - LEFT, theme, SMALL_SIZE);
  const frame: Markish[] = [
    ruleY(axis.ticks, { ...across, stroke: theme.line }),
    ruleY([axis.domain[0]], { ...across, stroke: theme.quiet }),
    ruleY(axis.mark ? [axis.mark] : [], { ...across, stroke: theme.quiet, strokeDasharray: '3 3' }),
    text(axis.ticks, {
      x: LEFT - 8,
      y: (tick) => tick,
      text: axis.format,
      textAnchor: 'end',
      ...tickText,
      className: 'ticks',
    }),
    text([valueLabel], {
      frameAnchor: 'top-left',
      dx: 2,
      dy: (top + bottom) / 2,
      rotate: -90,
      textAnchor: 'middle',
      ...tickText,
    }),
    ...names.map((lines, place) => label({ ...small, lines, x: centreOf(place), y: bottom + 14, colour: theme.ink })),
    label({ ...small, lines: rowLabelLines, x: (LEFT + width) / 2, y: rowLabelY }),
  ];

  const estimates = series.flatMap((one, at) => {
    // Intervals are set apart so that they do not hide each other.
    const offset = chart.scale === 'ratio' ? (at - (series.length - 1) / 2) * SERIES_GAP : 0;
    const points = rows.map((row, place) => ({ ...row.points[at], x: centreOf(place) + offset }));
    const stroke = theme[one.style];
    return [
      form === 'course' ? line(points, { x: 'x', y: 'value', stroke, strokeWidth: 1.25, strokeOpacity: 0.5 }) : null,
      ruleX(points, { x: 'x', y1: 'low', y2: 'high', stroke, strokeWidth: 1.5, className: 'intervals' }),
      dot(points, { x: 'x', y: 'value', ...dotStyle(one, theme), className: 'estimates' }),
    ];
  });
  return draw(
    {
      width,
      height: rowLabelY + (rowLabelLines.length - 0.25) * LINE_HEIGHT,
      x: { type: 'identity' },
      y: { type: axis.type, domain: axis.domain, range: [bottom, top] },
      marks: [key.marks, frame, estimates],
    },
    theme,
  );
}
