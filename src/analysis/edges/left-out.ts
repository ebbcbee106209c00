// Counts the pairs of features that a request has left out, and tells the reader why.
import type { Note } from '../../dataset/levels/bin-notes.js';
import type { Policy } from '../disclosure/policy.js';
import type { Criteria } from './criteria.js';

const pairsOfFeatures = (count: number, verbOfOne: string, verb: string): string =>
  count === 1 ? `1 pair of features ${verbOfOne}` : `${count} pairs of features ${verb}`;

export class LeftOut {
  weak = 0;
  unsupported = 0;
  private untested = 0;

  constructor(
    private readonly criteria: Criteria,
    private readonly policy: Policy,
  ) {}

  add(pairs: Record<'weak' | 'unsupported' | 'untested', number>): void {
    this.weak += pairs.weak;
    this.unsupported += pairs.unsupported;
    this[this.policy.tellsUntested ? 'untested' : 'weak'] += pairs.untested;
  }

  clear(): void {
    this.weak = 0;
    this.unsupported = 0;
    this.untested = 0;
  }

  notes(): Note[] {
    const { weak, unsupported, untested } = this;
    const { maximumPValue, minimumSupport, correction } = this.criteria;
    const cutOff = `over maximum_p_value (${maximumPValue}${correction ? `, corrected by ${correction.method}` : ''})`;
    const reasons: string[] = [];
    if (weak > 0) reasons.push(`${weak} ${cutOff}${this.policy.tellsUntested ? '' : ' or with no test'}`);
    if (unsupported > 0) {
      reasons.push(`${unsupported} with fewer than ${minimumSupport} patients who have both (minimum_support)`);
    }
    const notes: Note[] = [];
    if (reasons.length > 0) {
      const message = `${pairsOfFeatures(weak + unsupported, 'is', 'are')} left out: ${reasons.join(', and ')}.`;
      notes.push({ level: 'INFO', code: 'LeftOut', message });
    }
    if (untested > 0) {
      const causes = 'too few patients, no variation, or too much hidden';
      const message = `${pairsOfFeatures(untested, 'gives', 'give')} no test here (${causes}), and so no edge.`;
      notes.push({ level: 'INFO', code: 'Untested', message });
    }
    return notes;
  }
}
