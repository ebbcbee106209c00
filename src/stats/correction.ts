/** Each method takes p-values in rising order and gives the adjusted ones, as statsmodels' `multipletests` does. */
type Method = (sorted: number[], alpha: number) => number[];

const sidak = (p: number, tests: number): number => -Math.expm1(tests * Math.log1p(-p));

function stepDown(values: number[]): number[] {
  for (let at = 1; at < values.length; at++) values[at] = Math.max(values[at], values[at - 1]);
  return values;
}

function stepUp(values: number[]): number[] {
  for (let at = values.length - 2; at >= 0; at--) values[at] = Math.min(values[at], values[at + 1]);
  return values;
}

const benjaminiHochberg = (sorted: number[]): number[] =>
  stepUp(sorted.map((p, at) => Math.min(1, (p * sorted.length) / (at + 1))));

/** Benjamini, Krieger and Yekutieli (2006): a first pass estimates how many hypotheses are true. */
function twoStage(sorted: number[], alpha: number, factor: number): number[] {
  const tests = sorted.length;
  const rejected = sorted.findLastIndex((p, at) => p <= ((at + 1) / tests) * (alpha / factor)) + 1;
  const trueShare = rejected === tests ? 1 : (tests - rejected) / tests;
  return benjaminiHochberg(sorted).map((p) => p * trueShare * factor);
}

/**
 * For each size, the Simes p-value of that many largest p-values. It is the size times the least slope from a point on
 * the axis to those p-values, which lies on their lower convex hull (Meijer, Krebs and Goeman 2019).
 */
function simesOfLargest(sorted: number[]): number[] {
  const simes = [0];
  // The hull's points, from right to left.
  const hull: number[] = [];
  const slope = (from: number, to: number): number => (sorted[to] - sorted[from]) / (to - from);
  for (let first = sorted.length - 1; first >= 0; first--) {
    while (hull.length > 1 && slope(first, hull[hull.length - 1]) >= slope(first, hull[hull.length - 2])) hull.pop();
    hull.push(first);
    const fromAxis = (point: number): number => sorted[hull[point]] / (hull[point] - first + 1);
    let low = 0;
    let high = hull.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (fromAxis(middle) < fromAxis(middle + 1)) high = middle;
      else low = middle + 1;
    }
    simes.push((sorted.length - first) * fromAxis(low));
  }
  return simes;
}

/** Hommel's value is the greatest, over sizes, of min(size * p, Simes). One rises with size and the other falls. */
function hommel(sorted: number[]): number[] {
  const simes = simesOfLargest(sorted);
  for (let size = sorted.length - 1; size > 0; size--) simes[size] = Math.max(simes[size], simes[size + 1]);
  let size = sorted.length;
  return sorted.map((p) => {
    while (size > 0 && size * p > simes[size]) size--;
    return Math.max(p, size * p, simes[size + 1] ?? 0);
  });
}

const METHODS = {
  bonferroni: (sorted) => sorted.map((p) => p * sorted.length),
  sidak: (sorted) => sorted.map((p) => sidak(p, sorted.length)),
  'holm-sidak': (sorted) => stepDown(sorted.map((p, at) => sidak(p, sorted.length - at))),
  holm: (sorted) => stepDown(sorted.map((p, at) => p * (sorted.length - at))),
  'simes-hochberg': (sorted) => stepUp(sorted.map((p, at) => p * (sorted.length - at))),
  hommel,
  fdr_bh: benjaminiHochberg,
  fdr_by: (sorted) => {
    const harmonic = sorted.reduce((sum, _, at) => sum + 1 / (at + 1), 0);
    return benjaminiHochberg(sorted).map((p) => p * harmonic);
  },
  fdr_tsbh: (sorted, alpha) => twoStage(sorted, alpha, 1),
  fdr_tsbky: (sorted, alpha) => twoStage(sorted, alpha, 1 + alpha),
} satisfies Record<string, Method>;

export const CORRECTION_METHODS = Object.keys(METHODS) as (keyof typeof METHODS)[];

export interface Correction {
  method: keyof typeof METHODS;
  /** Only the two-stage methods depend on it. */
  alpha?: number | null;
}

/** Whether a method can make a p-value smaller, so that large ones matter to those that it keeps. */
export function isTwoStage({ method }: Correction): boolean {
  return method === 'fdr_tsbh' || method === 'fdr_tsbky';
}

/** A family of tests, corrected for having been made together. Every method keeps the order of the p-values. */
export class CorrectedFamily {
  private readonly sorted: Float64Array;
  private readonly adjusted: number[];

  /** The rest of a family of `size` count as having p = 1. */
  constructor(pValues: ArrayLike<number>, { method, alpha }: Correction, size: number = pValues.length) {
    this.sorted = Float64Array.from(pValues).sort();
    const padded: number[] = [];
    for (let at = 0; at < size; at++) padded.push(at < pValues.length ? this.sorted[at] : 1);
    this.adjusted = (METHODS[method] as Method)(padded, alpha ?? 0.05);
  }

  /** The corrected value of one of the family's p-values. */
  corrected(p: number): number {
    let low = 0;
    let high = this.sorted.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.sorted[middle] < p) low = middle + 1;
      else high = middle;
    }
    return Math.min(1, this.adjusted[low] ?? 1);
  }

  /** The largest of the p-values whose corrected value is within a cut-off; -1 if there is none. */
  largestWithin(cutOff: number): number {
    return this.sorted.findLast((_, at) => Math.min(1, this.adjusted[at]) <= cutOff) ?? -1;
  }
}
