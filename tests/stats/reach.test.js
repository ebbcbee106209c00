// Ranking and exports skip the p-values that cannot matter. Leaving those out must change nothing that is served.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { emptyHistogram, largestPassing } from '../../src/analysis/every-pair/histogram.js';
import { CORRECTION_METHODS, CorrectedFamily } from '../../src/stats/correction.js';

it('keeps every p-value that passes a correction, and its corrected value', () => {
  let passed = 0;
  let skipped = 0;
  const pValue = fc.double({ min: -9, max: 0, noNaN: true }).map((power) => 10 ** power);
  const property = fc.property(
    fc.array(
      fc.oneof(
        pValue,
        fc.integer({ min: 1, max: 2000 }).map((part) => (part / 2000) ** 3),
      ),
      { minLength: 1, maxLength: 60, size: 'max' },
    ),
    fc.constantFrom(...CORRECTION_METHODS),
    fc.constantFrom(0.001, 0.05, 0.5),
    fc.constantFrom(0, 10, 5000),
    (pValues, method, maximumPValue, others) => {
      const size = pValues.length + others;
      const histogram = emptyHistogram();
      for (const p of pValues) histogram[Math.floor(-2 * Math.log2(p))]++;
      const reach = largestPassing(histogram, { correction: { method }, maximumPValue }, size);
      const served = (some) => {
        const family = new CorrectedFamily(some, { method }, size);
        return some.map((p) => [p, family.corrected(p)]).filter(([, corrected]) => corrected <= maximumPValue);
      };
      const kept = pValues.filter((p) => p <= reach);
      expect(served(kept)).toEqual(served(pValues));
      passed += served(kept).length;
      skipped += pValues.length - kept.length;
    },
  );
  fc.assert(property, { seed: 51, numRuns: 2000 });
  expect([passed > 2000, skipped > 2000]).toEqual([true, true]);
});
