// Allows for the bias that adjustment leaves, as empirical calibration does (Schuemie and others 2014): the log odds
// ratio of an unrelated pair is taken to vary by a systematic error, as well as by chance.
import { chiSquaredTail } from './chi-squared-tail.js';
import { type OddsRatio, Z_95 } from './odds-ratio.js';

/** Never less than the plain p-value. Where the odds ratio is 0 or infinite, and so not given, it is that p-value. */
export function calibratedP(pValue: number, oddsRatio: OddsRatio | undefined, systematicError: number): number {
  if (!oddsRatio) return pValue;
  const [low, high] = oddsRatio.interval;
  const standardError = (high - low) / (2 * Z_95);
  const zSquared = oddsRatio.log ** 2 / (standardError ** 2 + systematicError ** 2);
  return Math.max(pValue, chiSquaredTail(zSquared, 1).p);
}
