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

function hommel(sorted: number[]): number[] {
  const adjusted = [...sorted];
  for (let size = sorted.length; size > 1; size--) {
    const first = sorted.length - size;
    let simes = Infinity;
    for (let at = 0; at < size; at++) simes = Math.min(simes, (size * sorted[first + at]) / (at + 1));
    for (let at = 0; at < sorted.length; at++) {
      adjusted[at] = Math.max(adjusted[at], at < first ? Math.min(size * sorted[at], simes) : simes);
    }
  }
  return adjusted;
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

/** Adjusts a family of p-values for having been tested together. */
export function correctPValues(family: readonly number[], { method, alpha }: Correction): number[] {
  const order = [...family.keys()].sort((a, b) => family[a] - family[b]);
  const adjusted = (METHODS[method] as Method)(
    order.map((at) => family[at]),
    alpha ?? 0.05,
  );
  const corrected: number[] = new Array(family.length);
  order.forEach((at, rank) => {
    corrected[at] = Math.min(1, adjusted[rank]);
  });
  return corrected;
}
