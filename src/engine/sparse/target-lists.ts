import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';

export const NO_LIST = -1;

/** The lists of some features. They are read once, since objects are slow to visit. */
export const listsOf = oncePerObject((features: readonly Feature[]) => {
  const lists = Int32Array.from(features, ({ events }) => events?.list ?? NO_LIST);
  const amongs = Int32Array.from(features, ({ events }) => events?.among ?? NO_LIST);
  const distinct = (...given: Int32Array[]): Int32Array => {
    const found = new Set<number>();
    for (const some of given) for (const list of some) if (list !== NO_LIST) found.add(list);
    return new Int32Array([...found]);
  };
  return {
    /** For each feature, its list and the list of those who have a value. */
    lists,
    amongs,
    distinct: distinct(lists, amongs),
    distinctAmongs: distinct(amongs),
  };
});
