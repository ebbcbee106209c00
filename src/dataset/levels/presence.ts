import type { Feature, Level } from '../feature.js';
import { parseNumber } from './levels.js';
import { isAbsenceWord, isDoubtful } from './yes-no.js';

/** Whether a feature has two levels, of which the first means absent and the second present. */
export function isYesNoFeature({ levels, ordered, binning, unsigned }: Feature): boolean {
  return levels.length === 2 && ordered && !binning && !unsigned;
}

/** The position of the one word for absence among words that all say how a patient has something, or -1. */
export function absenceAmong(levels: readonly Level[]): number {
  const position = levels.findIndex(isAbsenceWord);
  if (position < 0 || levels.length < 2) return -1;
  return levels.some((level, at) => at !== position && isDoubtful(level)) ? -1 : position;
}

/** Whether a feature's first level means that a patient does not have it: no, or a count of 0. */
export function startsWithAbsence(feature: Feature): boolean {
  const { levels, ordered, binning, unsigned } = feature;
  return isYesNoFeature(feature) || (ordered && !binning && !unsigned && parseNumber(levels[0]) === 0);
}
