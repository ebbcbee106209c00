import { CellCache } from '../../ingest/coding/cell-cache.js';
import { readNumber } from '../../ingest/coding/numbers.js';
import type { Block } from '../../ingest/formats/table.js';

/** Past this many different values a column has no levels, and only the spread of its numbers is of use. */
export const MOST_VALUES = 2000;
const ROUNDED_DIGITS = 3;

/** What one pass over a column keeps of it, in bounded memory. */
export class ColumnTally {
  /** Whether a number that was rounded had a fraction. */
  hasRoundedFraction = false;
  private readonly texts = new Map<string, number>();
  private readonly numbers = new Map<number, number>();
  /** By slot. Slot 0 takes empty cells, and texts for which there is no room. */
  private readonly cells = [0];
  private readonly cache = new CellCache((text) => this.slot(text), MOST_VALUES);

  constructor(readonly name: string) {}

  add(block: Block, position: number, scratch: Int32Array): void {
    this.cache.read(block, position, scratch);
    for (let row = 0; row < block.rows; row++) this.cells[scratch[row]]++;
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
    if (text === '') return 0;
    if (this.texts.size < MOST_VALUES || this.texts.has(text)) return slotIn(this.texts, text);
    const number = readNumber(text)?.value;
    if (number === undefined || isSentinel(number))
      return this.texts.size < 2 * MOST_VALUES ? slotIn(this.texts, text) : 0;
    this.hasRoundedFraction ||= !Number.isInteger(number);
    return slotIn(this.numbers, Number(number.toPrecision(ROUNDED_DIGITS)));
  }
}

/** The numbers that surveys write for no answer: -1 to -9, -99, 777, 999, 9999 and so on. */
export function isSentinel(number: number): boolean {
  return /^(-[1-9]|-?([789])\2+|-?9+[78])$/.test(String(number));
}
