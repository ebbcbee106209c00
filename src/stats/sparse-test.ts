// A valid p-value where the chi-square approximation does not hold. All these tests are conditional on the margins.
import type { Tail } from './chi-squared-tail.js';
import { expectationOf } from './expectation.js';
import { freemanHalton } from './freeman-halton.js';
import { logFactorial } from './log-factorial.js';
import { partitioned } from './partitioned.js';
import { permute, type Statistic } from './permutation.js';
import { isTwoByTwo, margins, pick, pooled, type Stratum, withMargins } from './table.js';
import { exactTwoByTwo } from './two-by-two.js';

export type TestMethod = 'chi_squared' | 'cmh' | 'fisher_exact' | 'exact_cmh' | 'permutation' | 'partitioned_exact';

export interface ChosenTest extends Tail {
  method: TestMethod;
}

/** So far below what draws can show that they need not be made. */
const BEYOND_DRAWS = 1e-7;

/** How unlikely the summed table is. On one stratum it orders tables as Fisher's test does. */
function improbability(strata: readonly Stratum[]): Statistic {
  const logExpected = expectationOf(strata).expected.map((expected) => (expected > 0 ? Math.log(expected) : 0));
  return (cells) => {
    let sum = 0;
    for (let cell = 0; cell < cells.length; cell++) sum += logFactorial(cells[cell]) - cells[cell] * logExpected[cell];
    return sum;
  };
}

/** Commonest levels first, so that the order in which bins were asked does not change p. */
function inFallingOrder(strata: readonly Stratum[]): Stratum[] {
  const { rows, columns } = margins(pooled(strata.map(({ counts }) => counts)));
  const falling = (totals: number[]): number[] => [...totals.keys()].sort((a, b) => totals[b] - totals[a]);
  const [rowOrder, columnOrder] = [falling(rows), falling(columns)];
  return strata.map(({ counts }) => withMargins(pick(counts, rowOrder, columnOrder)));
}

/**
 * Takes informative strata, or one table, with no row or column that is empty in all. A p-value over `maxRelevantP`
 * may be given as a lower bound that is over it too.
 */
export function sparseTest(given: readonly Stratum[], approximateP = 0, maxRelevantP = 1): ChosenTest {
  const exactMethod = given.length === 1 ? 'fisher_exact' : 'exact_cmh';
  if (isTwoByTwo(given[0].counts)) return { ...exactTwoByTwo(given), method: exactMethod };
  const strata = inFallingOrder(given);
  const exact = strata.length === 1 ? freemanHalton(strata[0]) : undefined;
  if (exact) return { ...exact, method: exactMethod };

  const inParts = (): ChosenTest => ({ ...partitioned(strata), method: 'partitioned_exact' });
  // Chi-square errs on the low side here, so unless it is tiny the parts need not be tried first.
  const early = approximateP < BEYOND_DRAWS ? inParts() : undefined;
  if (early && early.p < BEYOND_DRAWS) return early;
  const drawn = permute(strata, improbability(strata), { maxRelevantP });
  if (!drawn) return early ?? inParts();
  const parts = drawn.isAtFloor ? (early ?? inParts()) : undefined;
  if (parts && parts.p < drawn.p) return parts;
  return { p: drawn.p, negLog10P: Math.abs(Math.log10(drawn.p)), method: 'permutation' };
}
