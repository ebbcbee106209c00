// What both layouts of a plot are drawn with. Places are in pixels, but for those on the value axis.
import { dot, type Markish, type PlotOptions, plot, text } from '@observablehq/plot';
import type { Series } from '../reports/chart.js';
import { LINE_HEIGHT, SMALL_SIZE, TEXT_SIZE, type Theme, widthOf, wrapped } from './theme.js';

export interface Label {
  lines: string[];
  x: number;
  /** The middle of the first line. */
  y: number;
  colour: string;
  anchor?: 'start' | 'middle' | 'end';
  size?: number;
  isBold?: boolean;
  href?: string;
}

export const DOT_RADIUS = 3.5;

/** Puts a mark at a pixel, whatever the scales are. */
const atPixel = (x: number, y: number) => ({ frameAnchor: 'top-left', dx: x, dy: y }) as const;

export function label({ lines, x, y, colour, anchor = 'start', size = TEXT_SIZE, isBold, href }: Label): Markish {
  return text([lines.join('\n')], {
    // Plot puts the first baseline 0.71 of a line down, and a letter's middle is 0.35 of its size above that.
    ...atPixel(x, y + size * 0.35 - LINE_HEIGHT * 0.71),
    lineAnchor: 'top',
    lineHeight: LINE_HEIGHT / size,
    textAnchor: anchor,
    fontSize: size,
    fontWeight: isBold ? 600 : undefined,
    fill: colour,
    href: href === undefined ? undefined : () => href,
  });
}

/** A series is told by its shape as well as its colour, so that it survives printing in grey. */
export function dotStyle({ style }: Series, theme: Theme) {
  return {
    r: DOT_RADIUS,
    symbol: style === 'other' ? 'square' : 'circle',
    stroke: theme[style],
    fill: style === 'crude' ? theme.paper : theme[style],
  } as const;
}

export function keyDot(series: Series, x: number, y: number, theme: Theme): Markish {
  return dot([0], { ...atPixel(x, y), ...dotStyle(series, theme) });
}

/** The series' names from left to right, on as many lines as they need. */
export function legend(all: Series[], width: number, theme: Theme): { marks: Markish[]; height: number } {
  const marks: Markish[] = [];
  let x = 0;
  let y = LINE_HEIGHT / 2;
  let height = 0;
  for (const series of all) {
    const needed = widthOf(series.name, theme, SMALL_SIZE) + 16;
    if (x > 0 && x + needed > width) {
      x = 0;
      y = height + LINE_HEIGHT / 2;
    }
    const lines = wrapped(series.name, width - 16, theme, SMALL_SIZE);
    marks.push(keyDot(series, x + 5, y, theme), label({ lines, x: x + 15, y, colour: theme.quiet, size: SMALL_SIZE }));
    x += needed + 14;
    height = y + (lines.length - 0.5) * LINE_HEIGHT;
  }
  return { marks, height };
}

/** A plot with no margins, axes or styles of Plot's own, so that it looks the same on the page and in a file. */
export function draw(options: PlotOptions, theme: Theme): SVGSVGElement {
  const svg = plot({ ...options, margin: 0, axis: null }) as SVGSVGElement;
  svg.querySelector('style')?.remove();
  svg.removeAttribute('class');
  svg.setAttribute('font-family', theme.font);
  // Plot names each group of marks, which ARIA forbids on an element with no role.
  for (const group of svg.querySelectorAll('[aria-label]')) group.removeAttribute('aria-label');
  return svg;
}
