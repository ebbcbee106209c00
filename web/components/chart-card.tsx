import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { drawChart, pngOf, svgOf } from '../charts/figure.js';
import { PAGE } from '../charts/theme.js';
import { type Chart, hasValues } from '../reports/chart.js';
import { Card } from './card.js';
import { followWidth } from './fitted.js';
import { Download } from './take-away.js';

function Drawing({ chart }: { chart: Chart }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const box = holder.current as HTMLDivElement;
    const redraw = (): void => {
      if (box.clientWidth === 0) return;
      const svg = drawChart(chart, box.clientWidth, PAGE);
      // An image's parts are hidden from a screen reader, and links must not be.
      svg.setAttribute('role', chart.rows.some(({ href }) => href) ? 'group' : 'img');
      svg.setAttribute('aria-label', `${chart.title}. A table on this page has the same figures.`);
      box.replaceChildren(svg);
    };
    // Text is measured, so it must be drawn again in the font that it will have.
    if (document.fonts.status === 'loading') document.fonts.ready.then(redraw);
    return followWidth(box, redraw);
  }, [JSON.stringify(chart)]);
  return <div class="drawing" ref={holder} />;
}

interface Props {
  label: string;
  chart: Chart;
  /** Goes under the plot. */
  children?: ComponentChildren;
}

/** A plot that can be saved. One with no point to draw is left out. */
export function ChartCard({ label, chart, children }: Props): JSX.Element | null {
  if (!hasValues(chart)) return null;
  const tools = (
    <>
      <Download kind={label} format="SVG" make={() => svgOf(chart)} />
      <Download kind={label} format="PNG" make={() => pngOf(chart)} />
    </>
  );
  return (
    <Card label={label} title={chart.title} caption={chart.caption} tools={tools}>
      <Drawing chart={chart} />
      {children}
    </Card>
  );
}
