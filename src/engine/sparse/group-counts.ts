// Counts every pair of a few hundred lists at once, as an overlay needs. It reads those lists once, where a pass from
// each would read all the facts of its patients. The counts are pooled: few pairs will be needed by layer.
import type { Feature } from '../../dataset/feature.js';
import type { Pause } from '../tally.js';
import { strataOf } from './list-counts.js';
import type { PatientCounts, Pooled } from './patient-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';
import { listsOf } from './target-lists.js';

export class GroupCounts {
  private readonly slots: Map<number, number>;

  constructor(
    private readonly listCount: number,
    lists: Int32Array,
    /** The two squares of pairs.as.ts. */
    private readonly squares: Int32Array,
    /** The population's, with every list of the group prepared. */
    private readonly margins: PatientCounts,
  ) {
    this.slots = new Map(Array.from(lists, (list, slot) => [list, slot]));
  }

  /** The patients of one list against some lists. Undefined unless all of them are in the group. */
  pooled(anchor: number, lists: Int32Array): Pooled | undefined {
    const { slots, squares, listCount } = this;
    const own = slots.get(anchor);
    if (own === undefined || !lists.every((list) => slots.has(list))) return undefined;
    const { counters, first } = this.margins.of(anchor);
    const sizes = counters.counts.subarray(first, first + counters.sizes.length);
    const stratified = new Int32Array(listCount);
    const unstratified = new Int32Array(listCount);
    for (const list of lists) {
      const other = slots.get(list) as number;
      const cell = Math.min(own, other) * slots.size + Math.max(own, other);
      stratified[list] = squares[cell];
      unstratified[list] = squares[slots.size ** 2 + cell];
    }
    const strata = strataOf(sizes.length);
    stratified[anchor] = sizes.subarray(0, strata).reduce((sum, size) => sum + size, 0);
    unstratified[anchor] = sizes[strata] ?? 0;
    return { stratified, unstratified, sizes };
  }
}

/** Keyed by the group's array, so an entry lasts as long as the request that made the group. */
const countedGroups = new WeakMap<readonly Feature[], { margins: PatientCounts; counts?: GroupCounts }>();

/** Counts all of a group's pairs on first use. Undefined if they are too many. */
export async function groupCounts(
  index: SparseIndex,
  layering: Layering,
  margins: PatientCounts,
  group: readonly Feature[],
  pause: Pause,
): Promise<GroupCounts | undefined> {
  const known = countedGroups.get(group);
  if (known?.margins === margins) return known.counts;
  const lists = listsOf(group).distinct;
  const pairs = await index.countPairs(layering, lists, pause);
  if (pairs) await margins.prepare(lists, pause);
  const counts = pairs && new GroupCounts(index.sizes.length, lists, pairs.counts, margins);
  countedGroups.set(group, { margins, counts });
  return counts;
}
