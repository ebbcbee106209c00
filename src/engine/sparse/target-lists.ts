import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';

export const NO_LIST = -1;

export function distinctLists(...given: Iterable<number>[]): Int32Array {
  const found = new Set<number>();
  for (const some of given) for (const list of some) if (list !== NO_LIST) found.add(list);
  return new Int32Array([...found]);
}

/** The features' list numbers, cached in typed arrays, since reading them from objects is slow. */
export const listsOf = oncePerObject((features: readonly Feature[]) => {
  const lists = new Int32Array(features.map(({ events }) => events?.list ?? NO_LIST));
  const denominators = new Int32Array(features.map(({ events }) => events?.among ?? NO_LIST));
  return {
    /** For each feature, its list and the list of those who have a value. */
    lists,
    denominators,
    distinct: distinctLists(lists, denominators),
  };
});

/** The indexes of the features that are events, and their lists. They are sorted by list, to read counters in memory order. */
export const eventsByList = oncePerObject((features: readonly Feature[]) => {
  const { lists, denominators } = listsOf(features);
  const indexes = [...lists.keys()].filter((index) => lists[index] !== NO_LIST);
  const targets = new Int32Array(indexes.sort((a, b) => lists[a] - lists[b]));
  return {
    targets,
    lists: targets.map((target) => lists[target]),
    denominators: targets.map((target) => denominators[target]),
  };
});
