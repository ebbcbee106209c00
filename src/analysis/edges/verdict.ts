// Which of a question's candidates are edges, and why the others are not. Each is judged alone here; family.ts ranks them.
import { type Candidates, type Figures, State } from './candidates.js';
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

  /** Whether a bound or a test ruled a pair out depends on true counts, so some rules count both alike. */
  private reportedReason(reason: Reason): Reason {
    const isUntold = !this.candidates.policy.tellsReasons && (reason === 'untested' || reason === 'weak');
    return isUntold ? 'insignificant' : reason;
  }

  /** Takes all the candidates that are ruled out by their state. */
  leaveOutByState(): void {
    const { states, inState } = this.candidates;
    const untested = this.reportedReason('untested');
    this.leftOut[untested] += inState[State.untested] + inState[State.hidden];
    this.leftOut.unsupported += inState[State.unsupported];
    this.leftOut.insignificant += inState[State.insignificant];
    if (!this.listsLeftOut || untested !== 'untested') return;
    for (const [candidate, state] of states.entries()) {
      if (state === State.untested || state === State.hidden) this.listed.set(candidate, untested);
    }
  }

  leaveOut(candidate: number, given: Reason): void {
    const reason = this.reportedReason(given);
    this.leftOut[reason]++;
    if (this.listsLeftOut && reason !== 'insignificant' && reason !== 'unsupported') this.listed.set(candidate, reason);
  }

  /** Takes a candidate that has been tested, or that its bounds show not to be significant. */
  judge(candidate: number, isWithin: (p: number) => boolean, isJudgedWithin = isWithin): void {
    const { states, figures, policy } = this.candidates;
    const found = figures.get(candidate);
    if (!found) {
      this.leaveOut(candidate, 'untested');
      return;
    }
    const { isSupported, direction } = found;
    const isStrong = isJudgedWithin(found.judgedP);
    const isSignificant = states[candidate] === State.tested && (policy.tellsReasons ? isWithin(found.p) : isStrong);
    const standing = { isSignificant, isStrong, isSupported, direction };
    const reason = reasonAgainst(standing, this.criteria);
    if (isSignificant) this.significant++;
    if (reason) this.leaveOut(candidate, reason);
    else this.passed.add(candidate);
  }
}

/** Judges each candidate against a fixed threshold. Only those whose bounds leave the verdict open are tested. */
export async function judgeAlone(candidates: Candidates, criteria: Criteria, listsLeftOut: boolean): Promise<Verdict> {
  const { states, figures, policy } = candidates;
  const verdict = new Verdict(candidates, criteria, listsLeftOut, (p) => correctedAlone(criteria, p));
  const threshold = maxRelevantP(criteria);
  const passes = (p: number): boolean => passesAlone(criteria, p);
  // A weak pair that is listed needs its score.
  const isSurelyWeak = ({ judgedP, maxP }: Figures): boolean =>
    judgedP > threshold && (!policy.tellsReasons || (!listsLeftOut && passes(maxP)));
  verdict.leaveOutByState();
  const open: number[] = [];
  for (const [candidate, found] of figures) {
    if (found.p > threshold) verdict.leftOut.insignificant++;
    else if (states[candidate] === State.bounded && isSurelyWeak(found)) verdict.leaveOut(candidate, 'weak');
    else open.push(candidate);
  }
  await candidates.test(open.filter((candidate) => states[candidate] === State.bounded));
  for (const candidate of open) verdict.judge(candidate, passes);
  return verdict;
}
