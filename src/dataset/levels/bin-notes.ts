// Tells the reader which measurements a bin's number stands for.
import type { Feature } from '../feature.js';
import { describeQualifier, isComparison, operandsOf, type Qualifier, qualifiedLevels, scaleOf } from '../qualifier.js';
import { parseNumber } from './levels.js';
import { couldBeMeasured, describeRange, hasNumberedBins } from './thresholds.js';

/** Something that an answer says beside its numbers. */
export interface Note {
  level: 'INFO' | 'WARNING';
  code: string;
  message: string;
}

/** The measurements that a qualifier picks, if it names them by the numbers of bins. */
export function measuredRange(feature: Feature, qualifier: Qualifier): string | undefined {
  if (!feature.binning || !hasNumberedBins(feature) || scaleOf(feature, qualifier) !== 'level') return undefined;
  return describeRange(feature.binning, qualifiedLevels(feature, qualifier), feature.unit);
}

export function binNote(feature: Feature, qualifier: Qualifier): Note | undefined {
  const range = measuredRange(feature, qualifier);
  if (range === undefined || !feature.binning) return undefined;
  const { binning, name } = feature;
  const message = `${describeQualifier(name, qualifier)} is read by bin number, and means ${name} ${range}.`;
  const isMeasurement = (value: unknown): boolean => couldBeMeasured(binning, parseNumber(value) ?? Number.NaN);
  const isAmbiguous = !qualifier.scale && isComparison(qualifier) && operandsOf(qualifier).some(isMeasurement);
  if (!isAmbiguous) return { level: 'INFO', code: 'BinNumber', message };
  const remedy = 'The number could also be a measurement: add "scale": "value" or "scale": "level" to the qualifier.';
  return { level: 'WARNING', code: 'AmbiguousThreshold', message: `${message} ${remedy}` };
}
