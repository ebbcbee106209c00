// Many tables of one shape in one array. A pair of events has a table for each of some 200 strata, and an array for
// each of their rows would take longer to make than the test does.
import { arrayOf, type Counts, cellsOf } from './table.js';

export class FlatTables {
  /** `cells` holds table after table, row after row. */
  constructor(
    readonly cells: Int32Array,
    readonly height: number,
    readonly width: number,
  ) {}

  static of(tables: readonly Counts[]): FlatTables {
    return new FlatTables(Int32Array.from(cellsOf(tables)), tables[0]?.length ?? 0, tables[0]?.[0]?.length ?? 0);
  }

  get cellsEach(): number {
    return this.height * this.width;
  }

  get length(): number {
    return this.cells.length === 0 ? 0 : this.cells.length / this.cellsEach;
  }

  get isTwoByTwo(): boolean {
    return this.height === 2 && this.width === 2;
  }

  copy(): FlatTables {
    return new FlatTables(this.cells.slice(), this.height, this.width);
  }

  transposed(): FlatTables {
    const { cells, height, width, cellsEach } = this;
    const turned = new Int32Array(cells.length);
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        const from = row * width + column;
        const to = column * height + row;
        for (let first = 0; first < cells.length; first += cellsEach) turned[first + to] = cells[first + from];
      }
    }
    return new FlatTables(turned, width, height);
  }

  /** The sum of one table's cells. */
  totalOf(table: number): number {
    const { cells, cellsEach } = this;
    let total = 0;
    for (let at = table * cellsEach; at < (table + 1) * cellsEach; at++) total += cells[at];
    return total;
  }

  private build(countOf: (cell: number) => number): number[][] {
    const { height, width } = this;
    const table = arrayOf<number[]>(height);
    for (let row = 0; row < height; row++) {
      table[row] = arrayOf<number>(width);
      for (let column = 0; column < width; column++) table[row][column] = countOf(row * width + column);
    }
    return table;
  }

  /** The sum of the tables. */
  pooled(): number[][] {
    const { cells, cellsEach } = this;
    return this.build((cell) => {
      let sum = 0;
      for (let at = cell; at < cells.length; at += cellsEach) sum += cells[at];
      return sum;
    });
  }

  nested(): number[][][] {
    const { cells, cellsEach } = this;
    const tables = arrayOf<number[][]>(this.length);
    for (let at = 0; at < tables.length; at++) tables[at] = this.build((cell) => cells[at * cellsEach + cell]);
    return tables;
  }
}
