import { type Cipher, createCipheriv, createHash, createHmac } from 'node:crypto';
import { type DisclosureRule, SMALL_GROUP } from '../../dataset/version.js';
import { Recent } from '../../recent.js';

export { SMALL_GROUP };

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
  /** What a cell is of, such as a level of each of two features. Their order does not matter. */
  names(cell: number): string[];
}

export interface Disclosure {
  rule: DisclosureRule;
  release(cells: Cells): Released[];
}

export const EXACT: Disclosure = { rule: 'exact', release: ({ counts }) => counts };

export const MAX_NOISE = 3;
const BLOCK_BYTES = 16;

/** Binomial noise from six random bits: -3 to 3, with mean 0 and variance 1.5. */
function noise(byte: number): number {
  let ones = 0;
  for (let bit = 0; bit < 2 * MAX_NOISE; bit++) ones += (byte >> bit) & 1;
  return ones - MAX_NOISE;
}

export const NOISE_VARIANCE = 1.5;

/** Noise that is a secret function of a cell's count, its key and the eight bytes that `describe` writes. */
function perturbation(
  secret: Buffer,
  describe: (cells: Cells, cell: number, block: Buffer, at: number) => void,
): Disclosure['release'] {
  // AES on single blocks serves as the secret function, and takes a whole table in one call.
  const cipher: Cipher = createCipheriv('aes-256-ecb', secret, null).setAutoPadding(false);
  return (cells) => {
    const { counts, keys, weight, exceeds } = cells;
    const blocks = Buffer.allocUnsafe(counts.length * BLOCK_BYTES).fill(0);
    counts.forEach((count, cell) => {
      blocks.writeUInt32LE(count, cell * BLOCK_BYTES);
      blocks[cell * BLOCK_BYTES + 4] = keys[cell];
      describe(cells, cell, blocks, cell * BLOCK_BYTES + 8);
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
}

/**
 * Cell-key perturbation. A cell's noise is a secret function of its key and its count, which both depend only on
 * who is in it. Every later release must keep this function: a new one would give a second draw to average with.
 */
export function protectedBy(secret: Buffer): Disclosure {
  const release = perturbation(secret, ({ weight }, _, block, at) => block.writeUInt32LE(weight - 1, at));
  return { rule: 'protected', release };
}

const nameHashes = new Recent<string, bigint>(200_000);

function hashOf(name: string): bigint {
  return nameHashes.get(name) ?? nameHashes.set(name, createHash('sha256').update(name).digest().readBigUInt64LE());
}

/**
 * The same for one published view, where the noise also depends on the view and on what the cell is of. The same
 * people then get unrelated noise in two tables, so equal numbers do not show that two groups are equal.
 * Every later release must keep this function too.
 */
export function publishedBy(secret: Buffer, viewDigest: string): Disclosure {
  const viewSecret = createHmac('sha256', secret).update(`published ${viewDigest}`).digest();
  const release = perturbation(viewSecret, ({ names }, cell, block, at) => {
    const sum = names(cell).reduce((total, name) => total + hashOf(name), 0n);
    block.writeBigUInt64LE(BigInt.asUintN(64, sum), at);
  });
  return { rule: 'public', release };
}

const PERTURBED = `each count is off by up to about ${MAX_NOISE} patients, and a cell of ${SMALL_GROUP} or fewer patients is null`;

const RULES: Record<DisclosureRule, string> = {
  exact: `counts are exact, so a cell may hold one patient; only a cohort or table of ${SMALL_GROUP} or fewer patients is refused`,
  protected: `${PERTURBED}; totals and statistics come from the numbers shown`,
  public: `without a named key only the published cohorts are answered; ${PERTURBED}`,
};

/** One sentence on a rule, for answers to carry. */
export function describeRule(rule: DisclosureRule): string {
  return `${rule}: ${RULES[rule]}`;
}
