import type { BinSpec } from '../dictionary.js';
import type { Binning } from '../feature.js';

/** The arithmetic here follows NumPy's step for step: a value on an edge changes bins if the last digit differs. */
function evenlySpaced(from: number, to: number, count: number): number[] {
  const step = (to - from) / count;
  return Array.from({ length: count + 1 }, (_, at) => (at === count ? to : at * step + from));
}

function quantile(sorted: Float64Array, share: number): number {
  const rank = (sorted.length - 1) * share;
  const below = Math.floor(rank);
  const [low, high] = [sorted[below], sorted[Math.min(below + 1, sorted.length - 1)]];
  const part = rank - below;
  return part < 0.5 ? low + (high - low) * part : high - (high - low) * (1 - part);
}

function equalWidths(values: Float64Array, count: number): number[] {
  let least = Infinity;
  let most = -Infinity;
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  if (least === most) {
    const margin = least === 0 ? 0.001 : Math.abs(least) * 0.001;
    return evenlySpaced(least - margin, most + margin, count);
  }
  return evenlySpaced(least, most, count).with(0, least - (most - least) * 0.001);
}

function equalCounts(values: Float64Array, count: number): number[] {
  const sorted = values.toSorted();
  const edges = [...new Set(evenlySpaced(0, 1, count).map((share) => quantile(sorted, share)))];
  return edges.length > 1 ? edges : [edges[0], edges[0]];
}

/** The bins that pandas's `cut` or `qcut` makes of at least one value, with tied edges merged. */
export function fitBins(method: 'cut' | 'qcut', count: number, values: Float64Array): Binning {
  return { method, edges: (method === 'cut' ? equalWidths : equalCounts)(values, count), closed: 'right' };
}

export function givenBins({ edges }: Extract<BinSpec, { method: 'edges' }>): Binning {
  const finite = edges.map((edge) => Math.max(-Number.MAX_VALUE, Math.min(edge, Number.MAX_VALUE)));
  return { method: 'edges', edges: finite, closed: 'left' };
}

/** A value's bin, counted from 1, or 0 if it is in none. Right-closed bins take in their lowest edge too. */
export function binOf({ edges, closed }: Binning, value: number): number {
  const last = edges.length - 1;
  const isLeft = closed === 'left';
  if (!(value >= edges[0]) || (isLeft ? value >= edges[last] : value > edges[last])) return 0;
  let low = 1;
  let high = last;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isLeft ? value < edges[middle] : value <= edges[middle]) high = middle;
    else low = middle + 1;
  }
  return low;
}
