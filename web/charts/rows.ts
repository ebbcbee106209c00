// Draws a chart down the page, as a forest plot is drawn: names, then intervals, then figures.
import { dot, type Markish, rect, ruleX, ruleY, text } from '@observablehq/plot';
import type { Chart, ChartRow } from '../reports/chart.js';
import { dotStyle, draw, keyDot, label, legend } from './marks.js';
import { LINE_HEIGHT, SMALL_SIZE, type Theme, widest, widthOf, wrapped } from './theme.js';
import { type ValueAxis, valueAxis } from './value-axis.js';

const GAP = 16;
const PADDING = 5;
const SERIES_GAP = 10;
const TICK_WIDTH = 44;
const AXIS_HEIGHT = 42;
/** A plot of more rows than this has its ticks above it too, since its foot may be out of view. */
const MANY_ROWS = 8;
/** With less room than this between the names and the figures, each interval goes under its name. */
const LEAST_PLOT_WIDTH = 200;

/** Where the parts of a layout lie, and its text. */
interface Layout {
  marks: Markish[];
  /** The ends of the value axis. */
  range: [number, number];
  /** For each row, the top and the bottom of the band that its points lie in. */
  bands: [number, number][];
  /** The middle of the line that is free for ticks above the rows. */
  headY: number;
}

/** A row's name with its detail below. */
function naming({ name, detail, href }: ChartRow, width: number, theme: Theme) {
  const names = wrapped(name, width, theme);
  const details = detail ? wrapped(detail, width, theme, SMALL_SIZE) : [];
  const link = theme.hasLinks ? href : undefined;
  const marksAt = (top: number): Markish[] => {
    const y = top + LINE_HEIGHT / 2;
    const below = y + names.length * LINE_HEIGHT;
    return [
      label({ lines: names, x: 0, y, colour: link ? theme.main : theme.ink, href: link }),
      detail ? label({ lines: details, x: 0, y: below, colour: theme.quiet, size: SMALL_SIZE }) : null,
    ];
  };
  return { height: (names.length + details.length) * LINE_HEIGHT, marksAt };
}

function figure({ series }: Chart, row: ChartRow, at: number, x: number, y: number, theme: Theme): Markish {
  const colour = series[at].style === 'crude' ? theme.quiet : theme.ink;
  return label({ lines: [row.points[at].text], x, y, colour, anchor: 'end' });
}

function sideBySide(chart: Chart, width: number, theme: Theme): Layout | undefined {
  const { rows, series } = chart;
  const nameWidth = Math.min(
    width * 0.3,
    widest(
      rows.flatMap(({ name, detail = '' }) => [name, detail]),
      theme,
    ) + 1,
  );
  const columns = series.map(
    ({ name }, at) => GAP + widest([name, ...rows.map(({ points }) => points[at].text)], theme),
  );
  const rightEdges = columns.map((_, at) => width - columns.slice(at + 1).reduce((sum, one) => sum + one, 0));
  const range: Layout['range'] = [nameWidth + GAP, rightEdges[0] - columns[0] - PADDING];
  if (range[1] - range[0] < LEAST_PLOT_WIDTH) return undefined;

  const marks = series.flatMap((one, at) => {
    const y = LINE_HEIGHT / 2;
    const keyAt = rightEdges[at] - widthOf(one.name, theme, SMALL_SIZE) - 9;
    return [
      label({
        lines: [one.name],
        x: rightEdges[at],
        y,
        colour: theme.quiet,
        anchor: 'end',
        size: SMALL_SIZE,
        isBold: true,
      }),
      series.length > 1 ? keyDot(one, keyAt, y, theme) : null,
    ];
  });
  const bands: Layout['bands'] = [];
  let top = LINE_HEIGHT + PADDING;
  marks.push(ruleY([top], { stroke: theme.line }));
  for (const row of rows) {
    const { height: nameHeight, marksAt } = naming(row, nameWidth, theme);
    const height = Math.max(nameHeight, series.length * SERIES_GAP) + 2 * PADDING;
    marks.push(...marksAt(top + (height - nameHeight) / 2));
    marks.push(...rightEdges.map((x, at) => figure(chart, row, at, x, top + height / 2, theme)));
    bands.push([top, top + height]);
    top += height;
  }
  return { marks, range, bands, headY: LINE_HEIGHT / 2 };
}

