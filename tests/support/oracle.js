import { readFileSync } from 'node:fs';

/** Figures from SciPy, statsmodels, pandas or R. The folder's README gives each file's source. */
export const oracle = (name) => JSON.parse(readFileSync(new URL(`../fixtures/oracle/${name}.json`, import.meta.url)));

const factorials = [1n];
for (let n = 1; n <= 400; n++) factorials.push(factorials[n - 1] * BigInt(n));
const choose = (n, k) => factorials[n] / factorials[k] / factorials[n - k];

/** R's two-sided exact test of 2 x 2 strata, in whole numbers. */
export function wholeNumberP(strata) {
  let weights = [1n];
  for (const [[a, b], [c, d]] of strata) {
    const next = new Array(weights.length + a + b).fill(0n);
    for (let x = Math.max(0, a - d); x <= Math.min(a + b, a + c); x++) {
      const ways = choose(a + b, x) * choose(c + d, a + c - x);
      for (const [sum, weight] of weights.entries()) next[sum + x] += weight * ways;
    }
    weights = next;
  }
  const observed = weights[strata.reduce((sum, [[a]]) => sum + a, 0)];
  const add = (list) => list.reduce((sum, weight) => sum + weight, 0n);
  const asExtreme = weights.filter((weight) => weight * 10_000_000n <= observed * 10_000_001n);
  return Number((add(asExtreme) * 10n ** 250n) / add(weights)) / 1e250;
}
