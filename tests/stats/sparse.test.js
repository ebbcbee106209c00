import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CorrectedFamily } from '../../src/stats/correction.js';
import { exactStratified } from '../../src/stats/exact-stratified.js';
import { fisherExact } from '../../src/stats/fisher-exact.js';
import { testStrata } from '../../src/stats/stratified-test.js';
import { isInformative, withMargins } from '../../src/stats/table.js';
import { testTable } from '../../src/stats/table-test.js';
import { expectClose } from '../support/close.js';
import { oracle, wholeNumberP } from '../support/oracle.js';

describe('a sparse table', () => {
  it("gets R's exact p in strata, and keeps the CMH test beside it", () => {
    for (const { strata, exact_p, cmh_p } of oracle('sparse').stratified) {
      const test = testStrata(strata);
      expectClose(exactStratified(strata.map(withMargins).filter(isInformative)).p, exact_p, 1e-6);
      expectClose([test.pValue, test.chiSquared.p], [test.method === 'cmh' ? cmh_p : exact_p, cmh_p], 1e-6);
      if (cmh_p < exact_p / 2) expect(test.method).not.toBe('cmh');
    }
  });

  it("gets R's exact p when it is larger than 2 x 2", () => {
    for (const { counts, exact_p, chi_squared_p } of oracle('sparse').larger) {
      const test = testTable(counts);
      expect(test.method).toBe('fisher_exact');
      expectClose([test.pValue, test.chiSquared.p], [exact_p, chi_squared_p], 1e-6);
    }
  });

  it('matches the stratified test done in whole numbers, in either tail and however far out', () => {
    const cell = fc.oneof(fc.nat(2), fc.nat(12), fc.nat(150));
    const table = fc.tuple(fc.tuple(cell, cell), fc.tuple(cell, cell));
    const property = fc.property(fc.array(table, { minLength: 2, maxLength: 4 }), (strata) => {
      const test = testStrata(strata);
      fc.pre(test !== undefined && test.method !== 'cmh');
      expectClose(test.pValue, wholeNumberP(strata), 1e-6, JSON.stringify(strata));
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
  });

  it('keeps the log of a p that underflows', () => {
    const counts = [
      [900_000, 300],
      [200, 700],
    ];
    const { p, negLog10P } = exactStratified([withMargins(counts)]);
    expect(p).toBe(0);
    expectClose(negLog10P, fisherExact(counts).negLog10P, 1e-3);
  });

  it('is permuted when it has too many tables to list, with the same result each time and in any order', () => {
    const counts = [
      [900, 300, 80, 9, 2],
      [400, 110, 41, 6, 0],
      [60, 25, 3, 2, 1],
    ];
    const test = testTable(counts);
    expect(test.method).toBe('permutation');
    expect(testTable(counts.toReversed()).pValue).toBe(test.pValue);
  });

  it('gets a p far below what draws can show when it is strong, at any size and in strata', () => {
    const diagonal = (size, on) =>
      Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => (i === j ? on : (i + j) % 2)));
    for (const test of [testTable(diagonal(8, 20)), testStrata([diagonal(25, 6), diagonal(25, 9)])]) {
      expect(test.method).toBe('partitioned_exact');
      expect(test.pValue).toBeLessThan(1e-12);
      expect(test.trendP).toBeLessThan(0.05);
    }
  });

  it('has a score that a handful of patients cannot lift, and that many can', () => {
    const withBoth = (both) =>
      testTable([
        [50_000, 0],
        [0, both],
      ]);
    expect([1, 2, 3].map((both) => withBoth(both).cramersV.toFixed(2))).toEqual(['1.00', '1.00', '1.00']);
    expect(Math.max(...[1, 2, 3].map((both) => withBoth(both).score))).toBeLessThan(0.1);
    expect(withBoth(20).score).toBeGreaterThan(0.99);
  });

  it('is tested as it would be without a level that nobody has', () => {
    for (const counts of [
      [
        [989, 1],
        [9, 1],
      ],
      [
        [50, 9, 4],
        [20, 15, 12],
      ],
    ]) {
      for (const at of [0, counts[0].length]) {
        const padded = counts.map((row) => row.toSpliced(at, 0, 0));
        for (const test of [testTable, (table) => testStrata([table, table])]) {
          const { trendR, trendP, ...wanted } = test(counts);
          expect(test(padded)).toEqual({
            ...wanted,
            // Only two yes/no features have a count of both.
            lnRatio: undefined,
            trendR: expect.closeTo(trendR, 9),
            trendP: expect.closeTo(trendP, 9),
          });
        }
      }
    }
  });
});

it("Hommel's correction matches its definition, taken size by size", () => {
  const byDefinition = (sorted) =>
    sorted.map((p, at) => {
      const others = sorted.toSpliced(at, 1);
      const simes = (set) => Math.min(...set.toSorted((a, b) => a - b).map((q, rank) => (set.length * q) / (rank + 1)));
      return Math.max(...sorted.map((_, from) => simes([p, ...others.slice(from)])));
    });
  const pValue = fc.oneof(fc.nat(10), fc.nat(1000)).map((n) => (n / 1000) ** 1.5);
  const property = fc.property(fc.array(pValue, { minLength: 1, maxLength: 40, size: 'max' }), (given) => {
    const sorted = given.toSorted((a, b) => a - b);
    const family = new CorrectedFamily(sorted, { method: 'hommel' });
    expectClose(
      sorted.map((p) => family.corrected(p)),
      byDefinition(sorted),
      1e-12,
    );
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
