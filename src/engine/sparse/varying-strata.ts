// In which strata each list has some patients but not all. A pair has a test only if both vary in one stratum, and a
// few bitmaps tell that far sooner than a sum over the strata.

/** Keyed by the counts that they were made from, which are the population's margins. */
const cachedBitmaps = new WeakMap<Int32Array, Int32Array>();

const varies = (count: number, total: number): boolean => count > 0 && count < total;

/** For each stratum, a bitmap of `words` words, of the lists that vary in it. */
function bitmapsOf(byList: Int32Array, stride: number, totals: Int32Array, words: number): Int32Array {
  const bitmaps = new Int32Array(totals.length * words);
  for (let list = 0; list < byList.length / stride; list++) {
    for (let stratum = 0; stratum < totals.length; stratum++) {
      const bit = Number(varies(byList[list * stride + stratum], totals[stratum]));
      bitmaps[stratum * words + (list >>> 5)] |= bit << list;
    }
  }
  return bitmaps;
}

/** A bitmap of the lists that vary in a stratum in which `rows` does. `byList` must never change. */
export function listsVaryingWith(byList: Int32Array, stride: number, rows: Int32Array, totals: Int32Array): Int32Array {
  const words = Math.ceil(byList.length / stride / 32);
  const bitmaps = cachedBitmaps.get(byList) ?? bitmapsOf(byList, stride, totals, words);
  cachedBitmaps.set(byList, bitmaps);
  const varying = new Int32Array(words);
  for (let stratum = 0; stratum < totals.length; stratum++) {
    if (!varies(rows[stratum], totals[stratum])) continue;
    for (let word = 0, at = stratum * words; word < words; word++, at++) varying[word] |= bitmaps[at];
  }
  return varying;
}
