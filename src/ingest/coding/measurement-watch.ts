import { hasLongDigits } from '../../dataset/levels/spellings.js';
import { listSome, quote } from '../../fault.js';
import { CODES_ADVICE } from './coding.js';
import { findSentinels, isSentinel } from './no-answer.js';
import type { CellContext } from './values.js';

/** Warns where a column that the feature file bins holds numbers that are no measurements. */
export class MeasurementWatch {
  private least = Infinity;
  private most = -Infinity;
  private readonly sentinels = new Set<number>();

  see(text: string, number: number, cell: CellContext): void {
    if (text[0] === '0' ? /^0\d{2,}$/.test(text) : number >= 1e15 && hasLongDigits(text)) {
      cell.warn(
        'codes',
        `${quote(text)} looks like a code, and is binned as a quantity; if these are codes, ${CODES_ADVICE}`,
      );
    }
    // Only an extreme can be a code that lies apart, which spares the test for nearly every cell.
    if (number >= this.least && number <= this.most) return;
    if (isSentinel(number)) this.sentinels.add(number);
    else {
      this.least = Math.min(this.least, number);
      this.most = Math.max(this.most, number);
    }
  }

  finish(warn: CellContext['warn']): void {
    const isFar = (code: number): boolean => (code > 0 ? code > 3 * this.most && code > 9 : code <= -7);
    const numbers = [this.least, this.most, ...[...this.sentinels].filter(isFar)].filter(Number.isFinite);
    const { sure } = findSentinels(new Map(numbers.map((number) => [number, 1])));
    if (sure.length === 0) return;
    const remedy = 'if so, map each to null in value_mappings';
    warn('sentinels', `${listSome(sure)} may mean no answer, but would be binned as a measurement; ${remedy}`);
  }
}
