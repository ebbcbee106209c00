// The distribution of one cell of a 2 x 2 table, given its row's total, its column's and the table's.
import { logFactorial } from './log-factorial.js';
import type { Random } from './random.js';

export function logChance(x: number, row: number, column: number, total: number): number {
  const fixed =
    logFactorial(row) +
    logFactorial(total - row) +
    logFactorial(column) +
    logFactorial(total - column) -
    logFactorial(total);
  const cells =
    logFactorial(x) + logFactorial(row - x) + logFactorial(column - x) + logFactorial(total - row - column + x);
  return fixed - cells;
}

/** The chance of x + 1 over the chance of x. */
export function nextRatio(x: number, row: number, column: number, total: number): number {
  return ((row - x) * (column - x)) / ((x + 1) * (total - row - column + x + 1));
}

const FEW = 12;

/** A draw by inversion, searching outwards from the mode. */
export function drawCell(row: number, column: number, total: number, random: Random): number {
  const least = Math.max(0, row + column - total);
  const most = Math.min(row, column);
  if (least === most) return least;
  // A few patients are quicker placed one by one.
  if (most <= FEW) {
    let hits = 0;
    const others = Math.max(row, column);
    for (let placed = 0; placed < most; placed++) if (random.uniform() * (total - placed) < others - hits) hits++;
    return hits;
  }
  const mode = Math.floor(((row + 1) * (column + 1)) / (total + 2));
  let above = mode;
  let below = mode;
  let chanceAbove = Math.exp(logChance(mode, row, column, total));
  let chanceBelow = chanceAbove;
  let left = random.uniform() - chanceAbove;
  // Rounding can leave a sliver of chance that no value has; it goes to the mode.
  while (left > 0 && chanceAbove + chanceBelow > 1e-18) {
    chanceAbove = above < most ? chanceAbove * nextRatio(above++, row, column, total) : 0;
    left -= chanceAbove;
    if (left <= 0) return above;
    chanceBelow = below > least ? chanceBelow / nextRatio(--below, row, column, total) : 0;
    left -= chanceBelow;
    if (left <= 0) return below;
  }
  return mode;
}
