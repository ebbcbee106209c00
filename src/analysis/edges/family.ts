// Corrects a family of tests for having been made together, by a method that ranks them, and finds those that pass.
import { CorrectedFamily, type Correction } from '../../stats/correction.js';
import { type Candidates, State } from './candidates.js';
import { type Criteria, maxRelevantP } from './criteria.js';
import { Verdict } from './verdict.js';

/** The members that could bear on what passes. The verdict is told of the rest. */
function relevantMembers(
  { states, pValues }: Candidates,
  members: Iterable<number>,
  criteria: Criteria,
  verdict: Verdict,
): { relevant: number[]; size: number } {
  const threshold = maxRelevantP(criteria);
  let relevant: number[] = [];
  let size = 0;
  let testable = 0;
  for (const candidate of members) {
    const state = states[candidate];
    if (state >= State.hidden) size++;
    if (state === State.untested || state === State.hidden) verdict.leaveOut(candidate, 'untested');
    if (state <= State.hidden) continue;
    testable++;
    if (pValues[candidate] <= threshold) relevant.push(candidate);
  }
  // The fewer candidates could pass, the lower a correction's threshold is, which rules out more of them.
  for (let before = Infinity; relevant.length < 0.75 * before; ) {
    before = relevant.length;
    const lower = maxRelevantP(criteria, before, size);
    relevant = relevant.filter((candidate) => pValues[candidate] <= lower);
  }
  verdict.leftOut.insignificant += testable - relevant.length;
  return { relevant, size };
}

/**
 * Only the candidates whose bounds could pass are tested. Corrections are monotone, so a pair whose lower bound fails
 * would also fail with its true p-value, and would change no corrected value that passes. `members` default to all.
 */
export async function judgeFamily(
  candidates: Candidates,
  criteria: Criteria,
  listsLeftOut: boolean,
  members: Iterable<number> = candidates.states.keys(),
): Promise<Verdict> {
  const { maximumPValue, systematicError } = criteria;
  const correction = criteria.correction as Correction;
  const { states, pValues, judgedPValues } = candidates;
  const verdict = new Verdict(candidates, criteria, listsLeftOut, (p) => judged.corrected(p));
  const { relevant, size } = relevantMembers(candidates, members, criteria, verdict);
  const familyOf = (values: Float64Array): CorrectedFamily => {
    const untested = relevant.filter((candidate) => states[candidate] === State.untested).length;
    const known = relevant.filter((candidate) => states[candidate] > State.hidden);
    return new CorrectedFamily(
      known.map((candidate) => values[candidate]),
      correction,
      size - untested,
    );
  };

  let plain = familyOf(pValues);
  const bounded = relevant.filter((candidate) => states[candidate] === State.bounded);
  if (bounded.length > 0) {
    const threshold = maxRelevantP(criteria);
    // Hommel's method also uses p-values that it does not reject, so none of those may stay a bound.
    const maxBound = correction.method === 'hommel' ? threshold : plain.largestWithin(threshold);
    await candidates.test(bounded.filter((candidate) => pValues[candidate] <= maxBound));
    plain = familyOf(pValues);
  }

  // Calibration only raises p-values, so whatever passes with it has passed without it, and has been tested.
  const judged = systematicError > 0 ? familyOf(judgedPValues) : plain;
  const [maxPlain, maxJudged] = [plain, judged].map((family) => family.largestWithin(maximumPValue));
  for (const candidate of relevant) {
    verdict.judge(candidate, pValues[candidate] <= maxPlain, judgedPValues[candidate] <= maxJudged);
  }
  return verdict;
}
