import { type Counts, fourCells } from './table.js';

export interface OddsRatio {
  ratio: number;
  log: number;
  /** The 95% interval of the log. */
  interval: [number, number];
}

export const Z_95 = 1.959963984540054;

function withInterval(ratio: number, varianceOfLog: number): OddsRatio {
  const log = Math.log(ratio);
  const reach = Z_95 * Math.sqrt(varianceOfLog);
  return { ratio, log, interval: [log - reach, log + reach] };
}

/** The sample odds ratio with Wald's interval. A zero cell leaves it undefined. */
export function sampleOddsRatio(counts: Counts): OddsRatio | undefined {
  const { a, b, c, d } = fourCells(counts);
  if (a * b * c * d === 0) return undefined;
  return withInterval((a * d) / (b * c), 1 / a + 1 / b + 1 / c + 1 / d);
}

/** The Mantel-Haenszel common odds ratio, with the interval of Robins, Breslow and Greenland (1986). */
export class CommonOddsRatio {
  private sumR = 0;
  private sumS = 0;
  private sumPR = 0;
  private sumMixed = 0;
  private sumQS = 0;

  /** Takes one stratum's cells. */
  add(a: number, b: number, c: number, d: number): void {
    const total = a + b + c + d;
    if (total === 0) return;
    const r = (a * d) / total;
    const s = (b * c) / total;
    const p = (a + d) / total;
    const q = (b + c) / total;
    this.sumR += r;
    this.sumS += s;
    this.sumPR += p * r;
    this.sumMixed += p * s + q * r;
    this.sumQS += q * s;
  }

  result(): OddsRatio | undefined {
    const { sumR, sumS, sumPR, sumMixed, sumQS } = this;
    if (sumR === 0 || sumS === 0) return undefined;
    return withInterval(sumR / sumS, (sumPR / sumR ** 2 + sumMixed / (sumR * sumS) + sumQS / sumS ** 2) / 2);
  }
}

export function commonOddsRatio(strata: readonly Counts[]): OddsRatio | undefined {
  const odds = new CommonOddsRatio();
  for (const [[a, b], [c, d]] of strata) odds.add(a, b, c, d);
  return odds.result();
}
