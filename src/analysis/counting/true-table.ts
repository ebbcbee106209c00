// Reads one table out of a tally, for the disclosure rule to release and test.

import type { Feature } from '../../dataset/feature.js';
import { type RowSet, without } from '../../engine/row-set.js';
import { type Bin, POOLED, type Strata, type TargetTally } from '../../engine/tally.js';
import { FlatTables } from '../../stats/flat-tables.js';
import { arrayOf, type Counts, cellsOf } from '../../stats/table.js';
import type { Axis } from '../axis.js';
import { cellName } from '../disclosure/noise.js';
import type { CellFacts, Layers, Released, TrueTable } from '../disclosure/released.js';
import { exceedsPatients, type PopulationCounts } from './indexed-table.js';

/** What all the tables of one set of row bins have in common. */
export interface TableRows {
  source: PopulationCounts;
  /** Without them, a table has one row that holds the whole population. */
  bins?: readonly Bin[];
  strata: Strata;
  /** The strata that each kind of layer stands for. */
  strataOf: Record<Layers, readonly number[]>;
}

export class TalliedTable implements TrueTable {
  private readonly height: number;
  /** A table is read several times as it is sized, shown and tested. */
  private readonly known: Partial<Record<Layers, Released[][][]>> = {};
  private byLevel?: Int32Array;

  constructor(
    private readonly rows: TableRows,
    private readonly axis: Axis,
    private readonly tally: TargetTally,
  ) {
    this.height = rows.bins?.length ?? 1;
  }

  private read(layers: Layers, part: 'count' | 'key'): number[][][] {
    const read = this.tally[part];
    const { bins } = this.axis;
    return this.rows.strataOf[layers].map((stratum) => {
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

  pooled(): Counts {
    return this.read('pooled', 'count')[0];
  }

  /** The counts of the strata by level, whatever the bins of the axis. */
  private levelStrata(): Int32Array {
    this.byLevel ??= this.tally.strata();
    return this.byLevel;
  }

  strata(): FlatTables {
    const { bins, feature } = this.axis;
    const levels = feature.levels.length;
    const byLevel = this.levelStrata();
    const isByLevel = bins.length === levels && bins.every((bin, at) => bin.length === 1 && bin[0] === at);
    if (isByLevel) return new FlatTables(byLevel, this.height, levels);
    const rows = this.rows.strataOf.strata.length * this.height;
    const cells = new Int32Array(rows * bins.length);
    for (const [column, bin] of bins.entries()) {
      for (const level of bin) {
        for (let row = 0; row < rows; row++) cells[row * bins.length + column] += byLevel[row * levels + level];
      }
    }
    return new FlatTables(cells, this.height, bins.length);
  }

  private factsOf(tables: number[][][], layers: Layers): CellFacts {
    const { axis, height } = this;
    const { source, bins, strata, strataOf } = this.rows;
    const width = axis.bins.length;
    const counts = cellsOf(tables);
    const rowBinOf = (cell: number): Bin | undefined => bins?.[Math.floor(cell / width) % height];
    const rowsOf = (cell: number): RowSet => {
      const { index } = source;
      const bin = rowBinOf(cell);
      const inStratum = index.inStratum(strata, strataOf[layers][Math.floor(cell / (width * height))]);
      const inRow = bin ? index.inBin(inStratum, bin) : inStratum;
      return index.inBin(inRow, { feature: axis.feature, levels: axis.bins[cell % width] });
    };
    return {
      layers,
      keys: cellsOf(this.read(layers, 'key')),
      weight: source.weight,
      exceeds: (cell, patients) => exceedsPatients(source, counts[cell], () => rowsOf(cell), patients),
      names(cell) {
        const column = cellName(axis.feature, axis.bins[cell % width]);
        const bin = rowBinOf(cell);
        return bin ? [cellName(bin.feature, bin.levels), column] : [column];
      },
    };
  }

  released(layers: Layers): Released[][][] {
    const known = this.known[layers];
    if (known) return known;
    const tables = this.read(layers, 'count');
    const released = this.rows.source.release(tables, () => this.factsOf(tables, layers));
    this.known[layers] = released;
    return released;
  }

  /** The row bins must not overlap. */
  rowCount(layers: Layers): number {
    let total = 0;
    if (layers === 'strata') {
      const cells = this.levelStrata();
      for (let at = 0; at < cells.length; at++) total += cells[at];
      return total;
    }
    const levels = this.axis.feature.levels.length;
    for (let bin = 0; bin < this.height; bin++) {
      for (let level = 0; level < levels; level++) total += this.tally.count(POOLED, bin, level);
    }
    return total;
  }

  /** Those of some rows that are in one of the row bins, and have a value of the columns' feature and of `others`. */
  private tabled(rows: RowSet, others: readonly Feature[] = []): RowSet {
    const { source, bins } = this.rows;
    const valued = source.index.withValues(rows, [this.axis.feature, ...others]);
    return bins ? source.index.inBin(valued, { ...bins[0], levels: bins.flatMap(({ levels }) => levels) }) : valued;
  }

  exceeds(layers: Layers, patients: number): boolean {
    const { source, strata } = this.rows;
    const rows = (): RowSet => this.tabled(source.rows, layers === 'strata' ? strata.features : []);
    return exceedsPatients(source, this.rowCount(layers), rows, patients);
  }

  exceedsOutside(stratum: number, count: number, patients: number): boolean {
    const { source, strata, strataOf } = this.rows;
    const inside = (): RowSet => source.index.inStratum(strata, strataOf.strata[stratum]);
    return exceedsPatients(source, count, () => this.tabled(without(source.rows, inside())), patients);
  }
}
