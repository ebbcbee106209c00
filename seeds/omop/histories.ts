// Draws one synthetic patient after another: what happens to them and when, and then what their visits record of it.
import { Random } from '../random.js';
import type { LinkKind, Occurrence } from './causes.js';
import type { DemoConcept } from './concepts.js';
import { LABORATORY, RECORDED_AS } from './effects.js';
import { drawPatient, FIRST_YEAR, type Patient, YEAR_DAYS } from './patients.js';
import { PROFILES, type Risks } from './risks.js';

/** The day on which the hospital changes its codes. */
const NEW_CODES_DAY = (Date.UTC(2018, 9) - Date.UTC(FIRST_YEAR, 0)) / 86_400_000;
/** A chronic disease may have begun this long before observation does. */
const CHRONIC_DAYS = 8 * YEAR_DAYS;
/** The mean number of days from a cause to its effect. */
const LAG_DAYS: Record<LinkKind, number> = { indication: 30, side_effect: 40, complication: 120, cluster: 90 };
/** The chance that a visit records something old which is not yet on record. */
const NOTICED = 0.5;

/** The arrays are used again for the next patient. */
export interface History extends Patient {
  concepts: DemoConcept[];
  days: number[];
  result?: { day: number; value: number };
}

/** The occurrences of one risk profile, and the running total of their rates. */
interface Group {
  members: Occurrence[];
  totals: Float64Array;
}

function groupOf(members: Occurrence[]): Group {
  let total = 0;
  const totals = Float64Array.from(members, ({ rate }) => {
    total += rate;
    return total;
  });
  return { members, totals };
}

function firstAbove(totals: Float64Array, value: number): number {
  let low = 0;
  for (let high = totals.length - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (totals[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

export class Histories {
  readonly random: Random;
  private readonly groups: Group[];
  /** By occurrence, the number of the last patient who had it. */
  private readonly lastHolders: Int32Array;
  private patientNumber = 0;
  /** What has happened to the patient, and on which day. */
  private readonly happened: Occurrence[] = [];
  private readonly onsets: number[] = [];
  private readonly concepts: DemoConcept[] = [];
  private readonly days: number[] = [];

  constructor(
    seed: number,
    occurrences: readonly Occurrence[],
    private readonly risks: Risks,
  ) {
    this.random = new Random(seed);
    this.groups = PROFILES.map((_, at) => groupOf(occurrences.filter(({ profile }) => profile === at)));
    this.lastHolders = new Int32Array(occurrences.length);
  }

  draw(): History {
    const patient = drawPatient(this.random);
    this.patientNumber++;
    for (const list of [this.happened, this.onsets, this.concepts, this.days]) list.length = 0;
    this.drawUncaused(patient);
    this.drawEffects(patient);
    const result = this.recordAtVisits(patient);
    return { ...patient, concepts: this.concepts, days: this.days, result };
  }

  private happen(occurrence: Occurrence, onset: number): void {
    if (this.lastHolders[occurrence.index] === this.patientNumber) return;
    this.lastHolders[occurrence.index] = this.patientNumber;
    this.happened.push(occurrence);
    this.onsets.push(onset);
  }

  /** A Poisson process along the patient's rates, laid end to end. */
  private drawUncaused(patient: Patient): void {
    const { random } = this;
    const risks = this.risks.of(patient);
    let next = random.exponential();
    for (const [profile, { members, totals }] of this.groups.entries()) {
      const span = risks[profile] * (totals[totals.length - 1] ?? 0);
      const earliest = patient.firstDay - (PROFILES[profile].isChronic ? CHRONIC_DAYS : 0);
      for (; next < span; next += random.exponential()) {
        const onset = earliest + random.uniform() * (patient.lastDay - earliest);
        this.happen(members[firstAbove(totals, next / risks[profile])], onset);
      }
      next -= span;
    }
  }

  /** The list grows as it is read, since an effect may be a cause too. */
  private drawEffects({ firstDay, lastDay }: Patient): void {
    const { random, happened, onsets } = this;
    for (let at = 0; at < happened.length; at++) {
      for (const { effect, kind, chance } of happened[at].effects) {
        if (random.uniform() >= chance) continue;
        const isAtOnce = kind === 'indication' && random.uniform() < 0.5;
        let onset = onsets[at] + (isAtOnce ? 0 : LAG_DAYS[kind] * random.exponential());
        // An acute effect of an old cause comes again while the patient is observed. A drug is still being taken.
        const isRecurring = kind !== 'indication' && !PROFILES[effect.profile].isChronic;
        if (onset < firstDay && isRecurring) onset = firstDay + random.uniform() * (lastDay - firstDay);
        if (onset <= lastDay) this.happen(effect, onset);
      }
    }
  }

  private record(concept: DemoConcept, day: number): void {
    const [descendant, share] = RECORDED_AS.get(concept) ?? [concept, 0];
    this.concepts.push(share > 0 && this.random.uniform() < share ? descendant : concept);
    this.days.push(day);
  }

  /** Illness brings visits, so the amount of care is an effect as well as a cause of what is recorded. */
  private recordAtVisits({ care, firstDay, lastDay }: Patient): History['result'] {
    const { random, happened, onsets, concepts, days } = this;
    const wanted = 1 + 0.7 * care * Math.sqrt(1 + happened.length) * random.between(0.6, 1.6);
    const gaps = Math.min(Math.ceil(wanted), lastDay - firstDay);
    const gap = (lastDay - firstDay) / Math.max(1, gaps);
    const dayOf = (visit: number): number => firstDay + Math.round(Math.min(visit, gaps) * gap);
    const visitFrom = (day: number): number => (day <= firstDay ? 0 : Math.ceil((day - firstDay) / gap));
    const missedVisits = (): number => random.count((1 - NOTICED) / NOTICED);

    let hasLaboratoryCause = false;
    for (const [at, { concept, oldCode, launchDay, profile }] of happened.entries()) {
      const onset = Math.max(onsets[at], launchDay === 0 ? -Infinity : launchDay);
      if (!concept || onset > lastDay) continue;
      hasLaboratoryCause ||= concept === LABORATORY.cause;
      const day = dayOf(onset < firstDay ? missedVisits() : visitFrom(onset));
      const isOld = oldCode && day < NEW_CODES_DAY;
      this.record(isOld ? oldCode : concept, day);
      const isRecoded = isOld && PROFILES[profile].isChronic && lastDay >= NEW_CODES_DAY;
      if (isRecoded) this.record(concept, dayOf(visitFrom(NEW_CODES_DAY) + missedVisits()));
    }

    // Each later visit repeats a record, if the one that is drawn has been made by then.
    const firstRecords = concepts.length;
    for (let visit = 1; visit <= gaps && firstRecords > 0; visit++) {
      const repeated = random.below(firstRecords);
      const isRetired = concepts[repeated].replacedBy && dayOf(visit) >= NEW_CODES_DAY;
      if (days[repeated] >= dayOf(visit) || isRetired) continue;
      concepts.push(concepts[repeated]);
      days.push(dayOf(visit));
    }

    const { tested, mean } = hasLaboratoryCause ? LABORATORY.withCause : LABORATORY.withoutCause;
    if (random.uniform() >= tested) return undefined;
    return { day: dayOf(random.below(gaps + 1)), value: mean + 0.6 * random.bell() };
  }
}
