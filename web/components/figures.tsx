import type { JSX } from 'preact';
import type { OddsRatio, PValue } from '../model/association.js';
import { formatInterval, formatP, formatRatio } from '../text/numbers.js';

export const NONE = <span class="none">–</span>;

export function P({ of }: { of?: PValue }): JSX.Element {
  if (!of) return NONE;
  const { text, power } = formatP(of);
  return (
    <span class="figure">
      {text}
      {power !== undefined && <sup>−{-power}</sup>}
    </span>
  );
}

export function Odds({ of }: { of?: OddsRatio }): JSX.Element {
  if (!of) return NONE;
  return (
    <span class="figure">
      <span class="estimate">{formatRatio(of.ratio)}</span> <span class="interval">({formatInterval(of)})</span>
    </span>
  );
}

/** A table that may be wider than a phone scrolls by itself, so the keyboard must be able to reach it. */
export function Scroller({ label, children }: { label: string; children: JSX.Element }): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll only what has the focus
    <section class="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}
