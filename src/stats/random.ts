/** A seeded source of chance (splitmix32), so that the same seed gives the same draws everywhere. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to 1. */
  uniform(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }
}
