// Counts a population's rows, in some bins and strata, against some features.
import type { Feature } from '../../dataset/feature.js';
import {
  type Bin,
  type OrderScope,
  POOLED,
  type Question,
  strataKey,
  type Tally,
  type TargetSums,
} from '../../engine/tally.js';
import type { Axis } from '../axis.js';
import { cellName } from '../disclosure/noise.js';
import type { Released, TrueTable } from '../disclosure/released.js';
import type { Population } from '../population.js';
import { TRUE_COUNTS } from './indexed-table.js';
import { type TableRows, TalliedTable } from './true-table.js';

/** What the noise calls each of the two events in the three cells of their order. */
const ORDER_NAMES = [
  ['first', 'second'],
  ['same day', 'same day'],
  ['second', 'first'],
];

export class Crosstabs {
  private constructor(
    private readonly rows: TableRows,
    private readonly tally: Tally,
  ) {}

  /** One for each question. Targets that are events are counted only when they are prepared. */
  static async open(
    population: Population,
    questions: readonly Question[],
    stratifiers: readonly Feature[] = [],
    group?: readonly Feature[],
  ): Promise<Crosstabs[]> {
    const source = population[TRUE_COUNTS];
    const { pause } = population.budget;
    const key = strataKey(stratifiers);
    const strata = source.strata.get(key) ?? (await source.index.stratify(source.rows, stratifiers, pause));
    source.strata.set(key, strata);
    const strataOf = { pooled: [POOLED], strata: [...strata.levels.keys()] };
    const tallies = await source.index.tally({ strata, group }, questions, pause);
    return tallies.map((tally, at) => new Crosstabs({ source, bins: questions[at].bins, strata, strataOf }, tally));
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

  /** Counts some of the targets in full, so that their tables can be read. */
  prepare(targets: readonly Feature[]): Promise<void> {
    return this.tally.prepare(targets);
  }

  /** For each stratum that has rows, its level of each stratifier. */
  get stratumLevels(): number[][] {
    return this.rows.strata.levels;
  }

  /** The table of the bins (rows) by an axis's bins (columns). */
  table(axis: Axis): TrueTable {
    return new TalliedTable(this.rows, axis, this.tally.of(axis.feature));
  }

  /** Of the patients who have both of two events: the bins' first, both on one day, the target's first. */
  releaseOrder(target: Feature, scope: OrderScope): Released[] | undefined {
    const { source, bins } = this.rows;
    const order = this.tally.order(target, scope);
    if (!order || !bins) return undefined;
    const suffix = scope === 'all' ? '' : ' after washout';
    const [[released]] = source.release([[order.counts]], () => ({
      layers: 'pooled',
      keys: order.keys,
      weight: 1,
      exceeds: (cell, patients) => order.counts[cell] > patients,
      names: (cell) =>
        [bins[0].feature, target].map((feature, at) => cellName(feature, ORDER_NAMES[cell][at] + suffix)),
    }));
    return released;
  }

  /** Whether the rows in some of the bins and some levels of a feature belong to at least so many patients. */
  holdsPatients(rowBins: readonly number[], column: Bin, patients: number): boolean {
    const { index, rows } = this.rows.source;
    const bins = this.rows.bins as Bin[];
    const row = { ...bins[0], levels: rowBins.flatMap((bin) => bins[bin].levels) };
    return index.patients.exceed(index.inBin(index.inBin(rows, row), column), patients - 1);
  }

  /** True sums of one bin against all the events at once, to choose which tables are worth testing. */
  sums(bin: number): Promise<TargetSums | undefined> {
    return this.tally.sums(bin);
  }
}
