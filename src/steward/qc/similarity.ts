/** Small enough that a sum of two words and a carry stays a 32-bit integer. */
const WORD_BITS = 30;
const FULL_WORD = 2 ** WORD_BITS - 1;

function setBits(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/**
 * The Levenshtein ratio of names to one name, as ICEES has it from Python's `Levenshtein.ratio`: a substitution costs
 * two, so it is twice the longest common subsequence over the two lengths. Thousands of names meet thousands, hence
 * the bit-parallel method (Hyyrö 2004).
 */
export function ratioTo(name: string): (other: string) => number {
  const letters = [...name];
  const words = Math.ceil(letters.length / WORD_BITS);
  const places = new Map<string, Int32Array>();
  for (const [at, letter] of letters.entries()) {
    const mask = places.get(letter) ?? new Int32Array(words);
    mask[Math.floor(at / WORD_BITS)] |= 1 << (at % WORD_BITS);
    places.set(letter, mask);
  }
  const unmatched = new Int32Array(words);
  return (other) => {
    unmatched.fill(FULL_WORD);
    let length = letters.length;
    for (const letter of other) {
      length++;
      const mask = places.get(letter);
      if (!mask) continue;
      for (let word = 0, carry = 0; word < words; word++) {
        const bits = unmatched[word];
        const sum = bits + (bits & mask[word]) + carry;
        carry = sum >>> WORD_BITS;
        unmatched[word] = (sum | (bits & ~mask[word])) & FULL_WORD;
      }
    }
    let common = 0;
    for (const bits of unmatched) common += setBits(~bits & FULL_WORD);
    return length === 0 ? 1 : (2 * common) / length;
  };
}
