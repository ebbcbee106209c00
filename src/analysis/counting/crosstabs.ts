import type { Feature } from '../../dataset/feature.js';
import type { RowSet } from '../../engine/row-set.js';
import {
  type Bin,
  POOLED,
  type Question,
  type Strata,
  type Tally,
  type TargetSums,
  type TargetTally,
} from '../../engine/tally.js';
import { arrayOf, margins } from '../../stats/table.js';
import type { Axis } from '../axis.js';
import { type GroupSize, type Released, SMALL_GROUP } from '../disclosure/noise.js';
import type { Population } from '../population.js';
import { cellName, cellsOf, spreadNoise } from './cells.js';
import { exceedsFloor, type PopulationCounts, TRUE_COUNTS } from './indexed-table.js';

/** A population's rows, in bins and strata, counted against some features. The true counts leave only by `release`. */
export class Crosstabs {
  private readonly height: number;
  private readonly everyStratum: number[];
  private last?: { feature: Feature; tally: TargetTally };

  private constructor(
    private readonly source: PopulationCounts,
    private readonly bins: readonly Bin[] | undefined,
    private readonly strata: Strata,
    private readonly tally: Tally,
  ) {
    this.height = bins?.length ?? 1;
    this.everyStratum = [...strata.levels.keys()];
  }

  /** One for each question. Its targets that are events are counted as they are prepared. */
  static async open(
    population: Population,
    questions: readonly Question[],
    stratifiers: readonly Feature[] = [],
    group?: readonly Feature[],
  ): Promise<Crosstabs[]> {
    const source = population[TRUE_COUNTS];
    const { pause } = population.budget;
    const strata = await source.index.stratify(source.rows, stratifiers, pause);
    const tallies = await source.index.tally({ strata, group }, questions, pause);
    return tallies.map((tally, at) => new Crosstabs(source, questions[at].bins, strata, tally));
  }

  /** With every target prepared, and in tables of one row that holds the whole population. */
  static async count(
    population: Population,
    targets: readonly Feature[],
    stratifiers?: readonly Feature[],
  ): Promise<Crosstabs> {
    const [crosstabs] = await Crosstabs.open(population, [{ targets }], stratifiers);
    await crosstabs.prepare(targets);
    return crosstabs;
  }

  /** Counts some of the targets in full, so that their tables can be released. */
  prepare(targets: readonly Feature[]): Promise<void> {
    return this.tally.prepare(targets);
  }

