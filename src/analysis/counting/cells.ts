import type { Feature } from '../../dataset/feature.js';

/**
 * What the public rule's noise knows a row or a column by: some levels of a feature, or another fact about it. Levels
 * go by their text, or a reload with them in another order would be a second draw of the noise.
 */
export function cellName({ name, levels }: Feature, part: readonly number[] | string): string {
  return `${typeof part === 'string' ? part : part.map((level) => levels[level])} of ${name}`;
}

/** Table after table, row after row. `flat(2)` does the same many times slower. */
export function cellsOf<Cell>(tables: readonly (readonly Cell[])[][]): Cell[] {
  const cells: Cell[] = [];
  for (const table of tables) for (const row of table) for (const cell of row) cells.push(cell);
  return cells;
}

/** Moves one cell's sum over the strata by its noise, a patient at a time, in the stratum where the cell is fullest. */
export function spreadNoise(strata: number[][][], row: number, column: number, noise: number): void {
  for (let left = Math.abs(noise); left > 0 && strata.length > 0; left--) {
    const fullest = strata.reduce((best, table) => (table[row][column] > best[row][column] ? table : best));
    fullest[row][column] = Math.max(0, fullest[row][column] + Math.sign(noise));
  }
}
