import type { Block } from '../formats/table.js';

/** A slot holds a cell's first word, its length plus one (0 marks a free slot), its meaning and its place in `tails`. */
const SLOT = 4;
const MIX = 0x9e3779b1 | 0;
const LONGEST_KEPT = 256;

/** What `interpret` returns for a bad cell. It is asked again at the next such cell, so each is counted. */
export const BAD = -1;

/**
 * Remembers what each distinct run of bytes in a column means, so that a cell is decoded and checked once however
 * often it occurs. This is the loader's inner loop.
 */
export class CellCache {
  private slots: Int32Array = new Int32Array(16 * SLOT);
  private hashes: Int32Array = new Int32Array(16);
  /** The words after the first of cells longer than four bytes. */
  private tails: Int32Array = new Int32Array(16);
  private tailsUsed = 0;
  private size = 0;
  /** Where the search for the last unknown cell ended, and that cell's hash. */
  private freeSlot = 0;
  private lastHash = 0;

  constructor(
    private readonly interpret: (text: string, line: number) => number,
    private readonly mostKept = 1 << 14,
  ) {}

  /** Writes the meaning of each of a column's cells to `meanings`; a bad cell's is 0. */
  read(block: Block, column: number, meanings: Int32Array): void {
    for (let row = 0; row < block.rows; row++) {
      row = this.readKnown(block, column, meanings, row);
      if (row < block.rows) meanings[row] = this.learn(block, column, row);
    }
  }

  /** Goes on until it meets a cell that is not known, and returns that row. It calls nothing, so it compiles tight. */
  private readKnown(block: Block, column: number, meanings: Int32Array, from: number): number {
    const { bounds, words, rows, stride } = block;
    const { slots, tails } = this;
    const last = slots.length - 1;
    const shift = Math.clz32(this.hashes.length) + 1;
    for (let row = from, at = from * stride + column; row < rows; row++, at += stride) {
      const start = (bounds[at] + 1) | 0;
      const length = (bounds[at + 1] - start) | 0;
      const head = wordAt(words, start, length);
      let hash = Math.imul(head, MIX);
      for (let next = 4; next < length; next += 4) {
        hash = Math.imul(hash ^ (hash >>> 15) ^ wordAt(words, start + next, length - next), MIX);
      }
      let slot = (hash >>> shift) << 2;
      for (; ; slot = (slot + SLOT) & last) {
        if (slots[slot] === head && slots[slot + 1] === length + 1) {
          if (length <= 4) break;
          let next = 4;
          let tail = slots[slot + 3];
          while (next < length && tails[tail++] === wordAt(words, start + next, length - next)) next += 4;
          if (next >= length) break;
        } else if (slots[slot + 1] === 0) {
          this.freeSlot = slot;
          this.lastHash = hash;
          return row;
        }
      }
      meanings[row] = slots[slot + 2];
    }
    return rows;
  }

  private learn(block: Block, column: number, row: number): number {
    const meaning = this.interpret(block.text(row, column), block.lines[row]);
    if (meaning === BAD) return 0;
    const start = block.bounds[row * block.stride + column] + 1;
    const length = block.bounds[row * block.stride + column + 1] - start;
    if (this.size >= this.mostKept || length > LONGEST_KEPT) return meaning;
    const { slots, freeSlot } = this;
    slots[freeSlot] = wordAt(block.words, start, length);
    slots[freeSlot + 1] = length + 1;
    slots[freeSlot + 2] = meaning;
    slots[freeSlot + 3] = this.keepTail(block.words, start, length);
    this.hashes[freeSlot / SLOT] = this.lastHash;
    this.grow();
    return meaning;
  }

  private keepTail(words: DataView, start: number, length: number): number {
    const first = this.tailsUsed;
    if (first + length > this.tails.length) {
      const longer = new Int32Array(2 * (first + length));
      longer.set(this.tails);
      this.tails = longer;
    }
    for (let next = 4; next < length; next += 4)
      this.tails[this.tailsUsed++] = wordAt(words, start + next, length - next);
    return first;
  }

  /** Small tables are kept very sparse, since a collision there is a mispredicted branch in millions of rows. */
  private grow(): void {
    const { slots, hashes } = this;
    if (++this.size * (this.size < 64 ? 8 : 2) <= hashes.length) return;
    this.slots = new Int32Array(slots.length * 2);
    this.hashes = new Int32Array(hashes.length * 2);
    const shift = Math.clz32(this.hashes.length) + 1;
    for (let old = 0; old < hashes.length; old++) {
      if (slots[old * SLOT + 1] === 0) continue;
      let free = hashes[old] >>> shift;
      while (this.slots[free * SLOT + 1] !== 0) free = (free + 1) & (this.hashes.length - 1);
      for (let part = 0; part < SLOT; part++) this.slots[free * SLOT + part] = slots[old * SLOT + part];
      this.hashes[free] = hashes[old];
    }
  }
}

/** Up to four bytes, masked by arithmetic: a branch on the length would often be mispredicted. */
const wordAt = (words: DataView, start: number, length: number): number =>
  words.getInt32(start, true) & ~((-1 << (length << 3)) & ((length - 4) >> 31));
