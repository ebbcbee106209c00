// Tallies features of event data. Only the patients who have something are counted: the other cells of each table
// follow from the population's margins, and so do their keys, which are XORs.
import type { EventSource } from '../../dataset/events.js';
import type { Feature } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import { countRows, type RowSet, without } from '../row-set.js';
import { type Bin, type CellSums, type OrderTally, type Pause, POOLED, type TargetTally } from '../tally.js';
import { sumCells } from './cell-sums.js';
import type { ListCounts } from './list-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';
import { ORDER_COUNTERS } from './walks.js';

/** One count's counters take four bytes each. */
const MOST_COUNTERS = 32_000_000;

/** The counts of a bin's rows: those of `whole`, less those of `part`. */
interface BinCounts {
  whole: ListCounts;
  part?: ListCounts;
}

type Count = (chosen: RowSet | number) => Promise<ListCounts>;

/** The places of the lists that some targets need, if reading those lists is less work than reading the patients. */
function fewLists(
  index: SparseIndex,
  layering: Layering,
  anchor: Feature | undefined,
  targets: readonly Feature[],
): Map<number, number> | undefined {
  const stride = layering.layers + ORDER_COUNTERS;
  const factsOfOne = index.factCount / index.rowCount;
  const walked = anchor?.events ? index.sizes[anchor.events.list] : anchor ? index.rowCount / 2 : 0;
  const byPatient = factsOfOne * (2 * walked + (layering.margins ? 0 : index.rowCount)) + index.sizes.length * stride;
  const isTooWide = index.sizes.length * stride > MOST_COUNTERS;
  const slots = new Map<number, number>();
  let byList = 2 * index.rowCount;
  for (const { events } of targets) {
    for (const list of [events?.list, events?.among]) {
      if (list === undefined || slots.has(list)) continue;
      slots.set(list, slots.size);
      byList += 3 * index.sizes[list];
    }
    // With most of the lists asked, the walk is as good, and it leaves the margins for the next question.
    if (!isTooWide && (byList > byPatient || slots.size > Math.max(8, index.sizes.length / 16))) return undefined;
  }
  if (slots.size * stride <= MOST_COUNTERS) return slots;
  const made = `${slots.size} concepts in ${layering.layers - 1} strata are too many to count at once`;
  throw new Fault('too_much_work', `${made}; adjust for fewer features, or ask about fewer concepts`);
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
    bins: readonly Bin[] | undefined,
    targets: readonly Feature[],
    rowsOf: (bin: Bin) => RowSet,
    pause: Pause,
  ): Promise<SparseTally> {
    const feature = bins?.[0].feature;
    const slots = fewLists(index, layering, feature, targets);
    const count: Count = (chosen) =>
      slots ? index.countByList(layering, chosen, slots, pause) : index.countByPatient(layering, chosen, pause);
    const margins = (!slots && layering.margins) || (await count(layering.rows));
    if (!slots) layering.margins = margins;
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
