import type { Feature } from '../feature.js';
import { parseNumber } from './levels.js';

/** Whether a feature has two levels, of which the first means absent and the second present. */
export function isYesNoFeature({ levels, ordered, binning, unsigned }: Feature): boolean {
  return levels.length === 2 && ordered && !binning && !unsigned;
}

/** Whether a feature's first level means that a patient does not have it: no, or a count of 0. */
export function startsWithAbsence(feature: Feature): boolean {
  const { levels, ordered, binning, unsigned } = feature;
  return isYesNoFeature(feature) || (ordered && !binning && !unsigned && parseNumber(levels[0]) === 0);
}
