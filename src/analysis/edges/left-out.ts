// Counts the pairs of features that a request has left out, and tells the reader why.
import type { Note } from '../../dataset/levels/bin-notes.js';
import type { Policy } from '../disclosure/policy.js';
import type { Criteria } from './criteria.js';
import type { Reason } from './pair-verdict.js';
import { noReasons, type ReasonCounts } from './verdict.js';

const pairsOfFeatures = (count: number, verbOfOne: string, verb: string): string =>
  count === 1 ? `1 pair of features ${verbOfOne}` : `${count} pairs of features ${verb}`;

/** All that is ever said of a pair that is withheld, whether it is weak, rare or untestable. */
export const UNPUBLISHED = 'no published association';

const info = (code: string, message: string): Note => ({ level: 'INFO', code, message });

export function untestedNote(pairs: number): Note {
  const causes = 'too few patients, no variation, or too much hidden';
  return info('Untested', `${pairsOfFeatures(pairs, 'gives', 'give')} no test here (${causes}), and so no edge.`);
}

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
    if (this.policy.publishedPairs)
      return [info('OnlyPublished', `Only published edges are given. Any other pair has ${UNPUBLISHED}.`)];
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
    if (untested > 0) notes.push(untestedNote(untested));
    return notes;
  }
}
