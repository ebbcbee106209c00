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
    cachedMargins.get(layering) ??
    new PatientCounts(index, layering, layering.rows.words, { onGrowth: layering.onGrowth });
  margins.all ??= layering.margins;
  cachedMargins.set(layering, margins);
  return margins;
}

/** Adds some patients' counts of a target to its cells in each layer: absent at `first`, and present just after. */
function addCounts(
  cells: Int32Array,
  first: number,
  step: number,
  patients: PatientCounts,
  { list, among }: EventSource,
  sign: number,
): void {
  const { counters, first: presentAt } = patients.of(list);
  const { counts, sizes } = counters;
  const tested = among === undefined ? undefined : patients.of(among);
  const known = tested?.counters.counts ?? sizes;
  const knownAt = tested?.first ?? 0;
  for (let layer = 0, at = first; layer < sizes.length; layer++, at += step) {
    const present = counts[presentAt + layer];
    cells[at] += sign * (known[knownAt + layer] - present);
    cells[at + 1] += sign * present;
  }
}

/** The same for their keys, for which adding and subtracting are both XOR. */
function addKeys(
  cells: Int32Array,
  first: number,
  step: number,
  patients: PatientCounts,
  { list, among }: EventSource,
): void {
  const { counters, first: presentAt } = patients.of(list);
  const { keys, sizeKeys } = counters;
  if (!keys) return;
  const tested = among === undefined ? undefined : patients.of(among);
  const known = tested?.counters.keys ?? sizeKeys;
  const knownAt = tested?.first ?? 0;
  for (let layer = 0, at = first; layer < sizeKeys.length; layer++, at += step) {
    const present = keys[presentAt + layer];
    cells[at] ^= known[knownAt + layer] ^ present;
    cells[at + 1] ^= present;
  }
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

  /** A group's pooled counts are made at once. Anything else is counted only by `prepare` or `sums`. */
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
      const grouped = group && (await groupCounts(index, layering, margins, group, pause));
      const onList = (one: number): PatientCounts =>
        new PatientCounts(index, layering, one, { knownPooled: (lists) => grouped?.pooled(one, lists) });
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

  /** The counts or the keys of a target, by bin and level: over all rows, and then in each layer. */
  private cellsOf(target: EventSource, part: 'counts' | 'keys'): Int32Array {
    const step = 2 * this.bins.length;
    const cells = new Int32Array(step * (1 + this.layering.layers));
    const add = part === 'counts' ? addCounts : addKeys;
    for (const [bin, { whole, part: excluded }] of this.bins.entries()) {
      add(cells, step + 2 * bin, step, whole, target, 1);
      if (excluded) add(cells, step + 2 * bin, step, excluded, target, -1);
    }
    for (let cell = 0; cell < step; cell++) {
      let all = 0;
      if (part === 'keys') for (let at = step + cell; at < cells.length; at += step) all ^= cells[at];
      else for (let at = step + cell; at < cells.length; at += step) all += cells[at];
      cells[cell] = all;
    }
    return cells;
  }

  of(target: EventSource): TargetTally {
    const step = 2 * this.bins.length;
    const counts = this.cellsOf(target, 'counts');
    let keys: Int32Array | undefined;
    const at = (stratum: number, bin: number, level: number): number => (stratum - POOLED) * step + 2 * bin + level;
    return {
      count: (stratum, bin, level) => counts[at(stratum, bin, level)],
      key: (stratum, bin, level) => {
        keys ??= this.cellsOf(target, 'keys');
        return keys[at(stratum, bin, level)];
      },
      // The last layer is no stratum.
      strata: () => counts.subarray(step, counts.length - step),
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
