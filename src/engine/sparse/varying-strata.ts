// In which strata each list has some patients but not all. A pair has a test only if both vary in one stratum, and a
// few words of bits tell that far sooner than a sum over the strata.

/** Keyed by the counts that they were made from, which are the population's margins. */
const cachedBits = new WeakMap<Int32Array, Int32Array>();

const wordsFor = (strata: number): number => Math.ceil(strata / 32);

/** For each slot of `stride` counters, a bit for each stratum in which its count lies between 0 and the total. */
function bitsOf(counts: Int32Array, stride: number, totals: Int32Array): Int32Array {
  const words = wordsFor(totals.length);
  const slots = counts.length / stride;
  const bits = new Int32Array(slots * words);
  for (let slot = 0; slot < slots; slot++) {
    for (let stratum = 0; stratum < totals.length; stratum++) {
      const count = counts[slot * stride + stratum];
      bits[slot * words + (stratum >>> 5)] |= Number(count > 0 && count < totals[stratum]) << stratum;
    }
  }
  return bits;
}

/** Says of a list whether it varies in a stratum in which `rows` does. `byList` must never change. */
export function variesWith(
  byList: Int32Array,
  stride: number,
  rows: Int32Array,
  totals: Int32Array,
): (list: number) => boolean {
  const bits = cachedBits.get(byList) ?? bitsOf(byList, stride, totals);
  cachedBits.set(byList, bits);
  const own = bitsOf(rows, rows.length, totals);
  return (list) => {
    for (let word = 0; word < own.length; word++) if (bits[list * own.length + word] & own[word]) return true;
    return false;
  };
}
