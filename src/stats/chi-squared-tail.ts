import gammainc from '@stdlib/math-base-special-gammainc';
import { gammaln } from 'simple-statistics';

export interface Tail {
  p: number;
  /** Finite where `p` underflows to 0. */
  negLog10P: number;
}

export function tailOfLog(logP: number): Tail {
  return logP >= 0 ? { p: 1, negLog10P: 0 } : { p: Math.exp(logP), negLog10P: -logP / Math.LN10 };
}

/** The log of the regularized upper incomplete gamma function for x > a + 1, by Legendre's continued fraction. */
function logUpperGamma(a: number, x: number): number {
  let b = x + 1 - a;
  let c = Infinity;
  let d = 1 / b;
  let fraction = d;
  for (let step = 1, change = 0; Math.abs(change - 1) > 1e-15 && step < 10_000; step++) {
    const numerator = -step * (step - a);
    b += 2;
    d = 1 / (numerator * d + b);
    c = b + numerator / c;
    change = c * d;
    fraction *= change;
  }
  return a * Math.log(x) - x - gammaln(a) + Math.log(fraction);
}

/** The chance that a chi-square variable is at least `statistic`. */
export function chiSquaredTail(statistic: number, dof: number): Tail {
  if (statistic <= 0) return { p: 1, negLog10P: 0 };
  const a = dof / 2;
  const x = statistic / 2;
  if (x > 2 * a + 30) return tailOfLog(logUpperGamma(a, x));
  if (x < a) {
    // Near 1 the log is only precise when taken from the other tail.
    const lower = gammainc(x, a, true, false);
    return { p: 1 - lower, negLog10P: -Math.log1p(-lower) / Math.LN10 };
  }
  const p = gammainc(x, a, true, true);
  return { p, negLog10P: (p > 1e-290 ? -Math.log(p) : -logUpperGamma(a, x)) / Math.LN10 };
}
