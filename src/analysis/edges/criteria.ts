// What a pair must pass to be served.
import type { Note } from '../../dataset/levels/bin-notes.js';
import type { Profile } from '../../dataset/version.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import {
  CORRECTION_KEYS,
  type Correction,
  correctedMin,
  correctionFault,
  largestThatMatters,
} from '../../stats/correction.js';
import type { DataTable } from '../dataset.js';

export interface Criteria {
  correction?: Correction;
  /** Whether the request itself asked for the correction. */
  isCorrectionAsked: boolean;
  /** Under `family: dataset`, the size of every pair's family. */
  familySize?: number;
  /** For the calibrated and corrected p-value, where there is one. */
  maximumPValue: number;
  minimumSupport: number;
  systematicError: number;
  negativeEdges: boolean;
  notes: Note[];
}

export interface AskedCriteria {
  correction?: { method: string; alpha?: number | null; family?: string | null } | null;
  maximum_p_value?: number | null;
  minimum_support?: number | null;
  systematic_error?: number | null;
  negative_edges?: boolean | null;
}

function correctionOf(given: AskedCriteria['correction']): Correction | undefined {
  if (!given || given.method === 'none') return undefined;
  const fault = correctionFault(given as Correction);
  if (fault) throw new Fault('bad_request', `correction: ${fault}`);
  return given as Correction;
}

/** A misspelt `family` would otherwise change the edges in silence. */
function unknownKeyNotes(correction: AskedCriteria['correction']): Note[] {
  const unknown = Object.keys(correction ?? {}).filter((key) => !CORRECTION_KEYS.includes(key));
  return unknown.slice(0, CORRECTION_KEYS.length).map((key) => ({
    level: 'WARNING',
    code: 'UnknownOption',
    message: `The key ${quote(key)} of correction is unknown, and ignored${didYouMean(key, CORRECTION_KEYS) || '.'}`,
  }));
}

/** A profile's defaults, with what a request puts in their place. */
export function criteriaOf({ shape }: DataTable, profile: Profile, asked: AskedCriteria): Criteria {
  const correction = correctionOf(asked.correction ?? profile.correction);
  const floor = profile.hasEvents ? (profile.minimumSupport ?? 0) : 0;
  const support = asked.minimum_support ?? profile.minimumSupport ?? 0;
  const message = `minimum_support is ${floor} here, not ${support}: on event data a query may only raise it.`;
  const floorNotes: Note[] = support < floor ? [{ level: 'WARNING', code: 'SupportFloor', message }] : [];
  return {
    correction,
    isCorrectionAsked: Boolean(asked.correction && correction),
    familySize: correction?.family === 'dataset' ? Math.max(1, shape.features.length - 1) : undefined,
    maximumPValue: asked.maximum_p_value ?? profile.maximumPValue ?? 1,
    minimumSupport: Math.max(support, floor),
    systematicError: asked.systematic_error ?? profile.systematicError ?? 0,
    negativeEdges: asked.negative_edges ?? profile.negativeEdges ?? true,
    notes: [...floorNotes, ...unknownKeyNotes(asked.correction)],
  };
}

/** The criteria that every pair with a test and the support passes. */
export function withoutCutOff(criteria: Criteria): Criteria {
  return { ...criteria, correction: undefined, familySize: undefined, maximumPValue: 1, negativeEdges: true };
}

/** Whether a pair's verdict depends on the pairs that are asked with it. Otherwise each is judged alone. */
export function isRanked({ correction, familySize }: Criteria): boolean {
  return correction !== undefined && familySize === undefined;
}

/** Whether a significant pair with the support may still be no edge. */
export function judgesEffect({
  systematicError,
  negativeEdges,
}: Pick<Criteria, 'systematicError' | 'negativeEdges'>): boolean {
  return systematicError > 0 || !negativeEdges;
}

/** The corrected value of a p-value that is judged alone. */
export function correctedAlone({ correction, familySize }: Criteria, p: number): number | undefined {
  return correction && correctedMin(p, correction, familySize);
}

/** The largest p-value that can bear on what is served, when at most `passing` of a ranked family of `size` pass. */
export function maxRelevantP(criteria: Criteria, passing?: number, size?: number): number {
  const { correction, maximumPValue, familySize } = criteria;
  if (!correction) return maximumPValue;
  if (familySize) return largestThatMatters(correction, maximumPValue, 1, familySize);
  return largestThatMatters(correction, maximumPValue, passing, size);
}
