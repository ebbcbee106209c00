// Which of a question's candidates are edges, and why the others are not. Each is judged alone here; family.ts ranks them.
import { type Candidates, State } from './candidates.js';
import { type Criteria, correctedAlone, maxRelevantP } from './criteria.js';
import { passesAlone, type Reason, reasonAgainst } from './pair-verdict.js';

export type ReasonCounts = Record<Reason, number>;

export const noReasons = (): ReasonCounts => ({ untested: 0, unsupported: 0, insignificant: 0, weak: 0, negative: 0 });

/** What became of some candidates. */
export class Verdict {
  readonly passed = new Set<number>();
  readonly leftOut = noReasons();
  /** The weak, negative and untested candidates, if they are to be listed. */
  readonly listed = new Map<number, Reason>();
  /** How many were tested and found significant. */
  significant = 0;

  constructor(
    private readonly candidates: Candidates,
    private readonly criteria: Criteria,
    private readonly listsLeftOut: boolean,
    /** Of the judged p-value of a candidate that passes, where there is a correction. */
    readonly corrected: (p: number) => number | undefined,
  ) {}

  leaveOut(candidate: number, given: Reason): void {
    // Whether a bound or a test ruled a pair out depends on true counts, so both must be counted alike.
    const isUntold = !this.candidates.policy.tellsReasons && (given === 'untested' || given === 'weak');
    const reason = isUntold ? 'insignificant' : given;
    this.leftOut[reason]++;
    if (this.listsLeftOut && reason !== 'insignificant' && reason !== 'unsupported') this.listed.set(candidate, reason);
  }

  /** Takes a candidate that has been tested, or that its bounds show not to be significant. */
  judge(candidate: number, isPlainWithin: boolean, isStrong: boolean): void {
    const { states, isSupported, directions, policy } = this.candidates;
    if (states[candidate] <= State.hidden) {
      this.leaveOut(candidate, 'untested');
      return;
    }
    const isSignificant = states[candidate] === State.tested && (policy.tellsReasons ? isPlainWithin : isStrong);
    const standing = {
      isSignificant,
      isStrong,
      isSupported: isSupported[candidate] === 1,
      direction: directions[candidate],
    };
    const reason = reasonAgainst(standing, this.criteria);
    if (isSignificant) this.significant++;
    if (reason) this.leaveOut(candidate, reason);
    else this.passed.add(candidate);
  }
}

/** Judges each candidate against a fixed threshold. Only those whose bounds leave the verdict open are tested. */
export async function judgeAlone(candidates: Candidates, criteria: Criteria, listsLeftOut: boolean): Promise<Verdict> {
  const { states, pValues, maxPValues, judgedPValues, lacksSupport, policy } = candidates;
  const verdict = new Verdict(candidates, criteria, listsLeftOut, (p) => correctedAlone(criteria, p));
  const threshold = maxRelevantP(criteria);
  // A weak pair that is listed needs its score.
  const isSurelyWeak = (candidate: number): boolean =>
    judgedPValues[candidate] > threshold &&
    (!policy.tellsReasons || (!listsLeftOut && passesAlone(criteria, maxPValues[candidate])));
  const open: number[] = [];
  for (let candidate = 0; candidate < states.length; candidate++) {
    const state = states[candidate];
    if (state === State.excluded) continue;
    if (state <= State.hidden) verdict.leaveOut(candidate, 'untested');
    else if (lacksSupport[candidate] === 1) verdict.leftOut.unsupported++;
    else if (pValues[candidate] > threshold) verdict.leftOut.insignificant++;
    else if (state === State.bounded && isSurelyWeak(candidate)) verdict.leaveOut(candidate, 'weak');
    else open.push(candidate);
  }
  await candidates.test(open.filter((candidate) => states[candidate] === State.bounded));
  for (const candidate of open) {
    verdict.judge(
      candidate,
      passesAlone(criteria, pValues[candidate]),
      passesAlone(criteria, judgedPValues[candidate]),
    );
  }
  return verdict;
}
