// A chart as it is shown on the page, and as an SVG or a PNG file that stands by itself.
import type { Chart } from '../reports/chart.js';
import { drawColumns } from './columns.js';
import { draw, label } from './marks.js';
import { drawRows } from './rows.js';
import { LINE_HEIGHT, PAPER, SMALL_SIZE, type Theme, wrapped } from './theme.js';

const SVG = 'http://www.w3.org/2000/svg';
const WIDTH = 860;
const MARGIN = 20;
const TITLE_SIZE = 15;
/** Over 300 dots an inch at the width of a journal's page. */
const PNG_SCALE = 3;
/** Safari draws nothing on a canvas of more pixels than this, nor Chrome on a higher one. */
const MOST_PIXELS = 16_000_000;
const MOST_HEIGHT = 32_000;

export function drawChart(chart: Chart, width: number, theme: Theme): SVGSVGElement {
  const goesAcross = chart.form === 'course' || chart.form === 'steps';
  return (goesAcross && drawColumns(chart, width, theme)) || drawRows(chart, width, theme);
}

function element(name: string, attributes: Record<string, string | number>): SVGElement {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  return made;
}

/** The plot on white, under its title and over its source. */
function standalone(chart: Chart): { text: string; height: number } {
  const inner = WIDTH - 2 * MARGIN;
  const plot = drawChart(chart, inner, PAPER);
  const title = wrapped(chart.title, inner, PAPER, TITLE_SIZE);
  const caption = wrapped(chart.caption, inner, PAPER, SMALL_SIZE);
  const source = wrapped(`Source: ${chart.source}`, inner, PAPER, SMALL_SIZE);
  const captionY = MARGIN + title.length * LINE_HEIGHT + 12;
  const plotY = captionY + caption.length * LINE_HEIGHT + 8;
  const sourceY = plotY + Number(plot.getAttribute('height')) + LINE_HEIGHT;
  const height = Math.ceil(sourceY + (source.length - 0.5) * LINE_HEIGHT + MARGIN);
  const small = { x: MARGIN, colour: PAPER.quiet, size: SMALL_SIZE };
  const marks = [
    label({ lines: title, x: MARGIN, y: MARGIN + 8, colour: PAPER.ink, size: TITLE_SIZE, isBold: true }),
    label({ ...small, lines: caption, y: captionY }),
    label({ ...small, lines: source, y: sourceY }),
  ];
  const svg = draw({ width: WIDTH, height, marks }, PAPER);
  const name = element('title', {});
  name.textContent = chart.title;
  svg.prepend(name, element('rect', { width: WIDTH, height, fill: PAPER.paper }));
  const body = element('g', { transform: `translate(${MARGIN},${plotY})` });
  body.append(...plot.childNodes);
  svg.append(body);
  return { text: new XMLSerializer().serializeToString(svg), height };
}

export function svgOf(chart: Chart): Blob {
  return new Blob(['<?xml version="1.0" encoding="UTF-8"?>\n', standalone(chart).text], { type: 'image/svg+xml' });
}

export async function pngOf(chart: Chart): Promise<Blob> {
  const { text, height } = standalone(chart);
  const image = new Image();
  // The page's content policy allows an image from a data address, and not from a blob.
  image.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  await image.decode();
  const scale = Math.min(PNG_SCALE, Math.sqrt(MOST_PIXELS / (WIDTH * height)), MOST_HEIGHT / height);
  const canvas = new OffscreenCanvas(Math.floor(WIDTH * scale), Math.floor(height * scale));
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob({ type: 'image/png' });
}
