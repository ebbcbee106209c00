import type { Mask, RowSet } from '../engine/row-set.js';
import type { Tally } from '../engine/table-index.js';
import type { Axis } from './axis.js';
import type { Released } from './disclosure.js';
import type { Population } from './population.js';

/** Whether a table is about more than a small group, a small group, or no rows at all. */
export type GroupSize = 'large' | 'small' | 'empty';

/** Some sets of rows counted against every level of some features: true counts, which leave only through `release`. */
export class Crosstabs {
  private constructor(
    private readonly population: Population,
    private readonly masks: readonly Mask[],
    private readonly tally: Tally,
    private readonly firstTargets: Map<string, number>,
  ) {}

  static async count(population: Population, masks: readonly Mask[], axes: readonly Axis[]): Promise<Crosstabs> {
    const { index } = population.source;
    const firstTargets = new Map<string, number>();
    const targets: number[] = [];
    for (const { feature } of axes) {
      if (firstTargets.has(feature.name)) continue;
      firstTargets.set(feature.name, targets.length);
      const first = index.firstBitmap(feature);
      for (let level = 0; level < feature.levels.length; level++) targets.push(first + level);
    }
    return new Crosstabs(
      population,
      masks,
      await index.tally(population.rows, masks, targets, population.budget.pause),
      firstTargets,
    );
  }

  /** The released table of the masks from `firstMask` up to `endMask` (rows) by a side's bins (columns). */
  release(axis: Axis, firstMask: number, endMask: number): Released[][] {
    const { population, masks, tally } = this;
    const first = this.firstTargets.get(axis.feature.name) as number;
    const width = axis.bins.length;
    const counts: number[] = [];
    const keys: number[] = [];
    for (let mask = firstMask; mask < endMask; mask++) {
      for (const levels of axis.bins) {
        let count = 0;
        let key = 0;
        for (const level of levels) {
          count += tally.counts[(first + level) * masks.length + mask];
          key ^= tally.keys[(first + level) * masks.length + mask];
        }
        counts.push(count);
        keys.push(key);
      }
    }
    const { index, disclosure } = population.source;
    const rowsOf = (cell: number): RowSet =>
      index.withLevels(masks[firstMask + Math.floor(cell / width)](), axis.feature, axis.bins[cell % width]);
    const exceeds = (cell: number, floor: number): boolean =>
      population.isLargeGroup(counts[cell], () => rowsOf(cell), floor);
    const released = disclosure.release({ counts, keys, weight: population.weight, exceeds });
    const table: Released[][] = [];
    for (let row = 0; row < endMask - firstMask; row++) table.push(released.slice(row * width, (row + 1) * width));
    return table;
  }

  /**
   * Whether the rows of some disjoint masks that have a value of the side's feature may be answered about. Missing
   * values are a filter like any other: they can leave a small group of a large cohort. `union` is all the masks' rows.
   */
  groupSize(axis: Axis, firstMask: number, endMask: number, union: Mask): GroupSize {
    const { population, masks, tally } = this;
    const { feature } = axis;
    const first = this.firstTargets.get(feature.name) as number;
    let total = 0;
    for (let target = first; target < first + feature.levels.length; target++) {
      for (let mask = firstMask; mask < endMask; mask++) total += tally.counts[target * masks.length + mask];
    }
    // Under protection the released cells decide: telling none from a few, or 10 from 11, would be a leak.
    if (population.source.disclosure.rule === 'protected') {
      const isShown = this.release(axis, firstMask, endMask).some((row) => row.some((count) => count !== null));
      return isShown ? 'large' : 'small';
    }
    if (total === 0) return 'empty';
    const rows = (): RowSet => population.source.index.withLevels(union(), feature, [...feature.levels.keys()]);
    return population.isLargeGroup(total, rows) ? 'large' : 'small';
  }
}
