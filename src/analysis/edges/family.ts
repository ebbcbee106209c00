// Corrects a family of tests for having been made together, by a method that ranks them, and finds those that pass.
import { CorrectedFamily, type Correction } from '../../stats/correction.js';
import { type Candidates, type Figures, State } from './candidates.js';
import { type Criteria, maxRelevantP } from './criteria.js';
import { Verdict } from './verdict.js';

/** The members that could bear on what passes. The verdict is told of the rest. */
function relevantMembers(
  { states, figures }: Candidates,
  members: Iterable<number>,
  criteria: Criteria,
  verdict: Verdict,
): { relevant: number[]; size: number } {
  const threshold = maxRelevantP(criteria);
  const pOf = (candidate: number): number => (figures.get(candidate) as Figures).p;
  let relevant: number[] = [];
  let size = 0;
  let testable = 0;
  for (const candidate of members) {
    const state = states[candidate];
    if (state >= State.hidden) size++;
    if (state === State.untested || state === State.hidden) verdict.leaveOut(candidate, 'untested');
    if (state <= State.hidden) continue;
    testable++;
    if (state >= State.bounded && pOf(candidate) <= threshold) relevant.push(candidate);
  }
  // The fewer candidates could pass, the lower a correction's threshold is, which rules out more of them.
  for (let before = Infinity; relevant.length < 0.75 * before; ) {
    before = relevant.length;
    const lower = maxRelevantP(criteria, before, size);
    relevant = relevant.filter((candidate) => pOf(candidate) <= lower);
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
  const { states, figures } = candidates;
  const verdict = new Verdict(candidates, criteria, listsLeftOut, (p) => judged.corrected(p));
  const { relevant, size } = relevantMembers(candidates, members, criteria, verdict);
  const familyOf = (kind: 'p' | 'judgedP'): CorrectedFamily => {
    const untested = relevant.filter((candidate) => states[candidate] === State.untested).length;
    const known = relevant.flatMap((candidate) => figures.get(candidate)?.[kind] ?? []);
    return new CorrectedFamily(known, correction, size - untested);
  };

  let plain = familyOf('p');
  const bounded = relevant.filter((candidate) => states[candidate] === State.bounded);
  if (bounded.length > 0) {
    const threshold = maxRelevantP(criteria);
    // Hommel's method also uses p-values that it does not reject, so none of those may stay a bound.
    const maxBound = correction.method === 'hommel' ? threshold : plain.largestWithin(threshold);
    await candidates.test(bounded.filter((candidate) => (figures.get(candidate) as Figures).p <= maxBound));
    plain = familyOf('p');
  }

  // Calibration only raises p-values, so whatever passes with it has passed without it, and has been tested.
  const judged = systematicError > 0 ? familyOf('judgedP') : plain;
  const [maxPlain, maxJudged] = [plain, judged].map((family) => family.largestWithin(maximumPValue));
  for (const candidate of relevant) {
    verdict.judge(
      candidate,
      (p) => p <= maxPlain,
      (p) => p <= maxJudged,
    );
  }
  return verdict;
}
