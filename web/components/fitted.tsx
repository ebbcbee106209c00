import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** Calls back now and whenever an element's width changes, until the function that it gives is called. */
export function followWidth(element: HTMLElement, onWidth: (width: number) => void): () => void {
  let last = element.clientWidth;
  let frame = 0;
  onWidth(last);
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === last) return;
    last = element.clientWidth;
    // In the next frame, since the browser reports a change of height from inside an observer as an error.
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => onWidth(last));
  });
  observer.observe(element);
  return () => {
    observer.disconnect();
    cancelAnimationFrame(frame);
  };
}

/** From the widest: each figure on one line, figures on two lines, and each row's cells under its name. */
const LAYOUTS = ['roomy', 'tight', 'stacked'];

/** Gives a table the first layout that fits, so that no cell is ever cut off. */
export function Fitted({ children }: { children: JSX.Element }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const box = holder.current as HTMLDivElement;
    const fit = (): void => {
      for (const layout of LAYOUTS) {
        box.className = layout;
        if (box.scrollWidth <= box.clientWidth) return;
      }
    };
    document.fonts.ready.then(fit);
    return followWidth(box, fit);
  });
  return <div ref={holder}>{children}</div>;
}
