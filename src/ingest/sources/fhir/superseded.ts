// Finds the records that a later version replaces, without mistaking an id that is used twice for one.
import type { ExportAccount } from './account.js';
import type { Content } from './contents.js';
import type { RecordRows } from './record-rows.js';
import type { RecordType } from './resources.js';
import { compareVersions, mix } from './versions.js';

const EMPTY = -1;
/** A hash table with linear probing slows down as it fills. */
const SLOTS_A_ROW = 1.5;

class VersionSearch {
  /** A hash table of rows. A `Map` would hold too few, and take ten times the memory. */
  private readonly slots: Int32Array;
  /** The types in which one id is seen to serve several patients. */
  private readonly reusingTypes = new Set<RecordType>();

  constructor(
    private readonly rows: RecordRows,
    private readonly contents: readonly Content[],
    private readonly ownerOf: (row: number) => number,
    private readonly account: ExportAccount,
  ) {
    this.slots = new Int32Array(Math.ceil(rows.size * SLOTS_A_ROW) + 1);
  }

  /** Judges, type by type, whether an id names one resource in the whole export. Returns how many rows repeat an id. */
  surveyIds(): number {
    const { rows, slots } = this;
    const moves = new Uint8Array(rows.size);
    let repeats = 0;
    slots.fill(EMPTY);
    for (let row = 0; row < rows.size; row++) {
      if (!rows.hasId(row)) continue;
      const slot = this.slotOf(rows.hashLow.get(row), (other) => rows.haveSameId(row, other));
      const other = slots[slot];
      slots[slot] = row;
      if (other === EMPTY) continue;
      repeats++;
      moves[row] = moves[other];
      if (this.ownerOf(row) === this.ownerOf(other)) continue;
      // Files out of order can make one move look like two, but not like three.
      moves[row]++;
      if (moves[row] > 2 || !this.looksMoved(row, other)) this.reusingTypes.add(this.contentOf(row).type);
    }
    return repeats;
  }

  /** Marks each row for which a later one stands. */
  mark(isSuperseded: Uint8Array, repeats: number): void {
    const { rows, slots } = this;
    let superseded = 0;
    slots.fill(EMPTY);
    for (let row = 0; row < rows.size; row++) {
      if (!rows.hasId(row)) continue;
      const isReused = this.reusingTypes.has(this.contentOf(row).type);
      const hash = rows.hashLow.get(row) ^ (isReused ? mix(this.ownerOf(row)) : 0);
      const slot = this.slotOf(hash, (other) => this.areOneResource(row, other, isReused));
      const other = slots[slot];
      const order = other === EMPTY ? 1 : compareVersions(rows.version(row), rows.version(other));
      const stands = order >= 0;
      if (order === 0 && this.contentOf(row) !== this.contentOf(other)) this.account.count('byFileOrder');
      if (stands) slots[slot] = row;
      if (other === EMPTY) continue;
      isSuperseded[stands ? other : row] = 1;
      superseded++;
      if (this.ownerOf(row) !== this.ownerOf(other)) this.account.count('moved');
    }
    this.account.count('reusedId', repeats - superseded);
  }

  private contentOf(row: number): Content {
    return this.contents[this.rows.content.get(row)];
  }

  /** The slot of the row that matches, or the free one where it would go. */
  private slotOf(hash: number, matches: (row: number) => boolean): number {
    const { slots } = this;
    let slot = (hash >>> 0) % slots.length;
    while (slots[slot] !== EMPTY && !matches(slots[slot])) slot = (slot + 1) % slots.length;
    return slot;
  }

  private haveSameCodesAndDay(a: number, b: number): boolean {
    return this.contentOf(a).codesKey === this.contentOf(b).codesKey && this.rows.day.get(a) === this.rows.day.get(b);
  }

  /** A record that was filed under the wrong patient, and then put right, is the same record in a later version. */
  private looksMoved(a: number, b: number): boolean {
    const [first, second] = [this.rows.version(a), this.rows.version(b)];
    if (first.versionId && second.versionId) return first.versionId !== second.versionId;
    return compareVersions(first, second) !== 0 && this.haveSameCodesAndDay(a, b);
  }

  private areOneResource(a: number, b: number, isReused: boolean): boolean {
    if (!this.rows.haveSameId(a, b) || (isReused && this.ownerOf(a) !== this.ownerOf(b))) return false;
    const isLocal = (row: number): boolean => {
      const { idReach } = this.contentOf(row);
      const isFirstVersion = this.rows.version(row).versionId <= 1;
      return idReach === 'local' || (idReach === 'likelyGlobal' && isReused && isFirstVersion);
    };
    return !isLocal(a) || !isLocal(b) || this.haveSameCodesAndDay(a, b);
  }
}

/** For each row, 1 if a later version replaces it. `ownerOf` gives a row's patient, after merges. */
export function findSuperseded(
  rows: RecordRows,
  contents: readonly Content[],
  ownerOf: (row: number) => number,
  account: ExportAccount,
): Uint8Array {
  const isSuperseded = new Uint8Array(rows.size);
  const search = new VersionSearch(rows, contents, ownerOf, account);
  const repeats = search.surveyIds();
  if (repeats > 0) search.mark(isSuperseded, repeats);
  return isSuperseded;
}
