// Corrects a family of tests for having been made together, and finds those that pass the criteria.
import { CorrectedFamily } from '../../stats/correction.js';
import { type Candidates, State } from './candidates.js';
import { type Criteria, maxRelevantP } from './criteria.js';

export interface Verdict {
  /** The candidates that pass. */
  passed: number[];
  passes(candidate: number): boolean;
  /** Of a candidate that passes, where there is a correction. */
  corrected(p: number): number | undefined;
  /** How many are within the cut-off, whatever their support. */
  significant: number;
  leftOut: Record<'weak' | 'unsupported' | 'untested', number>;
}

/** Finds the members whose p-values or bounds are small enough to matter, and counts the family by kind. */
function classify(
  { states, pValues, lacksSupport }: Candidates,
  members: readonly number[] | undefined,
  criteria: Criteria,
) {
  const found = { relevant: [] as number[], size: 0, testable: 0, untested: 0, unsupported: 0 };
  const threshold = maxRelevantP(criteria);
  const count = members?.length ?? states.length;
  for (let member = 0; member < count; member++) {
    const candidate = members ? members[member] : member;
    const state = states[candidate];
    if (state >= State.hidden) found.size++;
    if (state === State.untested || state === State.hidden) found.untested++;
    if (state <= State.hidden) continue;
    // With no correction, the p-value of a pair that cannot be served bears on no other.
    if (!criteria.correction && lacksSupport[candidate] === 1) {
      found.unsupported++;
      continue;
    }
    found.testable++;
    if (pValues[candidate] <= threshold) found.relevant.push(candidate);
  }
  // The fewer candidates could pass, the lower a correction's threshold is, which rules out more of them.
  for (let before = Infinity; criteria.correction && found.relevant.length < 0.75 * before; ) {
    before = found.relevant.length;
    const lower = maxRelevantP(criteria, before, found.size);
    found.relevant = found.relevant.filter((candidate) => pValues[candidate] <= lower);
  }
  return found;
}

/**
 * Only the candidates whose bounds could pass are tested. Corrections are monotone, so a pair whose lower bound fails
 * would also fail with its true p-value, and would change no corrected value that passes. `members` default to all.
 */
export async function judgeFamily(
  candidates: Candidates,
  criteria: Criteria,
  members?: readonly number[],
): Promise<Verdict> {
  const { correction, maximumPValue } = criteria;
  const { states, pValues, isSupported } = candidates;
  const found = classify(candidates, members, criteria);
  const { relevant } = found;
  const correct = (): CorrectedFamily | undefined => {
    const size = found.size - relevant.filter((candidate) => states[candidate] === State.untested).length;
    const known = relevant.filter((candidate) => states[candidate] > State.hidden);
    const values = known.map((candidate) => pValues[candidate]);
    return correction && new CorrectedFamily(values, correction, size);
  };

  let family = correct();
  const bounded = relevant.filter((candidate) => states[candidate] === State.bounded);
  if (bounded.length > 0) {
    const threshold = maxRelevantP(criteria);
    // Hommel's method also uses p-values that it does not reject, so none of those may stay a bound.
    const maxBound = family && correction?.method !== 'hommel' ? family.largestWithin(threshold) : threshold;
    await candidates.test(bounded.filter((candidate) => pValues[candidate] <= maxBound));
    family = correct();
  }

  const maxP = family?.largestWithin(maximumPValue) ?? maximumPValue;
  const isSignificant = (candidate: number): boolean =>
    states[candidate] === State.tested && pValues[candidate] <= maxP;
  const passes = (candidate: number): boolean => isSignificant(candidate) && isSupported[candidate] === 1;
  const significant = relevant.filter(isSignificant).length;
  const passed = relevant.filter(passes);
  const foundUntestable = relevant.filter((candidate) => states[candidate] <= State.hidden).length;
  return {
    passed,
    passes,
    corrected: (p) => family?.corrected(p),
    significant,
    leftOut: {
      weak: found.testable - foundUntestable - significant,
      unsupported: found.unsupported + significant - passed.length,
      untested: found.untested + foundUntestable,
    },
  };
}
