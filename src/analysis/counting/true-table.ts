// Reads one table out of a tally, for the disclosure rule to release and test.

import type { Feature } from '../../dataset/feature.js';
import { type RowSet, without } from '../../engine/row-set.js';
import type { Bin, Strata, TargetTally } from '../../engine/tally.js';
import type { FourfoldStrata } from '../../stats/stratified-two-by-two.js';
import { arrayOf, cellsOf } from '../../stats/table.js';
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

  counts(layers: Layers): number[][][] {
    return this.read(layers, 'count');
  }

  fourfoldStrata(isTransposed: boolean): FourfoldStrata {
    const { strata } = this.rows.strataOf;
    const { count } = this.tally;
    const cells = new Int32Array(4 * strata.length);
    for (let cell = 0; cell < 4; cell++) {
      const [row, column] = isTransposed ? [cell & 1, cell >>> 1] : [cell >>> 1, cell & 1];
      for (const level of this.axis.bins[column]) {
        for (let at = 0; at < strata.length; at++) cells[4 * at + cell] += count(strata[at], row, level);
      }
    }
    return cells;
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
    const tables = this.counts(layers);
    const released = this.rows.source.release(tables, () => this.factsOf(tables, layers));
    this.known[layers] = released;
    return released;
  }

  /** The row bins must not overlap. */
  rowCount(layers: Layers): number {
    const levels = this.axis.feature.levels.length;
    let total = 0;
    for (const stratum of this.rows.strataOf[layers]) {
      for (let bin = 0; bin < this.height; bin++) {
        for (let level = 0; level < levels; level++) total += this.tally.count(stratum, bin, level);
      }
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
