// What a pair must pass to be served.
import type { Note } from '../../dataset/levels/bin-notes.js';
import type { Profile } from '../../dataset/version.js';
import { type Correction, largestThatMatters } from '../../stats/correction.js';

export interface Criteria {
  correction?: Correction;
  /** Whether the request itself asked for the correction. */
  isCorrectionAsked: boolean;
  /** For the corrected p-value, where there is a correction. */
  maximumPValue: number;
  minimumSupport: number;
  notes: Note[];
}

export interface AskedCriteria {
  correction?: { method: string; alpha?: number | null } | null;
  maximum_p_value?: number | null;
  minimum_support?: number | null;
}

/** The dataset's defaults, with what a request puts in their place. */
export function criteriaOf(profile: Profile, asked: AskedCriteria): Criteria {
  const correction = (asked.correction ?? profile.correction) as Correction | { method: 'none' } | undefined;
  const isNone = correction?.method === 'none';
  const floor = profile.hasEvents ? (profile.minimumSupport ?? 0) : 0;
  const support = asked.minimum_support ?? profile.minimumSupport ?? 0;
  const message = `minimum_support is ${floor} here, not ${support}: on event data a query may only raise it.`;
  return {
    correction: isNone ? undefined : (correction as Correction | undefined),
    isCorrectionAsked: Boolean(asked.correction) && !isNone,
    maximumPValue: asked.maximum_p_value ?? profile.maximumPValue ?? 1,
    minimumSupport: Math.max(support, floor),
    notes: support < floor ? [{ level: 'WARNING', code: 'SupportFloor', message }] : [],
  };
}

/** The largest p-value that can bear on what is served, when at most `passing` of a family of `size` pass. */
export function maxRelevantP({ correction, maximumPValue }: Criteria, passing?: number, size?: number): number {
  return correction ? largestThatMatters(correction, maximumPValue, passing, size) : maximumPValue;
}
