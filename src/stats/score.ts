import { correctedCramersV } from './cramers-v.js';
import type { Expectation } from './expectation.js';

/** A sparse cell counts in full from this many patients on. */
const ENOUGH_PATIENTS = 11;
const SPARSE_BELOW = 5;

/** The share of the departure from expectation that more than a handful of patients carry. */
function supportedShare({ observed, expected, least }: Expectation): number {
  let supported = 0;
  let whole = 0;
  for (const [cell, count] of observed.entries()) {
    const room = expected[cell] - least[cell];
    if (room < 1e-12) continue;
    const departure = (count - expected[cell]) ** 2 / room;
    const carriers = Math.min(1, (count - least[cell]) / ENOUGH_PATIENTS);
    supported += room >= SPARSE_BELOW ? departure : departure * carriers ** 4;
    whole += departure;
  }
  return whole === 0 ? 1 : supported / whole;
}

/**
 * Cramér's V, less what rests on a handful of patients. One patient in a cell that expects a thousandth makes V large,
 * so such a cell's part in the statistic fades fast as it falls under 11 patients. It is never more than V.
 */
export function supportedScore(
  statistic: number,
  total: number,
  rows: number,
  columns: number,
  cells: Expectation,
): number {
  return correctedCramersV(
    cells.room >= SPARSE_BELOW ? statistic : statistic * supportedShare(cells),
    total,
    rows,
    columns,
  );
}
