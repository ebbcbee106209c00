// simple-statistics has a gamma function too, but its last digits differ, and those of Fisher's p would with them.
import gammaln from '@stdlib/math-base-special-gammaln';

const known = new Float64Array(1 << 16);

export function logFactorial(n: number): number {
  if (n >= known.length) return gammaln(n + 1);
  if (known[n] === 0 && n > 1) known[n] = gammaln(n + 1);
  return known[n];
}
