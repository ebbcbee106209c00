// Counts the pairs of features that a request has left out, and tells the reader why.
import type { Note } from '../../dataset/levels/bin-notes.js';
import type { Policy } from '../disclosure/policy.js';
import type { Criteria } from './criteria.js';
import { noReasons, type Reason, type ReasonCounts } from './verdict.js';

const pairsOfFeatures = (count: number, verbOfOne: string, verb: string): string =>
  count === 1 ? `1 pair of features ${verbOfOne}` : `${count} pairs of features ${verb}`;

const info = (code: string, message: string): Note => ({ level: 'INFO', code, message });

export class LeftOut {
  counts = noReasons();

  constructor(
    private readonly criteria: Criteria,
    private readonly policy: Policy,
  ) {}

  add(more: ReasonCounts): void {
    for (const reason of Object.keys(more) as Reason[]) this.counts[reason] += more[reason];
  }

  clear(): void {
    this.counts = noReasons();
  }

  /** How many have failed a criterion. */
  get failed(): number {
    const { insignificant, unsupported, weak, negative } = this.counts;
    return insignificant + unsupported + weak + negative;
  }

  private failureNote(): Note | undefined {
    const { insignificant, unsupported } = this.counts;
    const { maximumPValue, minimumSupport, correction } = this.criteria;
    const cutOff = `over maximum_p_value (${maximumPValue}${correction ? `, corrected by ${correction.method}` : ''})`;
    const untold = this.criteria.systematicError > 0 ? ', too weak or with no test' : ' or with no test';
    const reasons: string[] = [];
    if (insignificant > 0) reasons.push(`${insignificant} ${cutOff}${this.policy.tellsReasons ? '' : untold}`);
    if (unsupported > 0) {
      reasons.push(`${unsupported} with fewer than ${minimumSupport} patients who have both (minimum_support)`);
    }
    if (reasons.length === 0) return undefined;
    const pairs = pairsOfFeatures(insignificant + unsupported, 'is', 'are');
    return info('LeftOut', `${pairs} left out: ${reasons.join(', and ')}.`);
  }

  notes(): Note[] {
    const { weak, negative, untested } = this.counts;
    const failure = this.failureNote();
    const notes = failure ? [failure] : [];
    if (weak > 0) {
      const bias = `to tell from bias (systematic_error is ${this.criteria.systematicError})`;
      notes.push(info('TooWeak', `${pairsOfFeatures(weak, 'is', 'are')} significant, but too weak ${bias}.`));
    }
    if (negative > 0) {
      const pairs = pairsOfFeatures(negative, 'is', 'are');
      notes.push(info('Negative', `${pairs} negatively correlated, and left out (negative_edges is false).`));
    }
    if (untested > 0) {
      const causes = 'too few patients, no variation, or too much hidden';
      const pairs = pairsOfFeatures(untested, 'gives', 'give');
      notes.push(info('Untested', `${pairs} no test here (${causes}), and so no edge.`));
    }
    return notes;
  }
}
