import type { EventSource } from './events.js';

export type Level = string | number;

export const TABLE_NAMES = ['patient', 'visit'] as const;
export type TableName = (typeof TABLE_NAMES)[number];

export interface Binning {
  method: 'cut' | 'qcut' | 'edges';
  /** One more than there are levels. JSON has no infinity, so an open end is ±Number.MAX_VALUE, as in ICEES. */
  edges: number[];
  closed: 'left' | 'right';
  /** How many bins were asked for, where tied values left fewer. */
  count?: number;
}

/** A loaded column. It is stored as JSON in this shape, so a key may be added but never changed. */
export interface Feature {
  name: string;
  type: 'string' | 'integer' | 'number';
  /** In their natural order. A row holds a code: 0 for missing, else the level's position plus one. */
  levels: Level[];
  ordered: boolean;
  categories: string[];
  id?: string;
  label?: string;
  equivalentIdentifiers: string[];
  /** Ids that stand for the feature without being synonyms of each other. */
  identifiers: string[];
  /** Names for the Name Resolver to turn into more such ids. */
  nameLookup: { term: string; limit: number }[];
  description?: string;
  unit?: string;
  binning?: Binning;
  /** Set when a version is opened, on a feature whose levels are bins that were made before it was loaded. */
  isPrebinned?: boolean;
  /** Set where it is not known which level means "present". Its edges then have no sign and no odds ratio. */
  unsigned?: boolean;
  /** Set on a concept of event data. Its levels are 0 and 1, and such features come last in their table. */
  events?: EventSource;
  /** Set on a feature that is the union of some columns, and so is never tested against them. */
  isRollUp?: boolean;
  /** Those of its ids' prefixes, in capitals, under which the source had codes that differ only in letter case. */
  caseSensitivePrefixes?: string[];
  /** The events that it is never tested against, since many a record counts for both. */
  sharesRecordsWith?: string[];
  /** Other names by which a search finds it. */
  synonyms?: string[];
}

/** How many combinations of levels the features have. */
export function combinations(features: readonly Feature[]): number {
  return features.reduce((product, feature) => product * feature.levels.length, 1);
}
