import type { Block } from './table.js';

/** A slot holds a cell's first word, its length plus one (0 marks a free slot), its meaning and its place in `tails`. */
const SLOT = 4;
const MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1);
const MIX = 0x9e3779b1 | 0;
const LONGEST_KEPT = 256;

/** What `interpret` returns for a bad cell. It is asked again at the next such cell, so each is counted. */
export const BAD = -1;

/**
 * Remembers what each distinct run of bytes in a column means, so that a cell is decoded and checked once however
 * often it occurs. This is the loader's inner loop.
 */
export class Spellings {
  private slots: Int32Array = new Int32Array(16 * SLOT);
  private hashes: Int32Array = new Int32Array(16);
  /** The words after the first of cells longer than four bytes. */
  private tails: Int32Array = new Int32Array(16);
  private tailsUsed = 0;
  private size = 0;

  constructor(
    private readonly interpret: (text: string, line: number) => number,
    private readonly mostKept = 1 << 14,
  ) {}

  /** Writes the meaning of each of a column's cells to `meanings`; a bad cell's is 0. */
  read(block: Block, column: number, meanings: Int32Array): void {
    const { bounds, words, rows, stride } = block;
    let { slots, tails } = this;
    let shift = Math.clz32(slots.length / SLOT) + 1;
    for (let row = 0, at = column; row < rows; row++, at += stride) {
      const start = bounds[at] + 1;
      const length = bounds[at + 1] - start;
      const head = words.getInt32(start, true) & MASKS[Math.min(length, 4)];
      let hash = Math.imul(head, MIX);
      for (let next = 4; next < length; next += 4)
        hash = Math.imul(hash ^ (hash >>> 15) ^ wordAt(words, start, next, length), MIX);
      for (let slot = (hash >>> shift) * SLOT; ; slot = (slot + SLOT) & (slots.length - 1)) {
        if (slots[slot] === head && slots[slot + 1] === length + 1) {
          let next = 4;
          for (let tail = slots[slot + 3]; next < length && tails[tail++] === wordAt(words, start, next, length); )
            next += 4;
          if (next < length) continue;
          meanings[row] = slots[slot + 2];
          break;
        }
        if (slots[slot + 1] !== 0) continue;
        const meaning = this.interpret(block.text(row, column), block.lines[row]);
        meanings[row] = meaning === BAD ? 0 : meaning;
        if (meaning === BAD || this.size >= this.mostKept || length > LONGEST_KEPT) break;
        slots[slot] = head;
        slots[slot + 1] = length + 1;
        slots[slot + 2] = meaning;
        slots[slot + 3] = this.keepTail(words, start, length);
        this.hashes[slot / SLOT] = hash;
        this.grow();
        ({ slots, tails } = this);
        shift = Math.clz32(slots.length / SLOT) + 1;
        break;
      }
    }
  }

  private keepTail(words: DataView, start: number, length: number): number {
    const first = this.tailsUsed;
    if (first + length > this.tails.length) {
      const longer = new Int32Array(2 * (first + length));
      longer.set(this.tails);
      this.tails = longer;
    }
    for (let next = 4; next < length; next += 4) this.tails[this.tailsUsed++] = wordAt(words, start, next, length);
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

function wordAt(words: DataView, start: number, offset: number, length: number): number {
  return words.getInt32(start + offset, true) & MASKS[Math.min(length - offset, 4)];
}
