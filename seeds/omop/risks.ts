// How a concept's rate depends on the patient. Concepts share a few dozen profiles, so that a patient's rates for
// tens of thousands of them take only so many multiplications.
import { Random } from '../random.js';
import { drawPatient, type Patient } from './patients.js';

const AGE_CURVES = {
  rising: (age: number) => Math.exp(age / 22),
  midlife: (age: number) => Math.exp(-(((age - 45) / 22) ** 2)),
  childhood: (age: number) => Math.exp(-age / 14),
  flat: () => 1,
};
/** The rate among women, against 1 among men. */
const SEX_RATIOS = { neither: 1, women: 3, men: 1 / 3 };

export type AgeCurve = keyof typeof AGE_CURVES;

export interface RiskProfile {
  age: AgeCurve;
  sex: keyof typeof SEX_RATIOS;
  followsFrailty: boolean;
  /** A chronic disease is there before observation starts, and needs little care to be found. */
  isChronic: boolean;
}

const namesOf = <Table extends object>(table: Table): (keyof Table)[] => Object.keys(table) as (keyof Table)[];

export const PROFILES: RiskProfile[] = namesOf(AGE_CURVES).flatMap((age) =>
  namesOf(SEX_RATIOS).flatMap((sex) =>
    [false, true].flatMap((followsFrailty) =>
      [false, true].map((isChronic) => ({ age, sex, followsFrailty, isChronic })),
    ),
  ),
);

/** The index of a profile, which by default is acute and depends on care alone. */
export function profileOf(wanted: Partial<RiskProfile>): number {
  const { age = 'flat', sex = 'neither', followsFrailty = false, isChronic = false } = wanted;
  return PROFILES.findIndex(
    (one) => one.age === age && one.sex === sex && one.followsFrailty === followsFrailty && one.isChronic === isChronic,
  );
}

/** By profile, on no particular scale. */
function rawRisks({ age, isFemale, frailty, care }: Patient): number[] {
  const byAge = { rising: 0, midlife: 0, childhood: 0, flat: 0 };
  for (const curve of namesOf(AGE_CURVES)) byAge[curve] = AGE_CURVES[curve](age);
  const [chronicCare, acuteCare, byFrailty] = [care ** 0.25, care ** 0.7, frailty ** 0.8];
  return PROFILES.map((profile) => {
    const bySex = isFemale ? SEX_RATIOS[profile.sex] : 1;
    const byCare = profile.isChronic ? chronicCare : acuteCare;
    return byAge[profile.age] * bySex * byCare * (profile.followsFrailty ? byFrailty : 1);
  });
}

const SAMPLE_SIZE = 20_000;

/** Risks on a scale that a sample of patients fixes. */
export class Risks {
  private readonly sample: number[][];
  private readonly means: number[];

  constructor() {
    const random = new Random(0);
    this.sample = Array.from({ length: SAMPLE_SIZE }, () => rawRisks(drawPatient(random)));
    this.means = PROFILES.map((_, profile) => this.meanOf((risks) => risks[profile]));
  }

  private meanOf(measure: (risks: number[]) => number): number {
    return this.sample.reduce((sum, risks) => sum + measure(risks), 0) / SAMPLE_SIZE;
  }

  /** By profile, the patient's rate relative to the mean patient's. */
  of(patient: Patient): number[] {
    return rawRisks(patient).map((risk, profile) => risk / this.means[profile]);
  }

  /** The mean rate at which a share of patients get a concept. It exceeds the share, since some get it many times. */
  rateFor(share: number, profile: number): number {
    let rate = share;
    for (let step = 0; step < 12; step++) {
      const scale = rate / this.means[profile];
      rate *= share / this.meanOf((risks) => -Math.expm1(-scale * risks[profile]));
    }
    return rate;
  }
}
