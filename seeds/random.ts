import { Random as Uniform } from '../src/stats/random.js';

/** The distributions that synthetic data is drawn from. */
export class Random extends Uniform {
  /** Near enough to a standard normal, and bounded, which keeps equal-width bins well filled. */
  bell(): number {
    return (this.uniform() + this.uniform() + this.uniform() - 1.5) * 2;
  }

  /** A standard normal, tails and all (Box and Muller 1958). */
  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** With a mean of 1. */
  exponential(): number {
    return -Math.log(1 - this.uniform());
  }

  /** A whole number from 0 up to a bound. */
  below(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  /** From `low` to `high`, evenly on the log scale. */
  between(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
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
