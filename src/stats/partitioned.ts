// A table splits into 2 x 2 tables, one for each degree of freedom, that are independent in turn (Lancaster 1949).
// Testing each and combining them errs on the high side, but needs no random draws and has no floor.
import { chiSquaredTail, type Tail, tailOfLog } from './chi-squared-tail.js';
import { isInformative, type Stratum, withMargins } from './table.js';
import { validTwoByTwo } from './two-by-two.js';

/** Guesses at the share of the parts that show an association, and at how small their p-values run. */
const GUESSES = [1, 0.2, 0.02].flatMap((share) => [0.5, 0.1].map((power) => ({ share, power })));

/** The log of each informative part's p-value. */
function partLogs(strata: readonly Stratum[]): number[] {
  const height = strata[0].rows.length;
  const width = strata[0].columns.length;
  // For each stratum and column, the sum of the rows above.
  const above = strata.map(({ counts }) => [...counts[0]]);
  const logs: number[] = [];
  for (let row = 1; row < height; row++) {
    const corners = above.map((sums) => sums[0]);
    const lefts = strata.map(({ counts }) => counts[row][0]);
    for (let column = 1; column < width; column++) {
      const parts = strata.map(({ counts }, at) =>
        withMargins([
          [corners[at], above[at][column]],
          [lefts[at], counts[row][column]],
        ]),
      );
      const informative = parts.filter(isInformative);
      if (informative.length > 0) logs.push(-validTwoByTwo(informative).negLog10P * Math.LN10);
      for (const [at, { rows }] of parts.entries()) [corners[at], lefts[at]] = rows;
    }
    for (const [at, sums] of above.entries())
      for (const column of sums.keys()) sums[column] += strata[at].counts[row][column];
  }
  return logs;
}

function logOfSum(a: number, b: number): number {
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/**
 * The log of an e-value (Vovk and Wang 2021), whose inverse is a p-value. Unlike Fisher's method it is not diluted
 * when a few parts of many hold the association.
 */
function logEvidence(logs: readonly number[]): number {
  const products = GUESSES.map(({ share, power }) => {
    const factor = (logP: number): number =>
      logOfSum(Math.log(1 - share), Math.log(share * power) + (power - 1) * logP);
    return logs.reduce((sum, logP) => sum + factor(logP), 0);
  });
  return products.reduce(logOfSum) - Math.log(GUESSES.length);
}

export function partitioned(strata: readonly Stratum[]): Tail {
  const logs = partLogs(strata);
  const parts = (strata[0].rows.length - 1) * (strata[0].columns.length - 1);
  const fisher = chiSquaredTail(-2 * logs.reduce((sum, logP) => sum + logP, 0), 2 * parts);
  // Doubled, since the better of two is taken.
  return tailOfLog(Math.LN2 + Math.min(-fisher.negLog10P * Math.LN10, -logEvidence(logs)));
}
