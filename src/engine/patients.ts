import { filterRows, type RowSet, someRow, trimmed } from './row-set.js';

/** Maps each row to its patient. */
export class Patients {
  readonly maxRowsOfOne: number;
  /** Cached per row set. Most questions use the set of all rows, which lives as long as the table. */
  private readonly repeats = new WeakMap<RowSet, boolean>();
  private readonly latestRows = new WeakMap<RowSet, RowSet>();

  constructor(
    private readonly ofRow: Uint32Array,
    private readonly patientCount: number,
  ) {
    const rows = new Uint32Array(ofRow.length > patientCount ? patientCount : 0);
    let max = 1;
    for (let row = 0; row < ofRow.length && rows.length > 0; row++) max = Math.max(max, ++rows[this.ofRow[row]]);
    this.maxRowsOfOne = max;
  }

  /** Returns a predicate that is true only the first time that it sees a row of each patient. */
  private firstRowTest(): (row: number) => boolean {
    const seen = new Uint8Array(this.patientCount);
    return (row) => {
      const patient = this.ofRow[row];
      if (seen[patient]) return false;
      seen[patient] = 1;
      return true;
    };
  }

  /** Whether the rows belong to more than `limit` patients. It stops as soon as it knows. */
  exceed(rows: RowSet, limit: number): boolean {
    const seen = new Set<number>();
    return someRow(rows, (row) => seen.add(this.ofRow[row]).size > limit);
  }

  haveRepeats(rows: RowSet): boolean {
    if (this.maxRowsOfOne === 1) return false;
    if (!this.repeats.has(rows)) {
      const isFirst = this.firstRowTest();
      const hasRepeat = someRow(rows, (row) => !isFirst(row));
      this.repeats.set(rows, hasRepeat);
    }
    return this.repeats.get(rows) as boolean;
  }

  /** Each patient's last row, which is of their latest year. */
  latest(rows: RowSet): RowSet {
    if (this.maxRowsOfOne === 1) return rows;
    const latest = this.latestRows.get(rows) ?? trimmed(filterRows(rows, this.firstRowTest()));
    this.latestRows.set(rows, latest);
    return latest;
  }

  /** The patients of some rows, as a bit for each patient's number. */
  of(rows: RowSet): RowSet {
    const words = new Int32Array(Math.ceil(this.patientCount / 32));
    someRow(rows, (row) => {
      words[this.ofRow[row] >>> 5] |= 1 << (this.ofRow[row] & 31);
    });
    return { firstWord: 0, words };
  }

  /** The rows of `within` whose patient has a row in `rows`. */
  follow(rows: RowSet, within: RowSet): RowSet {
    const isMember = new Uint8Array(this.patientCount);
    someRow(rows, (row) => {
      isMember[this.ofRow[row]] = 1;
    });
    return filterRows(within, (row) => isMember[this.ofRow[row]] === 1);
  }
}
