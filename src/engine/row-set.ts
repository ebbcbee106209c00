// Sets of a table's rows, as bitmaps.
/** The kernel takes this many words at a step, so every bitmap starts and ends on a multiple of it. */
export const WORD_ALIGNMENT = 32;

/** One bit per row. It spans only the words that may have a bit set, so one year of ten takes a tenth of the space. */
export interface RowSet {
  readonly firstWord: number;
  readonly words: Int32Array;
}

/**
 * A row set that is built on demand, so that a thousand strata are never in memory at once. It may be built in
 * `scratch`, since allocating would take longer than building.
 */
export type Mask = (scratch?: Int32Array) => RowSet;

export function alignedWords(rows: number): number {
  return Math.ceil(rows / 32 / WORD_ALIGNMENT) * WORD_ALIGNMENT;
}

/** The rows from `first` (inclusive) to `end` (exclusive). */
export function rowRun(first: number, end: number): RowSet {
  const firstWord = Math.floor(first / 32 / WORD_ALIGNMENT) * WORD_ALIGNMENT;
  const words = new Int32Array(alignedWords(end) - firstWord);
  if (end > first) {
    const [head, tail] = [(first >>> 5) - firstWord, ((end - 1) >>> 5) - firstWord];
    words.fill(-1, head, tail + 1);
    words[head] &= -1 << (first & 31);
    words[tail] &= -1 >>> (31 - ((end - 1) & 31));
  }
  return { firstWord, words };
}

/** The rows of a set that are not in a subset of it. */
export function without(rows: RowSet, subset: RowSet): RowSet {
  const words = rows.words.slice();
  for (let at = 0; at < words.length; at++) words[at] &= ~subset.words[at];
  return { firstWord: rows.firstWord, words };
}

export function isEmpty({ words }: RowSet): boolean {
  for (let at = 0; at < words.length; at++) if (words[at] !== 0) return false;
  return true;
}

/** Visits the rows in order, until `visit` returns true. Says whether it did. */
export function someRow({ firstWord, words }: RowSet, visit: (row: number) => unknown): boolean {
  for (let at = 0; at < words.length; at++) {
    for (let word = words[at]; word !== 0; word &= word - 1) {
      if (visit((firstWord + at) * 32 + 31 - Math.clz32(word & -word)) === true) return true;
    }
  }
  return false;
}

/** The rows that pass `keep`, which is called from the last row to the first. */
export function filterRows({ firstWord, words }: RowSet, keep: (row: number) => boolean): RowSet {
  const kept = new Int32Array(words.length);
  for (let at = words.length - 1; at >= 0; at--) {
    for (let word = words[at]; word !== 0; ) {
      const bit = 31 - Math.clz32(word);
      word ^= 1 << bit;
      if (keep((firstWord + at) * 32 + bit)) kept[at] |= 1 << bit;
    }
  }
  return { firstWord, words: kept };
}

export function countRows({ words }: RowSet): number {
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    let bits = words[at] - ((words[at] >>> 1) & 0x55555555);
    bits = (bits & 0x33333333) + ((bits >>> 2) & 0x33333333);
    count += Math.imul((bits + (bits >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}

/** The same rows over the shortest span of words, which is less to count over. */
export function trimmed({ firstWord, words }: RowSet): RowSet {
  const first = Math.max(
    0,
    words.findIndex((word) => word !== 0),
  );
  const start = first - (first % WORD_ALIGNMENT);
  const end = Math.ceil((words.findLastIndex((word) => word !== 0) + 1) / WORD_ALIGNMENT) * WORD_ALIGNMENT;
  return { firstWord: firstWord + start, words: words.subarray(start, end) };
}

/** Writes a value at each of the rows. */
export function markRows({ firstWord, words }: RowSet, marks: Uint16Array, value: number): void {
  for (let at = 0; at < words.length; at++) {
    for (let word = words[at]; word !== 0; word &= word - 1)
      marks[(firstWord + at) * 32 + 31 - Math.clz32(word & -word)] = value;
  }
}

/** The rows that are in just one of two sets of the same span. */
export function differingRows(a: RowSet, b: RowSet): RowSet {
  return { firstWord: a.firstWord, words: a.words.map((word, at) => word ^ b.words[at]) };
}
