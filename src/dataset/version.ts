import type { Correction } from '../stats/correction.js';
import type { Feature, TableName } from './feature.js';

export type DisclosureRule = 'exact' | 'protected';

/** ICEES's bins.json: year, then table, then feature, then edges. */
export type SuppliedBins = Record<string, Record<string, Record<string, unknown>>>;

/** What a manifest says of a dataset, beyond its tables. It is stored as JSON in this shape. */
export interface Profile {
  description?: string;
  synthetic: boolean;
  sources: { name: string; url?: string }[];
  terms?: string;
  maximumPValue?: number;
  /** The default correction for multiple testing. */
  correction?: Correction;
  /** The fewest patients who must have both of two yes/no features, for their edge to be served. */
  minimumSupport?: number;
  maxResults?: number;
  /** Whether it was loaded from events, whose `minimumSupport` a query may only raise. */
  hasEvents?: boolean;
  disclosure: DisclosureRule;
  adjustFor: string[];
  suppliedBins?: SuppliedBins;
  /** A hash of all that the version was loaded from. It is never served. */
  inputDigest?: string;
}

export interface SubclassEdge {
  child: string;
  parent: string;
  childLabel?: string;
  parentLabel?: string;
}

/** Rows are stored in order of year, so a year is a run of rows. A table with no years has one run, of year null. */
export interface YearRun {
  year: number | null;
  rows: number;
}

export interface TableShape {
  name: TableName;
  features: Feature[];
  rowCount: number;
  patientCount: number;
  years: YearRun[];
}

/** A concept as the Node Normalizer knows it. */
export interface NormalizedConcept {
  id: string;
  label?: string;
  /** Most specific first. */
  categories: string[];
  synonyms: string[];
}

export interface Normalization {
  /** By the identifier that was asked, as the feature spells it. */
  concepts: Map<string, NormalizedConcept>;
  /** The ids that the Name Resolver gave for a feature's `nameLookup`. */
  nameMatches: { table: TableName; feature: string; identifiers: string[] }[];
}

/** Everything about one version of a dataset but its rows. */
export interface DatasetVersion {
  name: string;
  version: number;
  loadedAt: string;
  profile: Profile;
  tables: TableShape[];
  subclasses: SubclassEdge[];
  normalization: Normalization;
}
