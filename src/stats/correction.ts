/**
 * Each method takes p-values in rising order and gives the adjusted ones, as statsmodels' `multipletests` does. They
 * are the least of `tests` p-values, and the rest count as 1.
 */
type Method = (sorted: number[], tests: number, alpha: number) => number[];

/** Hommel's method visits every test. Past this many, Hochberg's stands in, which never gives a smaller value. */
const MOST_HOMMEL_TESTS = 1_000_000;

const sidak = (p: number, tests: number): number => -Math.expm1(tests * Math.log1p(-p));

function stepDown(values: number[]): number[] {
  for (let at = 1; at < values.length; at++) values[at] = Math.max(values[at], values[at - 1]);
  return values;
}

function stepUp(values: number[]): number[] {
  for (let at = values.length - 2; at >= 0; at--) values[at] = Math.min(values[at], values[at + 1]);
  return values;
}

const benjaminiHochberg = (sorted: number[], tests: number): number[] =>
  stepUp(sorted.map((p, at) => Math.min(1, (p * tests) / (at + 1))));

const hochberg = (sorted: number[], tests: number): number[] => stepUp(sorted.map((p, at) => p * (tests - at)));

/** Benjamini, Krieger and Yekutieli (2006): a first pass estimates how many hypotheses are true. */
function twoStage(sorted: number[], tests: number, alpha: number, factor: number): number[] {
  const rejected = sorted.findLastIndex((p, at) => p <= ((at + 1) / tests) * (alpha / factor)) + 1;
  const trueShare = rejected === tests ? 1 : (tests - rejected) / tests;
  return benjaminiHochberg(sorted, tests).map((p) => p * trueShare * factor);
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
function hommel(least: number[], tests: number): number[] {
  if (tests > Math.max(least.length, MOST_HOMMEL_TESTS)) return hochberg(least, tests);
  const sorted = Array.from({ length: tests }, (_, at) => least[at] ?? 1);
  const simes = simesOfLargest(sorted);
  for (let size = sorted.length - 1; size > 0; size--) simes[size] = Math.max(simes[size], simes[size + 1]);
  let size = sorted.length;
  return least.map((p) => {
    while (size > 0 && size * p > simes[size]) size--;
    return Math.max(p, size * p, simes[size + 1] ?? 0);
  });
}

const METHODS = {
  bonferroni: (sorted, tests) => sorted.map((p) => p * tests),
  sidak: (sorted, tests) => sorted.map((p) => sidak(p, tests)),
  'holm-sidak': (sorted, tests) => stepDown(sorted.map((p, at) => sidak(p, tests - at))),
  holm: (sorted, tests) => stepDown(sorted.map((p, at) => p * (tests - at))),
  'simes-hochberg': hochberg,
  hommel,
  fdr_bh: benjaminiHochberg,
  fdr_by: (sorted, tests) => {
    let harmonic = 0;
    for (let rank = 1; rank <= tests; rank++) harmonic += 1 / rank;
    return benjaminiHochberg(sorted, tests).map((p) => p * harmonic);
  },
  fdr_tsbh: (sorted, tests, alpha) => twoStage(sorted, tests, alpha, 1),
  fdr_tsbky: (sorted, tests, alpha) => twoStage(sorted, tests, alpha, 1 + alpha),
} satisfies Record<string, Method>;

export const CORRECTION_METHODS = Object.keys(METHODS) as (keyof typeof METHODS)[];

export const FAMILIES = ['query', 'dataset'] as const;

/** What a manifest or a request may say of a correction. */
export const CORRECTION_KEYS = ['method', 'alpha', 'family'];

export interface Correction {
  method: keyof typeof METHODS;
  /** Only the two-stage methods depend on it. */
  alpha?: number | null;
  /** `query`, the default, is the tests that one question makes. `dataset` is one test for each other feature. */
  family?: (typeof FAMILIES)[number] | null;
}

/** Why a correction cannot be made, if it cannot. */
export function correctionFault({ method, family }: Correction): string | undefined {
  if (family !== 'dataset' || method === 'bonferroni' || method === 'sidak') return undefined;
  const reason = `${method} ranks a pair among those that are asked with it, so it cannot have the family dataset`;
  return `${reason}; use bonferroni or sidak, or leave family out`;
}

/** Whether a method can make a p-value smaller, so that large ones matter to those that it keeps. */
function isTwoStage({ method }: Correction): boolean {
  return method === 'fdr_tsbh' || method === 'fdr_tsbky';
}

/**
 * No p-value above this passes a cut-off, or bears on one that does, in a family of `size` of which at most `passing`
 * pass. It is Benjamini and Hochberg's line, which is the most lenient, raised by the little that Šidák's can exceed it.
 * Until those two numbers are known, all may pass.
 */
export function largestThatMatters(correction: Correction, cutOff: number, passing = 1, size = 1): number {
  if (isTwoStage(correction) || cutOff >= 1) return 1;
  // Hommel's method also leans on p-values that it does not reject.
  if (correction.method === 'hommel') return cutOff;
  return Math.min(cutOff, (-Math.log1p(-cutOff) * passing) / size);
}

/** The corrected value of the smallest p-value of a family of `size`, where the rest count as 1. */
export function correctedMin(p: number, { method, alpha }: Correction, size = 1): number {
  return Math.min(1, (METHODS[method] as Method)([p], size, alpha ?? 0.05)[0]);
}

/** A family of tests, corrected for having been made together. Every method keeps the order of the p-values. */
export class CorrectedFamily {
  private readonly sorted: Float64Array;
  private readonly adjusted: number[];

  /** The rest of a family of `size` count as having p = 1. */
  constructor(pValues: ArrayLike<number>, { method, alpha }: Correction, size: number = pValues.length) {
    this.sorted = Float64Array.from(pValues).sort();
    this.adjusted = (METHODS[method] as Method)(Array.from(this.sorted), size, alpha ?? 0.05);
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
