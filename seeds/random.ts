/** A seeded source of chance (splitmix32), so that the same seed gives the same table everywhere. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to 1. */
  uniform(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  /** Near enough to a standard normal, and bounded, which keeps equal-width bins well filled. */
  bell(): number {
    return (this.uniform() + this.uniform() + this.uniform() - 1.5) * 2;
  }

  /** A position in `shares`, which add up to 1. */
  pick(shares: readonly number[]): number {
    let left = this.uniform();
    for (let position = 0; position < shares.length - 1; position++) {
      left -= shares[position];
      if (left < 0) return position;
    }
    return shares.length - 1;
  }

  /** 1 with the given odds, else 0. */
  happens(odds: number): number {
    return this.uniform() < odds / (1 + odds) ? 1 : 0;
  }

  /** A geometric count with the given mean. */
  count(mean: number): number {
    return Math.floor(Math.log(1 - this.uniform()) / Math.log(mean / (1 + mean)));
  }
}
