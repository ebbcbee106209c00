// The rule for edges, applied to one pair of yes/no features by a loop over the patients. It shares no code with src/.
import { groupsOf } from '../support/null-tables.js';

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** 2 Phi(-|z|), by Simpson's rule on the normal density beyond z. */
function twoSided(z) {
  const [steps, width] = [2000, Math.min(12, 60 / Math.abs(z))];
  let area = 0;
  for (let step = 0; step <= steps; step++) {
    const weight = step === 0 || step === steps ? 1 : 2 + 2 * (step % 2);
    area += weight * Math.exp(-((Math.abs(z) + (width * step) / steps) ** 2) / 2);
  }
  return (2 * area * width) / (3 * steps * Math.sqrt(2 * Math.PI));
}

const logFactorials = [0];
function logChoose(n, k) {
  while (logFactorials.length <= n) logFactorials.push(logFactorials.at(-1) + Math.log(logFactorials.length));
  return logFactorials[n] - logFactorials[k] - logFactorials[n - k];
}

/** The summed chance of every total of "both" that is no likelier than the observed one. */
function exactP(strata) {
  let chances = [1];
  for (const { a, b, c, n } of strata) {
    const next = new Array(chances.length + a + Math.min(b, c)).fill(0);
    for (let x = Math.max(0, 2 * a + b + c - n); x <= a + Math.min(b, c); x++) {
      const chance = Math.exp(logChoose(a + b, x) + logChoose(n - a - b, a + c - x) - logChoose(n, a + c));
      for (const [total, before] of chances.entries()) next[total + x] += before * chance;
    }
    chances = next;
  }
  const observed = chances[sum(strata.map(({ a }) => a))];
  return Math.min(1, sum(chances.filter((chance) => chance <= observed * (1 + 1e-7))));
}

/** `stratumOf` gives a patient's stratum, or nothing. The answer is undefined if there is no test. */
export function testPair(patients, hasFirst, hasSecond, stratumOf) {
  const strata = groupsOf(patients, stratumOf).map((members) => {
    const cells = [0, 0, 0, 0];
    for (const patient of members) cells[2 * !hasFirst(patient) + !hasSecond(patient)]++;
    const [a, b, c, d] = cells;
    return { a, b, c, d, n: members.length };
  });
  const over = (term) => sum(strata.map(term));
  const variance = over(({ a, b, c, d, n }) =>
    n > 1 ? ((a + b) * (c + d) * (a + c) * (b + d)) / (n * n * (n - 1)) : 0,
  );
  if (variance === 0) return undefined;
  const observed = over(({ a }) => a);
  const expected = over(({ a, b, c, n }) => ((a + b) * (a + c)) / n);
  const room = Math.min(
    expected - over(({ a, d }) => Math.max(0, a - d)),
    over(({ a, b, c }) => a + Math.min(b, c)) - expected,
  );
  const approximate = twoSided((observed - expected) / Math.sqrt(variance));
  const isWellFilled = room >= (approximate < 1e-3 && approximate > 1e-20 ? 10 : 5);

  const [r, s] = [over(({ a, d, n }) => (a * d) / n), over(({ b, c, n }) => (b * c) / n)];
  const varianceOfLog = over(({ a, b, c, d, n }) => {
    const [rs, ss, p, q] = [(a * d) / n, (b * c) / n, (a + d) / n, (b + c) / n];
    return ((p * rs) / (r * r) + (p * ss + q * rs) / (r * s) + (q * ss) / (s * s)) / 2;
  });
  const p = isWellFilled ? approximate : exactP(strata);
  return {
    p,
    isWellFilled,
    isNegative: observed < expected,
    lnRatio: Math.log(observed / expected),
    tested: over(({ n }) => n),
    calibrated: (error) =>
      r * s * error === 0 ? p : Math.max(p, twoSided(Math.log(r / s) / Math.sqrt(varianceOfLog + error ** 2))),
  };
}
