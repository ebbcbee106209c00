// The noise that is added to counts, and the hiding of small cells. Every later release must keep both functions as
// they are: a new one would give a caller a second draw to average with.
import { createCipheriv, createHash, createHmac } from 'node:crypto';
import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import { cellsOf } from '../../stats/table.js';
import { type CellFacts, type Release, type Released, SMALL_GROUP } from './released.js';

export const MAX_NOISE = 3;
export const NOISE_VARIANCE = 1.5;
/** The most patients that a hidden cell can hold. */
export const MAX_HIDDEN = SMALL_GROUP + MAX_NOISE;

const BLOCK_BYTES = 16;

/** Binomial noise from six random bits: -3 to 3, with mean 0 and variance 1.5. */
function noise(byte: number): number {
  let ones = 0;
  for (let bit = 0; bit < 2 * MAX_NOISE; bit++) ones += (byte >> bit) & 1;
  return ones - MAX_NOISE;
}

/** Noise that is a secret function of a cell's count, its key and the eight bytes that `describe` writes. */
function perturbation(
  secret: Buffer,
  describe: (facts: CellFacts, cell: number, block: Buffer, at: number) => void,
): Release {
  // AES on single blocks serves as the secret function, and takes a whole table in one call.
  const cipher = createCipheriv('aes-256-ecb', secret, null).setAutoPadding(false);
  return (tables, factsOf) => {
    const facts = factsOf();
    const { keys, weight, exceeds } = facts;
    const counts = cellsOf(tables);
    const blocks = Buffer.allocUnsafe(counts.length * BLOCK_BYTES).fill(0);
    counts.forEach((count, cell) => {
      blocks.writeUInt32LE(count, cell * BLOCK_BYTES);
      blocks[cell * BLOCK_BYTES + 4] = keys[cell];
      describe(facts, cell, blocks, cell * BLOCK_BYTES + 8);
    });
    const random = cipher.update(blocks);
    const half = Math.floor(weight / 2);
    const release = (cell: number): Released => {
      // The noise is in patients, or seven rows each would divide out. The spread keeps the remainder from showing.
      const patients = noise(random[cell * BLOCK_BYTES]);
      const spread = (random.readUInt32LE(cell * BLOCK_BYTES + 4) % (2 * half + 1)) - half;
      const shown = counts[cell] + patients * weight + spread;
      // The floor moves with the noise, so a cell that appears is not known to have gone from 10 to 11.
      return shown > SMALL_GROUP && exceeds(cell, SMALL_GROUP + Math.max(0, -patients)) ? shown : null;
    };
    let next = 0;
    return tables.map((table) => table.map((row) => row.map(() => release(next++))));
  };
}

/** Cell-key perturbation. A cell's noise depends on its key and its count, and so only on who is in it. */
export function cellKeyNoise(secret: Buffer): Release {
  return perturbation(secret, ({ weight }, _, block, at) => block.writeUInt32LE(weight - 1, at));
}

/**
 * Hashing a name takes longer than the rest of a cell's noise, and a feature has few, since a published view allows
 * no bins but its levels.
 */
const knownNames = oncePerObject((_: Feature) => new Map<string, bigint>());

/**
 * What the noise of a view knows a row or a column by: a hash of some levels of a feature, or of another fact about it.
 * Levels go by their text, or a reload with them in another order would be a second draw of the noise.
 */
export function cellName(feature: Feature, part: readonly number[] | string): bigint {
  const text = typeof part === 'string' ? part : String(part.map((level) => feature.levels[level]));
  const known = knownNames(feature);
  const name = known.get(text) ?? createHash('sha256').update(`${text} of ${feature.name}`).digest().readBigUInt64LE();
  known.set(text, name);
  return name;
}

/**
 * The same for one published view, where the noise also depends on the view and on what the cell is of. The same
 * people then get unrelated noise in two tables, so equal numbers do not show that two groups are equal.
 */
export function viewNoise(secret: Buffer, viewDigest: string): Release {
  const viewSecret = createHmac('sha256', secret).update(`published ${viewDigest}`).digest();
  return perturbation(viewSecret, ({ names }, cell, block, at) => {
    const sum = names(cell).reduce((total, name) => total + name, 0n);
    block.writeBigUInt64LE(BigInt.asUintN(64, sum), at);
  });
}