  /** A table is read several times in a row, as it is sized, released and tested. */
  private tallyOf(feature: Feature): TargetTally {
    if (this.last?.feature !== feature) this.last = { feature, tally: this.tally.of(feature) };
    return this.last.tally;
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

  private rowsOfCell(axis: Axis, stratum: number, cell: number): RowSet {
    const width = axis.bins.length;
    const column = { feature: axis.feature, levels: axis.bins[cell % width] };
    return this.source.index.inBin(this.rowsOf(stratum, Math.floor(cell / width)), column);
  }

  /** Some strata's true tables of the bins (rows) by an axis's bins (columns). */
  private read(axis: Axis, strata: readonly number[], part: 'count' | 'key' = 'count'): number[][][] {
    const read = this.tallyOf(axis.feature)[part];
    const { bins } = axis;
    return strata.map((stratum) => {
      const table = arrayOf<number[]>(this.height);
      for (let row = 0; row < table.length; row++) {
        table[row] = arrayOf<number>(bins.length);
        for (let column = 0; column < bins.length; column++) {
          let cell = 0;
          for (const level of bins[column]) {
            const value = read(stratum, row, level);
            cell = part === 'key' ? cell ^ value : cell + value;
          }
          table[row][column] = cell;
        }
      }
      return table;
    });
  }

  private releaseAll(axis: Axis, strata: readonly number[]): Released[][][] {
    const { source, height, bins } = this;
    const tables = this.read(axis, strata);
    if (source.disclosure.rule === 'exact') return tables;
    const width = axis.bins.length;
    const size = height * width;
    const counts = cellsOf(tables);
    const released = source.disclosure.release({
      counts,
      keys: cellsOf(this.read(axis, strata, 'key')),
      weight: source.weight,
      exceeds: (cell, floor) =>
        exceedsFloor(
          source,
          counts[cell],
          () => this.rowsOfCell(axis, strata[Math.floor(cell / size)], cell % size),
          floor,
        ),
      names: (cell) => {
        const column = cellName(axis.feature, axis.bins[cell % width]);
        const bin = bins?.[Math.floor((cell % size) / width)];
        return bin ? [cellName(bin.feature, bin.levels), column] : [column];
      },
    });
    let next = 0;
    return tables.map((table) => table.map((row) => row.map(() => released[next++])));
  }

  /** The released table of the bins (rows) by an axis's bins (columns), over all rows. */
  release(axis: Axis): Released[][] {
    return this.releaseAll(axis, [POOLED])[0];
  }

  /** The same in each stratum. The public rule releases no strata. */
  releaseStrata(axis: Axis): Released[][][] {
    if (this.source.disclosure.rule === 'public')
      throw new TypeError('the strata of a published view are not released');
    return this.releaseAll(axis, this.everyStratum);
  }

  /** For a test under the public rule, and never to be shown: the strata, moved by the noise of the released table. */
  perturbedStrata(axis: Axis, released: Released[][]): { strata: number[][][]; unstratified: number } {
    const [whole, ...strata] = this.read(axis, [POOLED, ...this.everyStratum]);
    const unstratified = margins(whole).total - strata.reduce((sum, table) => sum + margins(table).total, 0);
    for (const [row, cells] of released.entries()) {
      for (const [column, shown] of cells.entries()) {
        if (shown !== null) spreadNoise(strata, row, column, shown - whole[row][column]);
      }
    }
    return { strata, unstratified };
  }

  /** Whether some table of an axis could have no hidden cell. It spares the work of those that surely have one. */
  mayShowAllCells(axis: Axis): boolean {
    const strata = this.strata.features.length > 0 ? this.everyStratum : [POOLED];
    const isFull = (table: number[][]): boolean => table.every((row) => row.every((count) => count > SMALL_GROUP));
    return isFull(this.read(axis, [POOLED])[0]) && this.read(axis, strata).some(isFull);
  }

  /** Of the patients who have both of two events: the bins' first, both on one day, the target's first. */
  releaseOrder(target: Feature): Released[] | undefined {
    const order = this.tally.order(target);
    if (!order || !this.bins) return undefined;
    const [ours, theirs] = [this.bins[0].feature, target];
    const places = [
      ['first', 'second'],
      ['same day', 'same day'],
      ['second', 'first'],
    ];
    return this.source.disclosure.release({
      ...order,
      weight: 1,
      exceeds: (cell, floor) => order.counts[cell] > floor,
      names: (cell) => [cellName(ours, places[cell][0]), cellName(theirs, places[cell][1])],
    });
  }

  /** Whether the rows in some of the bins and some levels of a feature belong to at least so many patients. */
  holdsPatients(bins: readonly number[], column: Bin, patients: number): boolean {
    const { index, rows } = this.source;
    const ours = this.bins as Bin[];
    const row = { ...ours[0], levels: bins.flatMap((bin) => ours[bin].levels) };
    return index.patients.exceed(index.inBin(index.inBin(rows, row), column), patients - 1);
  }

  /** True sums for all targets at once, to choose which tables are worth releasing. */
  sums(bins: readonly number[]): Promise<TargetSums | undefined> {
    return this.tally.sums(bins);
  }

  /**
   * Whether the rows that are in a bin and have a value of the axis's feature may be answered about. Missing values
   * are a filter like any other: they can leave a small group of a large cohort. The bins must not overlap.
   */
  groupSize(axis: Axis, within: 'pooled' | 'strata' = 'pooled'): GroupSize {
    const { source, strata, bins } = this;
    const layers = within === 'pooled' ? [POOLED] : this.everyStratum;
    // Under protection the released cells decide: telling none from a few, or 10 from 11, would be a leak.
    if (source.disclosure.rule !== 'exact') {
      const isShown = cellsOf(this.releaseAll(axis, layers)).some((count) => count !== null);
      return isShown ? 'large' : 'small';
    }
    const target = this.tallyOf(axis.feature);
    let total = 0;
    for (const stratum of layers) {
      if (!source.hasRepeats && total > SMALL_GROUP) break;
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
