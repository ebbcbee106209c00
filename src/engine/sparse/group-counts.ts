// Counts every pair of a few hundred lists at once, as an overlay needs. It reads those lists once, where a walk from
// each would read all the facts of its patients.
import type { Feature } from '../../dataset/feature.js';
import type { Pause } from '../tally.js';
import type { PairRun } from './count-job.js';
import { type Counters, ORDER_COUNTERS } from './list-counts.js';
import { MAX_COUNTERS, PatientCounts } from './patient-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';
import { listsOf } from './target-lists.js';

/** By list, the counts of its patients against every list of the group. */
type GroupCounts = Map<number, PatientCounts>;

/** The bytes of the kernel's table for each pair. */
const TABLE_BYTES = 4 * (ORDER_COUNTERS + 1);

/** Each order counter as it is seen from the other list of a pair: before and after are swapped. */
const MIRRORED_ORDER = [2, 1, 0, 5, 4, 3];

/** Divides the slots into runs whose pairs fit in one pass. Returns none if even one slot's pairs do not fit. */
function runsOf(slots: number, maxPairs: number): PairRun[] {
  const padded = (pairs: number): number => 4 * Math.ceil(pairs / 4);
  const runs: PairRun[] = [];
  for (let end = 0; end < slots && padded(slots) <= maxPairs; ) {
    const first = end;
    let pairs = 0;
    while (end < slots && padded(pairs + slots - end) <= maxPairs) pairs += slots - end++;
    runs.push({ first, end, width: padded(pairs) });
  }
  return runs;
}

/** Copies the kernel's output for a run (see pairs.as.ts) into each list's counters. A pair goes under both lists. */
function spread(planes: Counters, { first, end, width }: PairRun, sets: Counters, slots: number, layers: number): void {
  const stride = layers + ORDER_COUNTERS;
  const { counts, keys } = planes;
  for (let earlier = first, pair = 0; earlier < end; earlier++) {
    for (let later = earlier; later < slots; later++, pair++) {
      const own = (earlier * slots + later) * stride;
      const mirrored = (later * slots + earlier) * stride;
      for (let plane = 0, at = pair; plane < stride; plane++, at += width) {
        const isCumulative = plane > 0 && plane < layers;
        const other = mirrored + (plane < layers ? plane : layers + MIRRORED_ORDER[plane - layers]);
        sets.counts[own + plane] = counts[at] - (isCumulative ? counts[at - width] : 0);
        sets.counts[other] = sets.counts[own + plane];
        if (!keys || !sets.keys) continue;
        sets.keys[own + plane] = keys[at] ^ (isCumulative ? keys[at - width] : 0);
        sets.keys[other] = sets.keys[own + plane];
      }
    }
  }
}

/** One list's counters against the whole group. Its pair with itself gives its number of patients. */
function setOf({ counts, keys }: Counters, slot: number, slots: number, layers: number): Counters {
  const stride = layers + ORDER_COUNTERS;
  const first = slot * slots * stride;
  const own = first + slot * stride;
  return {
    counts: counts.subarray(first, first + slots * stride),
    keys: keys?.subarray(first, first + slots * stride),
    sizes: counts.subarray(own, own + layers),
    sizeKeys: keys?.subarray(own, own + layers) ?? new Uint8Array(layers),
  };
}

async function countGroup(
  index: SparseIndex,
  layering: Layering,
  lists: Int32Array,
  pause: Pause,
): Promise<GroupCounts> {
  const { layers } = layering;
  const found: GroupCounts = new Map();
  const stride = layers + ORDER_COUNTERS;
  const length = lists.length ** 2 * stride;
  const runs = runsOf(lists.length, index.shared.plan.counters / Math.max(stride, TABLE_BYTES));
  if (runs.length === 0 || length > MAX_COUNTERS) return found;
  let sets: Counters | undefined;
  for (const run of runs) {
    const planes = await index.countPairs(layering, lists, run, pause);
    sets ??= { ...planes, counts: new Int32Array(length), keys: planes.keys && new Uint8Array(length) };
    spread(planes, run, sets, lists.length, layers);
  }
  for (const [slot, list] of lists.entries()) {
    await pause();
    const counts = new PatientCounts(index, layering, list);
    counts.keep(lists, setOf(sets as Counters, slot, lists.length, layers));
    found.set(list, counts);
  }
  return found;
}

/** Keyed by the group's array, so an entry lasts as long as the request that made the group. */
const countedGroups = new WeakMap<readonly Feature[], { layering: Layering; counts: GroupCounts }>();

/** Counts all of a group's pairs on first use. The map is empty if they would take too much memory. */
export async function groupCounts(
  index: SparseIndex,
  layering: Layering,
  group: readonly Feature[],
  pause: Pause,
): Promise<GroupCounts> {
  const known = countedGroups.get(group);
  if (known?.layering === layering) return known.counts;
  const counts = await countGroup(index, layering, listsOf(group).distinct, pause);
  countedGroups.set(group, { layering, counts });
  return counts;
}
