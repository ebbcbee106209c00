// Tallies features of event data. Only the patients who have something are counted: the other cells of each table
// follow from the population's margins, and so do their keys, which are XORs.
import type { EventSource } from '../../dataset/events.js';
import type { Feature } from '../../dataset/feature.js';
import { countRows, type RowSet, without } from '../row-set.js';
import {
  type Bin,
  type CellSums,
  type OrderTally,
  type Pause,
  POOLED,
  type TallyRequest,
  type TargetTally,
} from '../tally.js';
import { sumCells } from './cell-sums.js';
import { counterFor } from './counter.js';
import type { ListCounts } from './list-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';

/** The counts of a bin's rows: those of `whole`, less those of `part`. */
interface BinCounts {
  whole: ListCounts;
  part?: ListCounts;
}

export class SparseTally {
  private constructor(
    private readonly index: SparseIndex,
    private readonly layering: Layering,
    private readonly bins: BinCounts[],
    /** Counts all the bins' rows together. */
    private readonly countAll: () => Promise<BinCounts>,
    private readonly anchor?: { list: number; counts: ListCounts },
  ) {}

  static async count(
    index: SparseIndex,
    layering: Layering,
    request: TallyRequest,
    rowsOf: (bin: Bin) => RowSet,
    pause: Pause,
  ): Promise<SparseTally> {
    const { bins } = request;
    const feature = bins?.[0].feature;
    const { count, margins } = await counterFor(index, layering, request, pause);
    if (!bins || !feature)
      return new SparseTally(index, layering, [{ whole: margins }], async () => ({ whole: margins }));

    const everyLevel = { feature, levels: bins.flatMap(({ levels }) => levels) };
    if (feature.events) {
      const { list, among } = feature.events;
      const present = await count(list);
      const known = among === undefined ? margins : await count(among);
      const countBin = ({ levels }: Bin): BinCounts => ({
        whole: levels.includes(0) ? known : present,
        part: levels.includes(1) ? undefined : present,
      });
      return new SparseTally(index, layering, bins.map(countBin), async () => countBin(everyLevel), {
        list,
        counts: present,
      });
    }
    const countBin = async (bin: Bin): Promise<BinCounts> => {
      const rows = rowsOf(bin);
      const isMost = 2 * countRows(rows) > countRows(layering.rows);
      return isMost
        ? { whole: margins, part: await count(without(layering.rows, rows)) }
        : { whole: await count(rows) };
    };
    const counted: BinCounts[] = [];
    for (const bin of bins) counted.push(await countBin(bin));
    return new SparseTally(index, layering, counted, () => countBin(everyLevel));
  }

  of({ list, among }: EventSource): TargetTally {
    const { bins } = this;
    const { layers } = this.layering;
    const first = bins[0].whole.first(list);
    const firstKnown = among === undefined ? -1 : bins[0].whole.first(among);
    const countIn = ({ counts, sizes }: ListCounts, layer: number, level: number): number => {
      const present = counts[first + layer];
      return level === 1 ? present : (firstKnown < 0 ? sizes[layer] : counts[firstKnown + layer]) - present;
    };
    const keyIn = ({ keyed }: ListCounts, layer: number, level: number): number => {
      if (!keyed) return 0;
      const present = keyed.keys[first + layer];
      return level === 1
        ? present
        : (firstKnown < 0 ? keyed.sizeKeys[layer] : keyed.keys[firstKnown + layer]) ^ present;
    };
    return {
      count(stratum, bin, level) {
        const { whole, part } = bins[bin];
        const end = stratum === POOLED ? layers : stratum + 1;
        let count = 0;
        for (let layer = Math.max(stratum, 0); layer < end; layer++) {
          count += countIn(whole, layer, level) - (part ? countIn(part, layer, level) : 0);
        }
        return count;
      },
      key(stratum, bin, level) {
        const { whole, part } = bins[bin];
        const end = stratum === POOLED ? layers : stratum + 1;
        let key = 0;
        for (let layer = Math.max(stratum, 0); layer < end && whole.keyed; layer++) {
          key ^= keyIn(whole, layer, level) ^ (part ? keyIn(part, layer, level) : 0);
        }
        return key;
      },
    };
  }

  order({ list }: EventSource): OrderTally | undefined {
    const { anchor, index, layering } = this;
    if (!anchor || !index.hasDays) return undefined;
    // The walk keeps no keys for these counts.
    if (!anchor.counts.hasOrder || anchor.counts.keyed) return index.order(layering, anchor.list, list);
    const { counts, layers } = anchor.counts;
    const first = anchor.counts.first(list);
    const both = counts.subarray(first, first + layers).reduce((sum, count) => sum + count, 0);
    const [unordered, before, sameDay] = counts.subarray(first + layers);
    return { counts: [both - unordered - before - sameDay, sameDay, before], keys: [0, 0, 0] };
  }

  async sums(targets: readonly Feature[], bins: readonly number[]): Promise<CellSums[]> {
    const plain = ({ whole, part }: BinCounts): ListCounts => (part ? whole.less(part) : whole);
    const all = plain(await this.countAll());
    return bins.map((bin) => sumCells(plain(this.bins[bin]), all, targets));
  }
}
