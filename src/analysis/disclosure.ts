import { type Cipher, createCipheriv } from 'node:crypto';
import type { DisclosureRule } from '../dataset/version.js';

/** No answer is about this many distinct patients or fewer. */
export const SMALL_GROUP = 10;

/** Whether a table is about more than a small group, a small group, or no rows at all. */
export type GroupSize = 'large' | 'small' | 'empty';

/** A count as it may be shown: null where it is hidden. */
export type Released = number | null;

/** The true counts of some cells. They go no further than `release`. */
export interface Cells {
  counts: number[];
  /** The XOR of the record keys of each cell's rows. */
  keys: number[];
  /** How many rows one patient stands for. */
  weight: number;
  /** Whether a cell's rows belong to more than so many patients. */
  exceeds(cell: number, patients: number): boolean;
}

export interface Disclosure {
  rule: DisclosureRule;
  release(cells: Cells): Released[];
}

export const EXACT: Disclosure = { rule: 'exact', release: ({ counts }) => counts };

export const MOST_NOISE = 3;
const BLOCK_BYTES = 16;

/** Binomial noise from six random bits: -3 to 3, with mean 0 and variance 1.5. */
function noise(byte: number): number {
  let ones = 0;
  for (let bit = 0; bit < 2 * MOST_NOISE; bit++) ones += (byte >> bit) & 1;
  return ones - MOST_NOISE;
}

/**
 * Cell-key perturbation. A cell's noise is a secret function of its key and its count, which both depend only on
 * who is in it. Every later release must keep this function: a new one would give a second draw to average with.
 */
export function protectedBy(secret: Buffer): Disclosure {
  // AES on single blocks serves as the secret function, and takes a whole table in one call.
  const cipher: Cipher = createCipheriv('aes-256-ecb', secret, null).setAutoPadding(false);
  const release = ({ counts, keys, weight, exceeds }: Cells): Released[] => {
    const blocks = Buffer.alloc(counts.length * BLOCK_BYTES);
    counts.forEach((count, cell) => {
      blocks.writeUInt32LE(count, cell * BLOCK_BYTES);
      blocks[cell * BLOCK_BYTES + 4] = keys[cell];
      blocks.writeUInt32LE(weight - 1, cell * BLOCK_BYTES + 8);
    });
    const random = cipher.update(blocks);
    const half = Math.floor(weight / 2);
    return counts.map((count, cell) => {
      // The noise is in patients, or seven rows each would divide out. The spread keeps the remainder from showing.
      const patients = noise(random[cell * BLOCK_BYTES]);
      const spread = (random.readUInt32LE(cell * BLOCK_BYTES + 4) % (2 * half + 1)) - half;
      const shown = count + patients * weight + spread;
      // The floor moves with the noise, so a cell that appears is not known to have gone from 10 to 11.
      return shown > SMALL_GROUP && exceeds(cell, SMALL_GROUP + Math.max(0, -patients)) ? shown : null;
    });
  };
  return { rule: 'protected', release };
}

/** One sentence on a rule, for answers to carry. */
export function describeRule(rule: DisclosureRule): string {
  return rule === 'exact'
    ? `exact: counts are exact, and no answer describes a group of ${SMALL_GROUP} or fewer patients`
    : `protected: each count is off by up to about ${MOST_NOISE} patients, a cell of ${SMALL_GROUP} or fewer patients is null, ` +
        'and totals and statistics come from the numbers shown';
}
