import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CorrectedFamily } from '../../src/stats/correction.js';
import { fisherExact } from '../../src/stats/fisher-exact.js';
import { testStrata } from '../../src/stats/stratified-test.js';
import { withMargins, withoutEmptyLines } from '../../src/stats/table.js';
import { testTable } from '../../src/stats/table-test.js';
import { approximateTrendP, linearTrend } from '../../src/stats/trend.js';
import { expectClose } from '../support/close.js';
import { oracle, wholeNumberP } from '../support/oracle.js';

function twoByTwoFigures([[a, b], [c, d]]) {
  const log = Math.log((a * d) / (b * c));
  const reach = 1.959963984540054 * Math.sqrt(1 / a + 1 / b + 1 / c + 1 / d);
  const fisher_exact_p = wholeNumberP([
    [
      [a, b],
      [c, d],
    ],
  ]);
  if (!Number.isFinite(log)) return { fisher_exact_p };
  return {
    fisher_exact_p,
    fisher_exact_odds_ratio: Math.exp(log),
    log_odds_ratio: log,
    log_odds_ratio_95_ci: [log - reach, log + reach],
  };
}

describe('the statistics agree with the oracle', () => {
  it('on contingency tables', () => {
    for (const given of oracle('contingency')) {
      const test = testTable(given.counts);
      // SciPy gives Fisher's test for no table with a third row or column, even an empty one. Whole numbers check those.
      const isPadded = test?.chiSquared.dof === 1 && given.counts.flat().length > 4;
      const wanted = isPadded
        ? { ...given, ...twoByTwoFigures(withoutEmptyLines([withMargins(given.counts)])[0].counts) }
        : given;
      const found = {
        chi_squared_statistic: test?.chiSquared.statistic,
        chi_squared_dof: test?.chiSquared.dof,
        chi_squared_p: test?.chiSquared.p,
        neg_log10_p: test?.chiSquared.negLog10P,
        min_expected: test?.minExpected,
        cramers_v_corrected: test?.cramersV,
        trend_r: test?.trendR,
        trend_p: test && approximateTrendP(linearTrend([withMargins(wanted.counts)])),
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
      expectClose([test.chiSquared.statistic, test.chiSquared.p], [wanted.chi_squared_statistic, wanted.chi_squared_p]);
    }
  });

  it('on all ten corrections', () => {
    const cases = oracle('corrections');
    expect(new Set(cases.map(({ method }) => method)).size).toBe(10);
    for (const { method, alpha, p, corrected } of cases) {
      const family = new CorrectedFamily(p, { method, alpha });
      expectClose(
        p.map((one) => family.corrected(one)),
        corrected,
        1e-9,
        method,
      );
    }
  });

  it('on stratified tables', () => {
    for (const wanted of oracle('stratified')) {
      const test = testStrata(wanted.strata);
      const { statistic, dof, p } = test.chiSquared;
      expectClose([statistic, dof, p], [wanted.cmh_statistic, wanted.cmh_dof, wanted.cmh_p]);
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
    const cell = fc.integer({ min: 0, max: 60 });
    const property = fc.property(cell, cell, cell, cell, (a, b, c, d) => {
      const counts = [
        [a, b],
        [c, d],
      ];
      expectClose(fisherExact(counts).p, wholeNumberP([counts]), 1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('make a single stratum (n - 1) / n of Pearson, whatever is empty', () => {
    const table = fc.array(fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 3, maxLength: 3 }), { minLength: 2 });
    const property = fc.property(table, (counts) => {
      const [crude, stratified] = [testTable(counts, false), testStrata([counts], false)];
      expect(stratified?.chiSquared.dof).toBe(crude?.chiSquared.dof);
      if (!crude) return;
      expect(stratified.chiSquared.statistic).toBeCloseTo(
        (crude.chiSquared.statistic * (crude.total - 1)) / crude.total,
        8,
      );
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });
});
