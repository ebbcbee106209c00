import type { Feature } from '../../dataset/feature.js';
import type { RowSet } from '../../engine/row-set.js';
import { type Bin, POOLED, type Strata, type Tally } from '../../engine/tally.js';
import type { Axis } from '../axis.js';
import { type GroupSize, type Released, SMALL_GROUP } from '../disclosure.js';
import type { Population } from '../population.js';
import { exceedsFloor, type PopulationCounts, TRUE_COUNTS } from './indexed-table.js';

/** A population's rows, in bins and strata, counted against some features. The true counts leave only by `release`. */
export class Crosstabs {
  private readonly height: number;

  private constructor(
    private readonly source: PopulationCounts,
    private readonly bins: readonly Bin[] | undefined,
    private readonly strata: Strata,
    private readonly tally: Tally,
  ) {
    this.height = bins?.length ?? 1;
  }

  /** With no bins, each table has one row that holds the whole population. */
  static async count(
    population: Population,
    bins: readonly Bin[] | undefined,
    targets: readonly Feature[],
    stratifiers: readonly Feature[] = [],
  ): Promise<Crosstabs> {
    const source = population[TRUE_COUNTS];
    const { pause } = population.budget;
    const strata = await source.index.stratify(source.rows, stratifiers, pause);
    return new Crosstabs(source, bins, strata, await source.index.tally({ strata, bins, targets }, pause));
  }

  /** For each stratum that has rows, its level of each stratifier. */
  get stratumLevels(): number[][] {
    return this.strata.levels;
  }

  private rowsOf(stratum: number, bin: number): RowSet {
    const { index } = this.source;
    const rows = index.inStratum(this.strata, stratum);
    return this.bins ? index.inBin(rows, this.bins[bin]) : rows;
  }

  /** The released table of the bins (rows) by an axis's bins (columns), in one stratum or over all rows. */
  release(axis: Axis, stratum: number = POOLED): Released[][] {
    const { source, height } = this;
    const target = this.tally.of(axis.feature);
    const width = axis.bins.length;
    const counts: number[] = [];
    const keys: number[] = [];
    for (let bin = 0; bin < height; bin++) {
      for (const levels of axis.bins) {
        let count = 0;
        let key = 0;
        for (const level of levels) {
          count += target.count(stratum, bin, level);
          key ^= target.key(stratum, bin, level);
        }
        counts.push(count);
        keys.push(key);
      }
    }
    const rowsOfCell = (cell: number): RowSet => {
      const column = { feature: axis.feature, levels: axis.bins[cell % width] };
      return source.index.inBin(this.rowsOf(stratum, Math.floor(cell / width)), column);
    };
    const exceeds = (cell: number, floor: number): boolean =>
      exceedsFloor(source, counts[cell], () => rowsOfCell(cell), floor);
    const released = source.disclosure.release({ counts, keys, weight: source.weight, exceeds });
    const table: Released[][] = [];
    for (let row = 0; row < height; row++) table.push(released.slice(row * width, (row + 1) * width));
    return table;
  }

  /**
   * Whether the rows that are in a bin and have a value of the axis's feature may be answered about. Missing values
   * are a filter like any other: they can leave a small group of a large cohort. The bins must not overlap.
   */
  groupSize(axis: Axis, within: 'pooled' | 'strata' = 'pooled'): GroupSize {
    const { source, strata, bins } = this;
    const layers = within === 'pooled' ? [POOLED] : [...strata.levels.keys()];
    // Under protection the released cells decide: telling none from a few, or 10 from 11, would be a leak.
    if (source.disclosure.rule !== 'exact') {
      const isShown = (stratum: number): boolean =>
        this.release(axis, stratum).some((row) => row.some((count) => count !== null));
      return layers.some(isShown) ? 'large' : 'small';
    }
    const target = this.tally.of(axis.feature);
    let total = 0;
    for (const stratum of layers) {
      for (let bin = 0; bin < this.height; bin++) {
        for (let level = 0; level < axis.feature.levels.length; level++) total += target.count(stratum, bin, level);
      }
    }
    if (total === 0) return 'empty';
    const rows = (): RowSet => {
      const valued = source.index.withValues(source.rows, [
        axis.feature,
        ...(within === 'strata' ? strata.features : []),
      ]);
      return bins ? source.index.inBin(valued, { ...bins[0], levels: bins.flatMap(({ levels }) => levels) }) : valued;
    };
    return exceedsFloor(source, total, rows, SMALL_GROUP) ? 'large' : 'small';
  }
}
