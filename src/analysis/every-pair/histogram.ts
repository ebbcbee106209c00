// The bounds of every pair of a dataset are too many to keep, so they are counted in bins of falling p-value.
import { type Criteria, maxRelevantP } from '../edges/criteria.js';

/** The last holds all that are smaller. */
const BINS = 128;
const BINS_PER_HALVING = 2;

const upperEdge = (bin: number): number => 2 ** (-bin / BINS_PER_HALVING);

export type Histogram = Float64Array;

export const emptyHistogram = (): Histogram => new Float64Array(BINS);

export function addToHistogram(histogram: Histogram, p: number): void {
  histogram[Math.min(BINS - 1, Math.floor(-BINS_PER_HALVING * Math.log2(p)))]++;
}

/** No larger p-value passes the correction of a family of `size`, given lower bounds on those that can be served. */
export function largestPassing(bounds: Histogram, criteria: Criteria, size: number): number {
  let within = bounds.reduce((sum, count) => sum + count, 0);
  for (let bin = 0; bin < BINS - 1; within -= bounds[bin++]) {
    const threshold = maxRelevantP(criteria, within, size);
    if (threshold > upperEdge(bin + 1)) return Math.min(threshold, upperEdge(bin));
  }
  return upperEdge(BINS - 1);
}