function stacked(chart: Chart, width: number, theme: Theme): Layout {
  const { rows, series } = chart;
  const figureWidth = widest(
    rows.flatMap(({ points }) => points.map((point) => point.text)),
    theme,
  );
  const { marks, height: legendHeight } = legend(series, width, theme);
  const bands: Layout['bands'] = [];
  let top = legendHeight + PADDING + (rows.length > MANY_ROWS ? LINE_HEIGHT + PADDING : 0);
  for (const row of rows) {
    marks.push(ruleY([top], { stroke: theme.line }));
    top += PADDING;
    const { height, marksAt } = naming(row, width - figureWidth - GAP, theme);
    marks.push(...marksAt(top));
    marks.push(...series.map((_, at) => figure(chart, row, at, width, top + (at + 0.5) * LINE_HEIGHT, theme)));
    top += Math.max(height, series.length * LINE_HEIGHT);
    const bottom = top + series.length * SERIES_GAP + 2 * PADDING;
    bands.push([top, bottom]);
    top = bottom;
  }
  return { marks, range: [GAP, width - GAP], bands, headY: legendHeight + PADDING + LINE_HEIGHT / 2 };
}

function axisMarks({ valueLabel }: Chart, axis: ValueAxis, { range, bands, headY }: Layout, theme: Theme): Markish[] {
  const bottom = bands[bands.length - 1][1];
  const [x1, x2] = axis.domain;
  // Lines run through the bands alone, so that they cross no name.
  const through = (values: number[]) => values.flatMap((x) => bands.map(([y1, y2]) => ({ x, y1, y2 })));
  const tickText = { x: (tick: number) => tick, text: axis.format, fill: theme.quiet, fontSize: SMALL_SIZE };
  const ends = { x: 'x', y1: 'y1', y2: 'y2' };
  return [
    ruleX(through(axis.ticks), { ...ends, stroke: theme.line }),
    ruleX(through(axis.mark ? [axis.mark] : []), { ...ends, stroke: theme.quiet, strokeDasharray: '3 3' }),
    ruleY([bottom], { x1, x2, stroke: theme.quiet }),
    ruleX(axis.ticks, { y1: bottom, y2: bottom + 4, stroke: theme.quiet }),
    text(axis.ticks, { ...tickText, y: bottom + 14, className: 'ticks' }),
    bands.length > MANY_ROWS ? text(axis.ticks, { ...tickText, y: headY }) : null,
    label({
      lines: [valueLabel],
      x: (range[0] + range[1]) / 2,
      y: bottom + 32,
      colour: theme.quiet,
      anchor: 'middle',
      size: SMALL_SIZE,
    }),
  ];
}

function pointMarks({ rows, series, form }: Chart, { domain }: ValueAxis, { bands }: Layout, theme: Theme): Markish[] {
  return series.flatMap((one, at) => {
    const offset = (at - (series.length - 1) / 2) * SERIES_GAP;
    const points = rows.map((row, place) => ({
      ...row.points[at],
      y: (bands[place][0] + bands[place][1]) / 2 + offset,
    }));
    const colour = theme[one.style];
    if (form === 'bars')
      return [rect(points, { x1: 0, x2: 'value', y1: ({ y }) => y - 7, y2: ({ y }) => y + 7, fill: colour })];
    return [
      ruleY(points, { y: 'y', x1: 'low', x2: 'high', stroke: colour, strokeWidth: 1.5, className: 'intervals' }),
      dot(points, { y: 'y', x: 'value', ...dotStyle(one, theme), className: 'estimates' }),
      dot(
        points.filter(({ beyond }) => beyond),
        {
          ...dotStyle(one, theme),
          symbol: 'triangle',
          y: 'y',
          x: ({ beyond }) => domain[beyond === 'high' ? 1 : 0],
          rotate: ({ beyond }) => (beyond === 'high' ? 90 : -90),
        },
      ),
    ];
  });
}

export function drawRows(chart: Chart, width: number, theme: Theme): SVGSVGElement {
  const layout = sideBySide(chart, width, theme) ?? stacked(chart, width, theme);
  const { range, bands } = layout;
  const axis = valueAxis(chart, (range[1] - range[0]) / TICK_WIDTH);
  const height = bands[bands.length - 1][1] + AXIS_HEIGHT;
  return draw(
    {
      width,
      height,
      x: { type: axis.type, domain: axis.domain, range },
      y: { type: 'identity' },
      marks: [axisMarks(chart, axis, layout, theme), layout.marks, pointMarks(chart, axis, layout, theme)],
    },
    theme,
  );
}
