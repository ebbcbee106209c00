// Draws one synthetic patient after another: their age, their visits, and what is recorded at each.
import { Random } from '../random.js';
import { type DemoConcept, LARGE_PARENT } from './concepts.js';
import {
  AGE_LINKED,
  BENCHMARK_CONCEPTS,
  CARE_GRADES,
  CARE_LINKED,
  CAUSES,
  COMPANIONS,
  INDICATIONS,
  LABORATORY,
  RECORDED_AS,
  SHARE_BY_AGE,
  SIDE_EFFECTS,
} from './effects.js';

export const FIRST_YEAR = 2015;
export const LAST_YEAR = 2022;
export const OBSERVED_DAYS = (Date.UTC(LAST_YEAR + 1, 0) - Date.UTC(FIRST_YEAR, 0)) / 86_400_000;

const OLDEST = 92;
const PLANTED = [...INDICATIONS, ...SIDE_EFFECTS];
const LARGE_PARENT_SHARE = 0.01;
/** The concept of rank r is recorded TAIL_SCALE / (r + TAIL_OFFSET) times a patient: about 60 in all, of 30,000. */
const TAIL_SCALE = 8;
const TAIL_OFFSET = 20;

/** Days count from the start of `FIRST_YEAR`. The arrays are used again for the next patient. */
export interface History {
  /** At the end of `LAST_YEAR`. */
  age: number;
  /** When observation starts: at once, or after a child's birth. */
  firstDay: number;
  concepts: DemoConcept[];
  days: number[];
  result?: { day: number; value: number };
}

export class Histories {
  readonly random: Random;
  /** Apart, so that companions change no other draw. */
  private readonly companionRandom: Random;
  private readonly history: History = { age: 0, firstDay: 0, concepts: [], days: [] };
  private readonly visits: number[] = [];
  private readonly isVisitUsed: boolean[] = [];
  private readonly tailSpan: number;

  constructor(
    seed: number,
    private readonly tail: DemoConcept[],
  ) {
    this.random = new Random(seed);
    this.companionRandom = new Random(seed + 1);
    this.tailSpan = Math.log(1 + tail.length / TAIL_OFFSET);
  }

  draw(patient: number): History {
    const { history } = this;
    const grade = CARE_GRADES[patient % CARE_GRADES.length];
    history.age = this.below(OLDEST + 1);
    history.firstDay = Math.max(0, Math.ceil((LAST_YEAR - history.age - FIRST_YEAR) * 365.25));
    history.concepts.length = 0;
    history.days.length = 0;
    this.drawVisits(grade.fewestVisits + this.below(grade.mostVisits - grade.fewestVisits + 1));

    const firstVisits = this.drawPlanted();
    const [, shareAtAge] = SHARE_BY_AGE.findLast(([age]) => age <= history.age) ?? SHARE_BY_AGE[0];
    for (const concept of AGE_LINKED) this.perhaps(concept, shareAtAge);
    for (const concept of CARE_LINKED) this.perhaps(concept, grade.share);
    for (const [at, [concept, share]] of BENCHMARK_CONCEPTS.entries()) {
      if (this.perhaps(concept, share)) this.drawCompanions(at);
    }
    this.perhaps(LARGE_PARENT, LARGE_PARENT_SHARE);
    const lastOfTail = this.drawTail(grade.rate);
    this.drawResult(firstVisits.has(LABORATORY.cause));
    this.fillEmptyVisits(lastOfTail);
    return history;
  }

  private below(bound: number): number {
    return Math.floor(this.random.uniform() * bound);
  }

  /** One in each of as many equal stretches of time, so they are distinct and rising. */
  private drawVisits(count: number): void {
    const { firstDay } = this.history;
    const stretch = Math.floor((OBSERVED_DAYS - firstDay) / count);
    this.visits.length = count;
    for (let visit = 0; visit < count; visit++) {
      this.visits[visit] = firstDay + visit * stretch + this.below(stretch);
      this.isVisitUsed[visit] = false;
    }
  }

  private record(concept: DemoConcept, visit: number): void {
    this.history.concepts.push(concept);
    this.history.days.push(this.visits[visit]);
    this.isVisitUsed[visit] = true;
  }

  private perhaps(concept: DemoConcept, share: number): boolean {
    const happens = this.random.uniform() < share;
    if (happens) this.record(concept, this.below(this.visits.length));
    return happens;
  }

  /** On the day of the last record. */
  private drawCompanions(run: number): void {
    const { firstRank, each, drawn } = COMPANIONS;
    const first = firstRank + run * each;
    if (first + each > this.tail.length) return;
    const { concepts, days } = this.history;
    for (let draw = 0; draw < drawn; draw++) {
      concepts.push(this.tail[first + Math.floor(this.companionRandom.uniform() * each)]);
      days.push(days[days.length - 1]);
    }
  }

  /** Returns the visit at which each planted concept was first recorded. */
  private drawPlanted(): Map<DemoConcept, number> {
    const firstVisits = new Map<DemoConcept, number>();
    const plant = (concept: DemoConcept, visit: number): void => {
      const [descendant, share] = RECORDED_AS.get(concept) ?? [concept, 0];
      this.record(this.random.uniform() < share ? descendant : concept, visit);
      firstVisits.set(concept, visit);
    };
    // Two visits are left after a cause: one for its drug, and one for the drug's side effect.
    const earlyVisits = this.visits.length - 2;
    for (const [concept, share] of CAUSES) {
      if (this.random.uniform() < share) plant(concept, this.below(earlyVisits));
    }
    for (const { cause, effect, share, shareWithoutCause } of PLANTED) {
      const causeVisit = firstVisits.get(cause);
      if (this.random.uniform() >= (causeVisit === undefined ? shareWithoutCause : share)) continue;
      plant(effect, causeVisit === undefined ? this.below(earlyVisits) : causeVisit + 1);
    }
    return firstVisits;
  }

  /** A Poisson number of draws, which makes the tail's concepts independent of each other within a grade of care. Returns the last. */
  private drawTail(rate: number): DemoConcept {
    const { random, tail, tailSpan } = this;
    const limit = Math.exp(-rate * TAIL_SCALE * tailSpan);
    let last = tail[0];
    for (let product = random.uniform(); product > limit; product *= random.uniform()) {
      const rank = Math.floor(TAIL_OFFSET * Math.expm1(random.uniform() * tailSpan));
      last = tail[rank];
      this.record(last, this.below(this.visits.length));
    }
    return last;
  }

  private drawResult(hasCause: boolean): void {
    const { tested, mean } = hasCause ? LABORATORY.withCause : LABORATORY.withoutCause;
    this.history.result = undefined;
    if (this.random.uniform() >= tested) return;
    const day = this.visits[this.below(this.visits.length)];
    this.history.result = { day, value: mean + 0.6 * this.random.bell() };
  }

  /** A visit with no record repeats a concept that the patient has. A new one would go with having little else. */
  private fillEmptyVisits(concept: DemoConcept): void {
    for (let visit = 0; visit < this.visits.length; visit++) {
      if (!this.isVisitUsed[visit]) this.record(concept, visit);
    }
  }
}
