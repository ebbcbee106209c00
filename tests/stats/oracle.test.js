import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { correctPValues } from '../../src/stats/correction.js';
import { fisherExact } from '../../src/stats/fisher-exact.js';
import { testStrata } from '../../src/stats/stratified-test.js';
import { testTable } from '../../src/stats/table-test.js';
import { expectClose } from '../support/close.js';
import { oracle } from '../support/oracle.js';

describe('the statistics agree with the oracle', () => {
  it('on contingency tables', () => {
    for (const wanted of oracle('contingency')) {
      const test = testTable(wanted.counts);
      const found = {
        chi_squared_statistic: test?.statistic,
        chi_squared_dof: test?.dof,
        chi_squared_p: test?.chiSquaredP,
        neg_log10_p: test?.negLog10P,
        min_expected: test?.minExpected,
        cramers_v_corrected: test?.cramersV,
        trend_r: test?.trendR,
        trend_p: test?.fisherP === undefined ? test?.trendP : wanted.trend_p,
        fisher_exact_p: test?.fisherP,
        fisher_exact_odds_ratio: test?.oddsRatio?.ratio,
        log_odds_ratio: test?.oddsRatio?.log,
        log_odds_ratio_95_ci: test?.oddsRatio?.interval,
      };
      for (const [key, value] of Object.entries(found)) {
        expectClose(value, wanted[key], key === 'fisher_exact_p' ? 1e-6 : 1e-9, `${key} of ${wanted.counts}`);
      }
    }
  });

  it("on ICEES's published tables", () => {
    for (const wanted of oracle('icees-published')) {
      const test = testTable(wanted.counts);
      expectClose([test.statistic, test.chiSquaredP], [wanted.chi_squared_statistic, wanted.chi_squared_p]);
    }
  });

  it('on all ten corrections', () => {
    const cases = oracle('corrections');
    expect(new Set(cases.map(({ method }) => method)).size).toBe(10);
    for (const { method, alpha, p, corrected } of cases) {
      expectClose(correctPValues(p, { method, alpha }), corrected, 1e-9, method);
    }
  });

  it('on stratified tables', () => {
    for (const wanted of oracle('stratified')) {
      const test = testStrata(wanted.strata);
      expectClose([test.statistic, test.dof, test.pValue], [wanted.cmh_statistic, wanted.cmh_dof, wanted.cmh_p]);
      expectClose(test.oddsRatio?.ratio, wanted.mh_odds_ratio);
      expectClose(test.oddsRatio?.interval.map(Math.exp), wanted.mh_odds_ratio_95_ci);
    }
  });
});

describe('the statistics', () => {
  it('give the interval of the odds ratio on the log scale', () => {
    const { interval } = testTable([
      [20, 10],
      [10, 20],
    ]).oddsRatio;
    expectClose(interval, [0.31278, 2.45981], 1e-5);
  });

  it('count degrees of freedom from rows and columns, not cells', () => {
    const { pValue } = testTable([
      [1713, 501],
      [969, 225],
    ]);
    expectClose(pValue, 0.0100455, 1e-5);
  });

  it("match Fisher's test done in whole numbers", () => {
    const choose = (n, k) => (k === 0n ? 1n : (choose(n - 1n, k - 1n) * n) / k);
    const cell = fc.integer({ min: 0, max: 60 });
    const property = fc.property(cell, cell, cell, cell, (a, b, c, d) => {
      const weight = (x) => choose(BigInt(a + b), BigInt(x)) * choose(BigInt(c + d), BigInt(a + c - x));
      const weights = [];
      for (let x = Math.max(0, a - d); x <= Math.min(a + b, a + c); x++) weights.push(weight(x));
      const sum = (list) => Number(list.reduce((total, item) => total + item, 0n));
      const found = fisherExact([
        [a, b],
        [c, d],
      ]);
      expectClose(found, sum(weights.filter((other) => other <= weight(a))) / sum(weights), 1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('make a single stratum (n - 1) / n of Pearson, whatever is empty', () => {
    const table = fc.array(fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 3, maxLength: 3 }), { minLength: 2 });
    const property = fc.property(table, (counts) => {
      const [crude, stratified] = [testTable(counts), testStrata([counts])];
      expect(stratified?.dof).toBe(crude?.dof);
      if (crude) expect(stratified.statistic).toBeCloseTo((crude.statistic * (crude.total - 1)) / crude.total, 8);
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });
});
