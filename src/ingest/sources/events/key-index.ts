import { Fault } from '../../../fault.js';

export const UNKNOWN = -1;

/** A double holds every whole number of this many digits. */
export const MOST_DIGITS = 15;
const PLAIN_NUMBER = new RegExp(`^(?:0|[1-9]\\d{0,${MOST_DIGITS - 1}})$`);
/** What a `Map` can hold. */
const MOST_TEXTS = 2 ** 24 - 1;

/** An index in a form that can be sent to another thread. */
export interface KeyIndexData {
  size: number;
  numbers: Float64Array;
  slots: Int32Array;
  positions: Map<string, number>;
  texts: Map<number, string>;
}

/**
 * Numbers ids from 0 as they are added. Ids are text, so `007` is not `7`; but most are plain whole numbers, and those
 * are kept and found as numbers, with no string.
 */
export class KeyIndex {
  size = 0;
  /** By position; NaN where the id is in `texts`. */
  private numbers = new Float64Array(1024);
  /** A hash table of positions, each plus one. */
  private slots = new Int32Array(2048);
  private readonly positions = new Map<string, number>();
  private readonly texts = new Map<number, string>();

  static from(data: KeyIndexData): KeyIndex {
    return Object.assign(new KeyIndex(), data);
  }

  data(): KeyIndexData {
    const { size, numbers, slots, positions, texts } = this;
    return { size, numbers, slots, positions, texts };
  }

  findNumber(id: number): number {
    return this.slots[this.slotOf(id)] - 1;
  }

  addNumber(id: number): number {
    const known = this.findNumber(id);
    if (known !== UNKNOWN) return known;
    const position = this.append(id);
    this.slots[this.slotOf(id)] = position + 1;
    return position;
  }

  find(id: string): number {
    return PLAIN_NUMBER.test(id) ? this.findNumber(Number(id)) : (this.positions.get(id) ?? UNKNOWN);
  }

  add(id: string): number {
    if (PLAIN_NUMBER.test(id)) return this.addNumber(Number(id));
    const known = this.positions.get(id);
    if (known !== undefined) return known;
    if (this.positions.size === MOST_TEXTS) {
      throw new Fault(
        'too_large',
        `there are over ${MOST_TEXTS} ids that are not numbers; number them, or split the data`,
      );
    }
    const position = this.append(Number.NaN);
    this.positions.set(id, position);
    this.texts.set(position, id);
    return position;
  }

  text(position: number): string {
    const number = this.numbers[position];
    return Number.isNaN(number) ? (this.texts.get(position) as string) : String(number);
  }

  /** The ids by position, of an index that has only numbers. */
  allNumbers(): number[] {
    return [...this.numbers.subarray(0, this.size)];
  }

  /** All positions in the order of their ids, numbers first: the same however the source was ordered. */
  inOrder(): Int32Array {
    const order = new Int32Array(this.size);
    // NaN sorts last.
    const numbers = this.numbers.slice(0, this.size).sort();
    let next = 0;
    for (; next < this.size - this.positions.size; next++) order[next] = this.findNumber(numbers[next]);
    for (const id of [...this.positions.keys()].sort()) order[next++] = this.positions.get(id) as number;
    return order;
  }

  /** The slot that holds an id, or the free one where it would go. */
  private slotOf(id: number): number {
    const { slots, numbers } = this;
    const low = id | 0;
    const hash = Math.imul(low === id ? low : low ^ Math.imul(id / 2 ** 32, 0x85ebca6b), 0x9e3779b1);
    let slot = hash >>> (Math.clz32(slots.length) + 1);
    while (slots[slot] !== 0 && numbers[slots[slot] - 1] !== id) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  private append(number: number): number {
    if (this.size === this.numbers.length) this.grow();
    this.numbers[this.size] = number;
    return this.size++;
  }

  private grow(): void {
    const old = this.numbers;
    this.numbers = new Float64Array(2 * old.length);
    this.numbers.set(old);
    this.slots = new Int32Array(4 * old.length);
    for (let position = 0; position < old.length; position++) {
      if (!Number.isNaN(old[position])) this.slots[this.slotOf(old[position])] = position + 1;
    }
  }
}
