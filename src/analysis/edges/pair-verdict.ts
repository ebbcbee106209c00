// Whether one pair is an edge, and if not, why.
import { type Association, askedDirection, judgedP } from '../association.js';
import { type Criteria, correctedAlone } from './criteria.js';

/** `weak` is significant only until the systematic error is allowed for. `negative` passes all else. */
export type Reason = 'untested' | 'unsupported' | 'insignificant' | 'weak' | 'negative';

/** How a tested pair stands against the cut-off, before and after calibration, and what else it must have. */
interface Standing {
  isSignificant: boolean;
  isStrong: boolean;
  isSupported: boolean;
  direction: number;
}

export function reasonAgainst(
  { isSignificant, isStrong, isSupported, direction }: Standing,
  criteria: Criteria,
): Reason | undefined {
  if (!isSignificant) return 'insignificant';
  if (!isSupported) return 'unsupported';
  if (!isStrong) return 'weak';
  return direction < 0 && !criteria.negativeEdges ? 'negative' : undefined;
}

export const passesAlone = (criteria: Criteria, p: number): boolean =>
  (correctedAlone(criteria, p) ?? p) <= criteria.maximumPValue;

/** Why one table is no edge, if it is not, as a question about that pair alone would find. */
export function judgePair(association: Association, criteria: Criteria): Reason | undefined {
  const { test, isSupported } = association;
  if (!test) return 'untested';
  if (!isSupported) return 'unsupported';
  const isSignificant = passesAlone(criteria, test.pValue);
  const isStrong = passesAlone(criteria, judgedP(association));
  return reasonAgainst({ isSignificant, isStrong, isSupported, direction: askedDirection(association) }, criteria);
}
