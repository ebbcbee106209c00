import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Association } from '../model/association.js';
import { nameOf } from '../model/order.js';
import { contrastOf } from '../text/levels.js';
import { Odds } from './figures.js';
import { type Estimate, forestPlot } from './forest-plot.js';
import { about, usePlace } from './place.js';

function estimatesOf(associations: Association[], isAdjusted: boolean): Estimate[] {
  return associations.flatMap(({ crude, test }, row) => {
    const drawn: Estimate[] = [];
    if (isAdjusted && crude?.oddsRatio) drawn.push({ ...crude.oddsRatio, position: row + 0.36, series: 'crude' });
    if (test?.oddsRatio) drawn.push({ ...test.oddsRatio, position: row + (isAdjusted ? 0.64 : 0.5), series: 'main' });
    return drawn;
  });
}

/** The names and numbers are HTML, for links and screen readers; the plot is laid over the gap between them. */
export function Forest({
  associations,
  isAdjusted,
}: {
  associations: Association[];
  isAdjusted: boolean;
}): JSX.Element {
  const { href } = usePlace();
  const canvas = useRef<HTMLDivElement>(null);
  const estimates = estimatesOf(associations, isAdjusted);
  useLayoutEffect(() => {
    const box = canvas.current as HTMLDivElement;
    const observer = new ResizeObserver(() =>
      box.replaceChildren(forestPlot(estimates, associations.length, box.clientWidth, box.clientHeight)),
    );
    observer.observe(box);
    return () => observer.disconnect();
  }, [JSON.stringify(estimates)]);
  return (
    <div class={isAdjusted ? 'forest adjusted' : 'forest'}>
      <div class="legend">
        {isAdjusted && <span class="crude">Crude (95% CI)</span>}
        <span class="main">{isAdjusted ? 'Adjusted' : 'Odds ratio'} (95% CI)</span>
      </div>
      <div class="rows">
        <ol>
          {associations.map((association) => {
            const { a, b, concept, crude, test } = association;
            return (
              <li key={`${concept?.id} ${b.name}`}>
                <a href={href(about('feature', a.name, b.name))} title={nameOf(association)}>
                  {nameOf(association)} {contrastOf(b) && <small>{contrastOf(b)}</small>}
                </a>
                {isAdjusted && (
                  <span class="crude">
                    <Odds of={crude?.oddsRatio} />
                  </span>
                )}
                <span class="main">
                  <Odds of={test?.oddsRatio} />
                </span>
              </li>
            );
          })}
        </ol>
        <div class="canvas" ref={canvas} />
      </div>
    </div>
  );
}
