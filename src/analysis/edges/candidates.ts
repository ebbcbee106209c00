// The tests of one asked feature or concept against many others, held in typed arrays. Among tens of thousands of
// candidates few can be served, so each starts with a cheap bound on its p-value, and is tested in full only if that
// bound leaves it a chance.
import { chiSquaredTail } from '../../stats/chi-squared-tail.js';
import type { Association } from '../association.js';

/** How much is known of a candidate. */
export const State = {
  /** It is passed over, and is not even counted among those that are left out. */
  barred: 0,
  /** It has no test, and is in no family. */
  untested: 1,
  /** Hidden cells left it no test. It is in the family with p = 1, since choosing on counts would bias the correction. */
  hidden: 2,
  /** Its p-value is at least the one held. */
  bounded: 3,
  /** The same, but its statistic and score are right, so its p-value needs no table. */
  wellFilled: 4,
  settled: 5,
} as const;

/** Where the candidates' tables come from. */
export interface TableSource {
  /** Counts some in full, as `describe` and `serve` need. Tables that are at hand have no such step. */
  prepare?(candidates: readonly number[]): Promise<void>;
  /** Releases and tests a table. */
  describe(at: number): Association | undefined;
  /** The same with all that an answer needs. */
  serve(at: number): Association | undefined;
}

/** What is known of some candidates. */
export class Bounds {
  readonly states: Uint8Array;
  readonly pValues: Float64Array;
  readonly scores: Float64Array;
  readonly statistics: Float64Array;
  readonly supported: Uint8Array;
  /** Those that are known to have too little support before they are settled. */
  readonly unsupported: Uint8Array;
  /** The direction that each would have if it passed. */
  readonly signs: Int8Array;

  constructor(readonly size: number) {
    this.states = new Uint8Array(size);
    this.pValues = new Float64Array(size).fill(1);
    this.scores = new Float64Array(size);
    this.statistics = new Float64Array(size);
    this.supported = new Uint8Array(size);
    this.unsupported = new Uint8Array(size);
    this.signs = new Int8Array(size);
  }
}

export class Screening extends Bounds {
  constructor(
    size: number,
    readonly tables: TableSource,
    private readonly hidesCells: boolean,
  ) {
    super(size);
  }

  isSettled(at: number): boolean {
    return this.states[at] !== State.bounded && this.states[at] !== State.wellFilled;
  }

  /** Puts a candidate's valid p-value in place of its bound. */
  settle(at: number): void {
    if (this.states[at] === State.wellFilled) {
      this.pValues[at] = chiSquaredTail(this.statistics[at], 1).p;
      this.states[at] = State.settled;
      return;
    }
    const { test, isSupported, direction = 0 } = this.tables.describe(at) ?? {};
    this.states[at] = test ? State.settled : this.hidesCells ? State.hidden : State.untested;
    this.pValues[at] = test?.pValue ?? 1;
    this.scores[at] = test?.score ?? 0;
    this.supported[at] = isSupported ? 1 : 0;
    this.signs[at] = direction;
  }
}
