// Event data: each patient's lists, and each list's patients. Such a table has one row for each patient and no years,
// so every set of its rows starts at the first word.
import type { EventSource } from '../../dataset/events.js';
import { SEGMENT_ROWS, type Segment, segmentStarts } from '../../dataset/segments.js';
import type { TableShape } from '../../dataset/version.js';
import { countRows, type RowSet, someRow } from '../row-set.js';
import type { OrderTally, Pause } from '../tally.js';
import { countGroup } from './group-counts.js';
import { ListCounts } from './list-counts.js';
import { ENTRY, indexSegment, type SegmentIndex } from './segment-index.js';
import { WalkHelpers, walkRest } from './walk-helpers.js';
import { mergeLists, OUTSIDE, scanList, walkKeys } from './walks.js';

/** A walk of fewer facts is over before a helper's counts could be added to it. */
const SHARED_FACTS = 1_500_000;

/** A population's rows, each with its layer. */
export interface Layering {
  rows: RowSet;
  layerOf: Uint16Array;
  layers: number;
  /** All its rows against all lists, once they have been counted. */
  margins?: ListCounts;
}

export class SparseIndex {
  readonly sizes: readonly number[];
  readonly hasDays: boolean;
  readonly factCount: number;

  readonly segments: SegmentIndex[];
  private helpers?: WalkHelpers;
  private missingSegments: number;

  /** With `segments`, it is over those that another thread has indexed. */
  constructor(
    { sizes, hasDays }: NonNullable<TableShape['lists']>,
    readonly rowCount: number,
    private readonly recordKeys?: Uint8Array,
    segments?: SegmentIndex[],
  ) {
    this.sizes = sizes;
    this.hasDays = hasDays;
    this.factCount = sizes.reduce((sum, size) => sum + size, 0);
    this.segments = segments ?? [];
    this.missingSegments = segmentStarts(rowCount).length - this.segments.length;
  }

  addSegment(segment: Segment): void {
    this.segments[segment.firstRow / SEGMENT_ROWS] = indexSegment(segment, this.sizes.length);
    this.missingSegments--;
    if (this.missingSegments === 0 && this.factCount > SHARED_FACTS) this.helpers = new WalkHelpers(this.segments);
  }

  release(): void {
    this.helpers?.release();
  }

  /** Those of the rows that are on a list. */
  onList({ words }: RowSet, list: number): RowSet {
    const kept = new Int32Array(words.length);
    for (const { firstRow, listStarts, entries } of words.length > 0 ? this.segments : []) {
      for (let entry = ENTRY * listStarts[list]; entry < ENTRY * listStarts[list + 1]; entry += ENTRY) {
        const row = firstRow + entries[entry];
        kept[row >>> 5] |= words[row >>> 5] & (1 << (row & 31));
      }
    }
    return { firstWord: 0, words: kept };
  }

  withLevels(rows: RowSet, { list, among }: EventSource, levels: readonly number[]): RowSet {
    const present = this.onList(rows, list).words;
    const known = among === undefined ? rows.words : this.onList(rows, among).words;
    const takesAbsent = levels.includes(0) ? -1 : 0;
    const takesPresent = levels.includes(1) ? -1 : 0;
    for (let at = 0; at < present.length; at++) {
      present[at] = (present[at] & takesPresent) | (known[at] & ~present[at] & takesAbsent);
    }
    return { firstWord: 0, words: present };
  }

  private emptyCounts({ layerOf, layers }: Layering, slots?: Map<number, number>): ListCounts {
    return new ListCounts(layerOf, layers, this.sizes.length, slots, this.recordKeys);
  }

  /** Counts some rows, or the patients of a list, against all lists. It reads every fact of those patients. */
  async countByPatient(layering: Layering, chosen: RowSet | number, pause: Pause): Promise<ListCounts> {
    const found = this.emptyCounts(layering);
    const { keyed } = found;
    const { segments, helpers } = this;
    const isList = typeof chosen === 'number';
    found.hasOrder = isList;
    const patients = isList ? this.sizes[chosen] : countRows(chosen);
    const walked = isList ? chosen : chosen.words;
    if (helpers && (patients * this.factCount) / this.rowCount > SHARED_FACTS) {
      await helpers.walk(segments, walked, found, pause);
    } else {
      await walkRest(segments, { chosen: walked, next: new Int32Array(1) }, found, pause);
    }
    if (!keyed) return found;
    const rows = isList ? this.onList(layering.rows, chosen) : chosen;
    for (const segment of segments) {
      await pause();
      walkKeys(segment, rows.words, found, keyed);
    }
    return found;
  }

  /** The same against a few lists, by reading only those lists. */
  async countByList(
    layering: Layering,
    chosen: RowSet | number,
    slots: Map<number, number>,
    pause: Pause,
  ): Promise<ListCounts> {
    const found = this.emptyCounts(layering, slots);
    const { layerOf, sizes, keyed } = found;
    const rows = typeof chosen === 'number' ? this.onList(layering.rows, chosen) : chosen;
    someRow(rows, (row) => {
      sizes[layerOf[row]]++;
      if (keyed) keyed.sizeKeys[layerOf[row]] ^= keyed.recordKeys[row];
    });
    for (const segment of this.segments) {
      const paused = pause();
      if (paused) await paused;
      for (const [list, slot] of slots) scanList(segment, list, slot, rows.words, found, keyed);
    }
    return found;
  }

  /** Each of some lists against all of them, in the order of their slots. */
  async countGroup(layering: Layering, slots: Map<number, number>, pause: Pause): Promise<ListCounts[]> {
    const lists = [...slots.keys()];
    const found = lists.map(() => this.emptyCounts(layering, slots));
    await countGroup(this.segments, lists, found, pause);
    return found;
  }

  /** Among a population's patients on both lists, which came first. */
  order({ layerOf }: Layering, first: number, second: number): OrderTally {
    const counts = [0, 0, 0];
    const keys = [0, 0, 0];
    const visit = (row: number, order: number): void => {
      if (layerOf[row] === OUTSIDE) return;
      counts[order + 1]++;
      keys[order + 1] ^= this.recordKeys?.[row] ?? 0;
    };
    for (const segment of this.segments) mergeLists(segment, first, second, visit);
    return { counts, keys };
  }
}
