// Corrects a family of tests, and finds those that may be served.
import type { Note } from '../../dataset/levels/bin-notes.js';
import { CorrectedFamily } from '../../stats/correction.js';
import type { Population } from '../population.js';
import { type Screening, State } from './candidates.js';
import { type Criteria, reachOf } from './criteria.js';

const pairsOfFeatures = (count: number, verbOfOne: string, verb: string): string =>
  count === 1 ? `1 pair of features ${verbOfOne}` : `${count} pairs of features ${verb}`;

/** How many pairs of features a request has left out, and why. */
export class LeftOut {
  untested = 0;
  weak = 0;
  unsupported = 0;

  clear(): void {
    this.untested = 0;
    this.weak = 0;
    this.unsupported = 0;
  }

  notes({ maximumPValue, minimumSupport, correction }: Criteria, { rule }: Population): Note[] {
    const cutOff = `over maximum_p_value (${maximumPValue}${correction ? `, corrected by ${correction.method}` : ''})`;
    // Under the public rule, a pair that cannot be significant is never released to see whether it has a test.
    const weak = rule === 'public' ? this.weak + this.untested : this.weak;
    const untested = rule === 'public' ? 0 : this.untested;
    const reasons = [
      ...(weak > 0 ? [`${weak} ${cutOff}${rule === 'public' ? ' or with no test' : ''}`] : []),
      ...(this.unsupported > 0
        ? [`${this.unsupported} with fewer than ${minimumSupport} patients who have both (minimum_support)`]
        : []),
    ];
    const notes: Note[] = [];
    if (reasons.length > 0) {
      const message = `${pairsOfFeatures(weak + this.unsupported, 'is', 'are')} left out: ${reasons.join(', and ')}.`;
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

export interface Verdict {
  /** The candidates that pass, best score first. */
  passed: number[];
  passes(at: number): boolean;
  /** Of a candidate that passes, where there is a correction. */
  corrected(p: number): number | undefined;
}

/** The members that could bear on what is served, how many the family has, and how many of them are of each kind. */
function survey({ states, pValues, unsupported }: Screening, members: readonly number[], criteria: Criteria) {
  const found = { inReach: [] as number[], size: 0, tested: 0, untested: 0, unsupported: 0 };
  const reach = reachOf(criteria);
  for (let member = 0; member < members.length; member++) {
    const at = members[member];
    const state = states[at];
    if (state > State.untested) found.size++;
    if (state === State.untested || state === State.hidden) found.untested++;
    if (state <= State.hidden) continue;
    // With no correction, the p-value of a pair that cannot be served bears on no other.
    if (!criteria.correction && unsupported[at] === 1) {
      found.unsupported++;
      continue;
    }
    found.tested++;
    if (pValues[at] <= reach) found.inReach.push(at);
  }
  // The fewer are in reach, the less a correction lets pass.
  for (let before = Infinity; criteria.correction && found.inReach.length < 0.75 * before; ) {
    before = found.inReach.length;
    const narrower = reachOf(criteria, before, found.size);
    found.inReach = found.inReach.filter((at) => pValues[at] <= narrower);
  }
  return found;
}

/**
 * Only the candidates whose bounds could pass are settled. That changes no served value: a correction never lowers
 * one p-value for a rise in another, so those that fail on their bounds would fail, and matter no more, on the truth.
 */
export async function judgeFamily(
  screening: Screening,
  members: readonly number[],
  criteria: Criteria,
  { budget }: Population,
  leftOut: LeftOut,
): Promise<Verdict> {
  const { correction, maximumPValue } = criteria;
  const { states, pValues, scores, supported } = screening;
  const found = survey(screening, members, criteria);
  const { inReach } = found;
  const correct = (): CorrectedFamily | undefined => {
    const size = found.size - inReach.filter((at) => states[at] === State.untested).length;
    const tested = inReach.filter((at) => states[at] > State.hidden).map((at) => pValues[at]);
    return correction && new CorrectedFamily(tested, correction, size);
  };

  let family = correct();
  const unsettled = inReach.filter((at) => !screening.isSettled(at));
  if (unsettled.length > 0) {
    const reach = reachOf(criteria);
    // Hommel's method also leans on p-values that it does not reject, so none of those may stay a bound.
    const hopeful = family && correction?.method !== 'hommel' ? family.largestWithin(reach) : reach;
    const hopefuls = unsettled.filter((at) => pValues[at] <= hopeful);
    await screening.tables.prepare?.(hopefuls.filter((at) => states[at] === State.bounded));
    for (const at of hopefuls) {
      const needsTable = states[at] === State.bounded;
      screening.settle(at);
      const paused = needsTable && budget.pause();
      if (paused) await paused;
    }
    family = correct();
  }

  const largest = family?.largestWithin(maximumPValue) ?? maximumPValue;
  const isStrong = (at: number): boolean => states[at] === State.settled && pValues[at] <= largest;
  const passes = (at: number): boolean => isStrong(at) && supported[at] === 1;
  const strong = inReach.filter(isStrong);
  const passed = strong.filter(passes).sort((a, b) => scores[b] - scores[a]);
  const lost = inReach.filter((at) => states[at] <= State.hidden).length;
  leftOut.untested += found.untested + lost;
  leftOut.unsupported += found.unsupported + strong.length - passed.length;
  leftOut.weak += found.tested - lost - strong.length;
  return { passed, passes, corrected: (p) => family?.corrected(p) };
}
