// The named effects of the synthetic OMOP folder. The generator draws from these tables, and tests expect them.
import { type DemoConcept, madeUp, REAL } from './concepts.js';
import type { AgeCurve } from './risks.js';

/** The cause brings the effect on in a share of those who have it. A smaller share of all get it for no reason. */
export interface PlantedEffect {
  cause: DemoConcept;
  effect: DemoConcept;
  share: number;
  shareWithoutCause: number;
}

/** Chronic conditions that nothing causes, the share of patients who have each, and how that goes with age. */
export const CAUSES: [DemoConcept, number, AgeCurve][] = [
  [REAL.asthma, 0.09, 'flat'],
  [REAL.diabetes, 0.1, 'rising'],
  [REAL.atrialFibrillation, 0.06, 'rising'],
  [REAL.hypertension, 0.25, 'rising'],
  [REAL.hypothyroidism, 0.05, 'midlife'],
];

export const INDICATIONS: PlantedEffect[] = [
  { cause: REAL.asthma, effect: REAL.albuterol, share: 0.7, shareWithoutCause: 0.02 },
  { cause: REAL.diabetes, effect: REAL.metformin, share: 0.65, shareWithoutCause: 0.01 },
  { cause: REAL.atrialFibrillation, effect: REAL.warfarin, share: 0.6, shareWithoutCause: 0.01 },
  { cause: REAL.hypertension, effect: REAL.lisinopril, share: 0.45, shareWithoutCause: 0.02 },
  { cause: REAL.hypothyroidism, effect: REAL.levothyroxine, share: 0.85, shareWithoutCause: 0.005 },
];

export const SIDE_EFFECTS: PlantedEffect[] = [
  { cause: REAL.warfarin, effect: REAL.bleeding, share: 0.25, shareWithoutCause: 0.015 },
  { cause: REAL.lisinopril, effect: REAL.cough, share: 0.3, shareWithoutCause: 0.05 },
];

/** A concept that is mostly recorded as one of its descendants, and how often. */
export const RECORDED_AS = new Map<DemoConcept, [DemoConcept, number]>([
  [REAL.asthma, [REAL.childhoodAsthma, 0.3]],
  [REAL.diabetes, [REAL.type2Diabetes, 0.9]],
  [REAL.albuterol, [REAL.albuterolInhaler, 0.9]],
  [REAL.warfarin, [REAL.warfarinTablet, 0.9]],
]);

const sixMadeUp = (first: number): DemoConcept[] =>
  Array.from({ length: 6 }, (_, at) => madeUp(at % 2 === 0 ? 'Condition' : 'Drug', first + at));

/** Any two of these are linked only by age. */
export const AGE_LINKED = [REAL.osteoarthritis, REAL.osteoporosis, REAL.alzheimers, REAL.simvastatin, ...sixMadeUp(1)];

/** Any two of these are linked only by the amount of care. */
export const CARE_LINKED = [REAL.bronchitis, REAL.sprain, REAL.loratadine, REAL.doxycycline, ...sixMadeUp(11)];

/** The share of patients who have each concept that is linked only by age or by care. */
export const CONFOUNDED_SHARE = 0.12;

/** Held by a known share of patients, and linked only to their companions: what a benchmark asks about. */
export const BENCHMARK_CONCEPTS: [DemoConcept, number][] = [
  [REAL.sinusitis, 0.2],
  [REAL.otitis, 0.05],
  [REAL.epilepsy, 0.01],
  [REAL.colitis, 0.001],
];

/**
 * Each of those concepts goes with a run of the tail, so that its answer has a hundred edges to write, as a real
 * one would. A patient who has it gets each of the run by a small chance. A tail too short for a run has none.
 */
export const COMPANIONS = { firstRank: 5000, each: 150, chance: 6 / 150 };

/** A test that is mostly high in those who have the cause. */
export const LABORATORY = {
  test: REAL.hemoglobinA1c,
  cause: REAL.diabetes,
  range: [4, 5.6],
  withCause: { tested: 0.9, mean: 7.2 },
  withoutCause: { tested: 0.25, mean: 4.9 },
};
