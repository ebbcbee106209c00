// Chooses how to count a tally's lists: by walking patients, by reading a few lists, or with a whole group at once.
import type { Feature } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import type { RowSet } from '../row-set.js';
import type { Pause, TallyRequest } from '../tally.js';
import type { ListCounts } from './list-counts.js';
import type { Layering, SparseIndex } from './sparse-index.js';
import { ORDER_COUNTERS } from './walks.js';

/** One count's counters take four bytes each. */
const MOST_COUNTERS = 32_000_000;

type Count = (chosen: RowSet | number) => Promise<ListCounts>;

/** How a tally counts, and its population's counts against the same lists. */
interface Counter {
  count: Count;
  margins: ListCounts;
}

interface CountedGroup extends Counter {
  layering: Layering;
  slots: Map<number, number>;
}

/** They last as long as the request that made the group. */
const countedGroups = new WeakMap<readonly Feature[], CountedGroup>();

function listsOf(features: readonly Feature[]): number[] {
  return features.flatMap(({ events }) => [events?.list, events?.among]).filter((list) => list !== undefined);
}

/** Counts a group's pairs when the first of them is asked for, unless they are too many to hold. */
async function groupCounter(
  index: SparseIndex,
  layering: Layering,
  { bins, targets, group }: TallyRequest,
  pause: Pause,
): Promise<Counter | undefined> {
  if (!group || !bins?.[0].feature.events) return undefined;
  let counted = countedGroups.get(group);
  if (counted?.layering !== layering) {
    const slots = new Map([...new Set(listsOf(group))].map((list, slot) => [list, slot]));
    if (slots.size ** 2 * (layering.layers + ORDER_COUNTERS) > MOST_COUNTERS) return undefined;
    const found = await index.countGroup(layering, slots, pause);
    const count: Count = async (chosen) =>
      typeof chosen === 'number'
        ? found[slots.get(chosen) as number]
        : index.countByList(layering, chosen, slots, pause);
    counted = { layering, slots, count, margins: await count(layering.rows) };
    countedGroups.set(group, counted);
  }
  const { slots } = counted;
  return listsOf([bins[0].feature, ...targets]).every((list) => slots.has(list)) ? counted : undefined;
}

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

async function singleCounter(
  index: SparseIndex,
  layering: Layering,
  { bins, targets }: TallyRequest,
  pause: Pause,
): Promise<Counter> {
  const slots = fewLists(index, layering, bins?.[0].feature, targets);
  if (slots) {
    const count: Count = (chosen) => index.countByList(layering, chosen, slots, pause);
    return { count, margins: await count(layering.rows) };
  }
  layering.margins ??= await index.countByPatient(layering, layering.rows, pause);
  return { count: (chosen) => index.countByPatient(layering, chosen, pause), margins: layering.margins };
}

export async function counterFor(
  index: SparseIndex,
  layering: Layering,
  request: TallyRequest,
  pause: Pause,
): Promise<Counter> {
  return (await groupCounter(index, layering, request, pause)) ?? singleCounter(index, layering, request, pause);
}
