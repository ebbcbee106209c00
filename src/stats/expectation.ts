// What each cell should hold if the features are unrelated, summed over the strata, and how far it could stray.
import { isTwoByTwo, type Stratum } from './table.js';

/** By cell, row by row. */
export interface Expectation {
  observed: number[];
  expected: number[];
  /** The least that the margins allow. */
  least: number[];
  /** How far the most constrained cell's expected count is from the least or the most that it could be. */
  room: number;
}

/** On one table, `room` is the least expected count. On 2 x 2 strata it is Mantel and Fleiss's (1980) criterion. */
export function expectationOf(strata: readonly Stratum[]): Expectation {
  const found: Expectation = { observed: [], expected: [], least: [], room: Infinity };
  for (let row = 0; row < strata[0].rows.length; row++) {
    for (let column = 0; column < strata[0].columns.length; column++) {
      let observed = 0;
      let expected = 0;
      let least = 0;
      for (const { counts, rows, columns, total } of strata) {
        observed += counts[row][column];
        expected += (rows[row] * columns[column]) / total;
        least += Math.max(0, rows[row] + columns[column] - total);
      }
      found.observed.push(observed);
      found.expected.push(expected);
      found.least.push(least);
      // A cell can rise only as far as its neighbours can fall, so their room below covers its room above.
      // One whose row and column never meet in a stratum is always empty, and no part of any test.
      if (expected > 0) found.room = Math.min(found.room, expected - least);
    }
  }
  return found;
}

/** The log of the observed count of "both" over its expected count. It is the last cell of 2 x 2 tables. */
export function lnRatio(strata: readonly Stratum[]): number | undefined {
  if (!isTwoByTwo(strata[0].counts)) return undefined;
  let observed = 0;
  let expected = 0;
  for (const { counts, rows, columns, total } of strata) {
    observed += counts[1][1];
    expected += (rows[1] * columns[1]) / total;
  }
  return observed > 0 ? Math.log(observed / expected) : undefined;
}

/** Cochran's floor on expected counts. */
const LEAST_ROOM = 5;
/** At that floor chi-square is right at 0.05, but in the tail it understates p, by a hundred times at 1e-7. */
const LEAST_ROOM_IN_TAIL = 10;
/** Past the far end of this the exact p is under 1e-10 too, so the choice of test changes no conclusion. */
const TAIL = { from: 1e-3, to: 1e-20 };

/** Whether the chi-square approximation, which gave `p`, can be trusted. */
export function approximationHolds(room: number, p: number): boolean {
  const isInTail = p < TAIL.from && p > TAIL.to;
  // Sums of fractions fall a hair short of a whole number.
  return room + 1e-9 >= (isInTail ? LEAST_ROOM_IN_TAIL : LEAST_ROOM);
}
