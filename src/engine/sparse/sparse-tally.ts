// Tallies features of event data. Only the patients who have something are counted: the other cells of each table
// follow from the population's margins, and so do their keys, which are XORs.
import type { EventSource } from '../../dataset/events.js';
import type { Feature } from '../../dataset/feature.js';
import { countRows, type RowSet, without } from '../row-set.js';
import {
  type Bin,
  type OrderScope,
  type OrderTally,
  type Pause,
  POOLED,
  type TallyRequest,
  type TargetSums,
  type TargetTally,
} from '../tally.js';
import { BinSums } from './cell-sums.js';
import { groupCounts } from './group-counts.js';
import { AFTER_WASHOUT } from './list-counts.js';
import { type BinCounts, PatientCounts, prepareBin } from './patient-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';
import { listsOf } from './target-lists.js';

const cachedMargins = new WeakMap<Layering, PatientCounts>();

/** The counts of the whole population. They are cached per layering, for later questions. */
function marginsOf(index: SparseIndex, layering: Layering): PatientCounts {
  const margins =
    cachedMargins.get(layering) ?? new PatientCounts(index, layering, layering.rows.words, layering.onGrowth);
  cachedMargins.set(layering, margins);
  return margins;
}

/** By layer, the counts or keys of the patients who have an event (`present`) and who have a value (`known`). */
function byLayer(patients: PatientCounts, { list, among }: EventSource, layers: number, part: 'counts' | 'keys') {
  const read = (one: number): ArrayLike<number> => {
    const { counters, first } = patients.of(one);
    return counters[part]?.subarray(first, first + layers) ?? new Uint8Array(layers);
  };
  const { sizes, sizeKeys } = patients.of(list).counters;
  const everyone = part === 'counts' ? sizes : sizeKeys;
  return { present: read(list), known: among === undefined ? everyone : read(among) };
}

export class SparseTally {
  private constructor(
    private readonly index: SparseIndex,
    private readonly layering: Layering,
    private readonly bins: BinCounts[],
    /** All the bins' rows together. */
    private readonly together: () => BinCounts,
    /** The patients who have the bins' feature, if it is an event. */
    private readonly anchor?: PatientCounts,
  ) {}

  /** A group is counted at once. Anything else is counted only by `prepare` or `sums`. */
  static async open(
    index: SparseIndex,
    layering: Layering,
    { bins, group }: TallyRequest,
    rowsOf: (bin: Bin) => RowSet,
    pause: Pause,
  ): Promise<SparseTally> {
    const margins = marginsOf(index, layering);
    if (!bins) return new SparseTally(index, layering, [{ whole: margins }], () => ({ whole: margins }));

    const [{ feature }] = bins;
    const everyLevel = { feature, levels: bins.flatMap(({ levels }) => levels) };
    if (feature.events) {
      const { list, among } = feature.events;
      const grouped = group && (await groupCounts(index, layering, group, pause));
      const onList = (one: number): PatientCounts => grouped?.get(one) ?? new PatientCounts(index, layering, one);
      const present = onList(list);
      const known = among === undefined ? margins : onList(among);
      const inBin = ({ levels }: Bin): BinCounts => ({
        whole: levels.includes(0) ? known : present,
        part: levels.includes(1) ? undefined : present,
      });
      return new SparseTally(index, layering, bins.map(inBin), () => inBin(everyLevel), present);
    }
    const everyone = countRows(layering.rows);
    const inBin = (bin: Bin): BinCounts => {
      const rows = rowsOf(bin);
      const size = countRows(rows);
      const rest = everyone - size;
      if (rest === 0) return { whole: margins };
      if (rest >= size) return { whole: new PatientCounts(index, layering, rows.words) };
      return { whole: margins, part: new PatientCounts(index, layering, without(layering.rows, rows).words) };
    };
    const opened: BinCounts[] = [];
    for (const bin of bins) {
      await pause();
      opened.push(inBin(bin));
    }
    return new SparseTally(index, layering, opened, () => inBin(everyLevel));
  }

  async prepare(targets: readonly Feature[], pause: Pause): Promise<void> {
    const lists = listsOf(targets).distinct;
    for (const bin of this.bins) await prepareBin(bin, lists, pause);
    await this.anchor?.prepare(lists, pause);
  }

  /** The counts or the keys of a target, for each bin and level: over all rows, and then in each layer. */
  private cellsOf(target: EventSource, part: 'counts' | 'keys'): Int32Array {
    const { layers } = this.layering;
    const cells = new Int32Array(2 * this.bins.length * (layers + 1));
    const add = (patients: PatientCounts, bin: number, sign: number): void => {
      const { present, known } = byLayer(patients, target, layers, part);
      const absentAt = 2 * bin * (layers + 1);
      const presentAt = absentAt + layers + 1;
      for (let layer = 0; layer < layers; layer++) {
        if (part === 'keys') {
          cells[absentAt + 1 + layer] ^= known[layer] ^ present[layer];
          cells[presentAt + 1 + layer] ^= present[layer];
        } else {
          cells[absentAt + 1 + layer] += sign * (known[layer] - present[layer]);
          cells[presentAt + 1 + layer] += sign * present[layer];
        }
      }
    };
    for (const [bin, { whole, part: excluded }] of this.bins.entries()) {
      add(whole, bin, 1);
      if (excluded) add(excluded, bin, -1);
    }
    for (let first = 0; first < cells.length; first += layers + 1) {
      for (let at = first + 1; at <= first + layers; at++) {
        cells[first] = part === 'keys' ? cells[first] ^ cells[at] : cells[first] + cells[at];
      }
    }
    return cells;
  }

  of(target: EventSource): TargetTally {
    const { layers } = this.layering;
    const counts = this.cellsOf(target, 'counts');
    let keys: Int32Array | undefined;
    const at = (stratum: number, bin: number, level: number): number =>
      (2 * bin + level) * (layers + 1) + stratum - POOLED;
    return {
      count: (stratum, bin, level) => counts[at(stratum, bin, level)],
      key: (stratum, bin, level) => {
        keys ??= this.cellsOf(target, 'keys');
        return keys[at(stratum, bin, level)];
      },
    };
  }

  order({ list }: EventSource, scope: OrderScope): OrderTally | undefined {
    const { anchor, index, layering } = this;
    if (!anchor || !(scope === 'all' ? index.hasDays : index.hasWashout)) return undefined;
    const { counters, first } = anchor.of(list);
    const tally = { counts: [0, 0, 0], keys: [0, 0, 0] };
    for (const part of scope === 'all' ? [0, AFTER_WASHOUT] : [AFTER_WASHOUT]) {
      // The counters are for a target before, on and after the anchor's day. `OrderTally` has the reverse order.
      for (const [cell, order] of [2, 1, 0].entries()) {
        const at = first + layering.layers + part + order;
        tally.counts[cell] += counters.counts[at];
        tally.keys[cell] ^= counters.keys?.[at] ?? 0;
      }
    }
    return tally;
  }

  sums(targets: readonly Feature[], bin: number, pause: Pause): Promise<TargetSums> {
    return BinSums.count(this.bins[bin], this.together(), targets, this.layering.layers, pause);
  }
}
