import { CellCache } from '../../ingest/coding/cell-cache.js';
import { isSentinel } from '../../ingest/coding/no-answer.js';
import { readNumber } from '../../ingest/coding/numbers.js';
import type { Block } from '../../ingest/formats/table.js';

/** Past this many different values a column has no levels, and only the spread of its numbers is of use. */
export const MOST_VALUES = 2000;
const ROUNDED_DIGITS = 3;
/** The slots of empty cells, and of texts for which there is no room. */
const EMPTY = 0;
const NO_ROOM = 1;

/** What one pass over a column keeps of it, in bounded memory. */
export class ColumnTally {
  /** Whether a number that was rounded had a fraction. */
  hasRoundedFraction = false;
  /** How many runs of equal cells there are, among the first `MOST_VALUES` values. */
  runs = 0;
  private previous = 0;
  private readonly texts = new Map<string, number>();
  private readonly numbers = new Map<number, number>();
  /** By slot. */
  private readonly cells = [0, 0];
  private readonly cache = new CellCache((text) => this.slot(text), MOST_VALUES);

  constructor(readonly name: string) {}

  add(block: Block, position: number, scratch: Int32Array): void {
    this.cache.read(block, position, scratch);
    for (let row = 0; row < block.rows; row++) {
      const slot = scratch[row];
      this.cells[slot]++;
      if (slot !== this.previous && slot > NO_ROOM && slot <= NO_ROOM + MOST_VALUES) this.runs++;
      this.previous = slot;
    }
  }

  /** Adds the cells of the same column in another file. */
  absorb(other: ColumnTally): void {
    const values = [...other.counts(), ...other.rounded()];
    for (const [value, cells] of values) {
      const slot = this.slot(String(value));
      this.cells[slot] += cells;
    }
    this.hasRoundedFraction ||= other.hasRoundedFraction;
  }

  /** Whether it has met more values than it keeps. */
  get isFull(): boolean {
    return this.texts.size >= MOST_VALUES;
  }

  get empty(): number {
    return this.cells[EMPTY];
  }

  /** How often each text occurs, in the order met. Once there are `MOST_VALUES`, numbers go to `rounded`. */
  counts(): Map<string, number> {
    return new Map([...this.texts].map(([text, slot]) => [text, this.cells[slot]]));
  }

  rounded(): Map<number, number> {
    return new Map([...this.numbers].map(([number, slot]) => [number, this.cells[slot]]));
  }

  private slot(text: string): number {
    const slotIn = <Key>(slots: Map<Key, number>, key: Key): number => {
      if (!slots.has(key)) slots.set(key, this.cells.push(0) - 1);
      return slots.get(key) as number;
    };
    if (text === '') return EMPTY;
    if (this.texts.size < MOST_VALUES || this.texts.has(text)) return slotIn(this.texts, text);
    const number = readNumber(text)?.value;
    if (number === undefined || isSentinel(number))
      return this.texts.size < 2 * MOST_VALUES ? slotIn(this.texts, text) : NO_ROOM;
    this.hasRoundedFraction ||= !Number.isInteger(number);
    return slotIn(this.numbers, Number(number.toPrecision(ROUNDED_DIGITS)));
  }
}
