import type { OddsRatio, PValue } from '../model/association.js';

export const formatCount = (count: number): string => count.toLocaleString('en-US');

export function formatFixed(value: number, digits: number): string {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: 'negative' } as const;
  return value.toLocaleString('en-US', options).replace('-', '−');
}

/** Neither 0% nor 100% is claimed by rounding. */
export function formatPercent(share: number): string {
  if (share > 0 && share < 0.0005) return '<0.1%';
  return share < 1 && share >= 0.9995 ? '>99.9%' : `${formatFixed(share * 100, 1)}%`;
}

export function formatRatio(ratio: number): string {
  return ratio < 0.1 ? ratio.toPrecision(2) : formatFixed(ratio, ratio >= 100 ? 0 : ratio >= 10 ? 1 : 2);
}

export const formatInterval = ({ low, high }: OddsRatio): string => `${formatRatio(low)}–${formatRatio(high)}`;

export const formatOddsRatio = (odds: OddsRatio): string => `${formatRatio(odds.ratio)} (${formatInterval(odds)})`;

/** A p-value below 10 to this power is too small for a double, and may have come as 0. */
export const LEAST_POWER = -300;

/** A p-value's text, with its power of ten apart, to be raised. It is never 0. */
export function formatP({ value, negLog10 }: PValue): { text: string; power?: number } {
  if (value >= 0.001) return { text: value >= 0.01 ? value.toFixed(3) : value.toFixed(4) };
  if (value < 10 ** LEAST_POWER && negLog10 === undefined) return { text: '< 10', power: LEAST_POWER };
  const log = negLog10 === undefined ? Math.log10(value) : -negLog10;
  const power = Math.floor(log);
  const digits = (10 ** (log - power)).toFixed(1);
  return digits === '10.0' ? { text: '1.0 × 10', power: power + 1 } : { text: `${digits} × 10`, power };
}
