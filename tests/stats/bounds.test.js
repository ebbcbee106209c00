// A pair is ruled out by its bounds without a test, so they must hold for any strata, however odd.

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { calibratedP } from '../../src/stats/calibration.js';
import { FlatTables } from '../../src/stats/flat-tables.js';
import { cellSumsOf, maxLogOddsRatio, maxPValue, minCalibratedP, minPValue } from '../../src/stats/p-value-bounds.js';
import { minStratifiedP, testStrata } from '../../src/stats/stratified-test.js';
import { testTable } from '../../src/stats/table-test.js';

const upTo = (max) => fc.integer({ min: 0, max });
const tableOf = (...cells) =>
  fc.tuple(...cells).map(([a, b, c, d]) => [
    [a, b],
    [c, d],
  ]);
const anyCell = fc.oneof(upTo(1), upTo(4), upTo(30), upTo(3000));
/** Wards that are nearly full, strata that expect almost nobody, and everything between. */
const stratum = fc.oneof(
  tableOf(anyCell, anyCell, anyCell, anyCell),
  tableOf(upTo(9), upTo(1), upTo(1), upTo(9)),
  tableOf(upTo(2), upTo(40), upTo(40), upTo(20_000)),
  tableOf(upTo(20_000), upTo(200), upTo(200), upTo(4)),
  tableOf(upTo(400), upTo(400), upTo(400), upTo(400)),
  tableOf(...Array(4).fill(fc.integer({ min: 3000, max: 4000 }))),
);

it.each([
  ['adjusted', fc.array(stratum, { minLength: 1, maxLength: 8 }), testStrata],
  ['crude', fc.tuple(stratum), ([table]) => testTable(table)],
])('bounds every %s test from its sums', (kind, strataOf, test) => {
  const tight = { exact: 0, chiSquared: 0, calibrated: 0 };
  const property = fc.property(strataOf, (strata) => {
    const result = test(strata);
    const sums = cellSumsOf(FlatTables.of(strata));
    expect(sums.variance[0] > 0).toBe(result !== undefined);
    if (!result) return;
    const [low, high] = [minPValue, maxPValue].map((bound) => bound(sums, 0, kind === 'adjusted'));
    // Below this a double has too few digits.
    if (result.pValue > 1e-300) expect([low <= result.pValue, result.pValue <= high]).toEqual([true, true]);
    const lowCalibrated = minCalibratedP(maxLogOddsRatio(sums, 0), 0.2);
    expect(lowCalibrated).toBeLessThanOrEqual(calibratedP(result.pValue, result.oddsRatio, 0.2));
    if (low > result.pValue / 10) tight[/exact/.test(result.method) ? 'exact' : 'chiSquared']++;
    if (lowCalibrated > 10 * result.pValue) tight.calibrated++;
  });
  fc.assert(property, { seed: 61, numRuns: 6000 });
  expect(Math.min(tight.exact, tight.chiSquared)).toBeGreaterThan(300);
  expect(tight.calibrated).toBeGreaterThan(50);
});

it('bounds the odds ratio after noise has moved each cell by up to 3', () => {
  let bounded = 0;
  const moves = fc.array(fc.record({ stratum: fc.nat(), by: fc.integer({ min: -3, max: 3 }) }), {
    minLength: 4,
    maxLength: 4,
  });
  const property = fc.property(fc.array(stratum, { minLength: 1, maxLength: 8 }), moves, (strata, noise) => {
    const bound = maxLogOddsRatio(cellSumsOf(FlatTables.of(strata)), 0, 12);
    if (bound === Infinity) return;
    const moved = structuredClone(strata);
    for (const [cell, { stratum: at, by }] of noise.entries()) {
      const row = moved[at % moved.length][cell >> 1];
      row[cell % 2] = Math.max(0, row[cell % 2] + by);
    }
    expect(Math.abs(testStrata(moved).oddsRatio.log)).toBeLessThanOrEqual(bound);
    bounded++;
  });
  fc.assert(property, { seed: 62, numRuns: 2000 });
  expect(bounded).toBeGreaterThan(100);
});

it('cuts short the test of a larger table only once it is sure to be over the threshold', () => {
  let cutShort = 0;
  const rows = fc.array(fc.tuple(upTo(60), fc.oneof(upTo(1), upTo(6))), { minLength: 4, maxLength: 4 });
  const thresholds = fc.constantFrom(1e-6, 1e-3, 0.05);
  const property = fc.property(fc.array(rows, { minLength: 2, maxLength: 5 }), thresholds, (strata, threshold) => {
    const [bound, p] = [minStratifiedP(strata, threshold), testStrata(strata, false)?.pValue];
    if (bound === p) return;
    expect([threshold < bound, bound < p]).toEqual([true, true]);
    cutShort++;
  });
  fc.assert(property, { seed: 63, numRuns: 120 });
  expect(cutShort).toBeGreaterThan(20);
});
