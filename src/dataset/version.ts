import type { Correction } from '../stats/correction.js';
import type { Feature, TableName } from './feature.js';

export type DisclosureRule = 'exact' | 'protected' | 'public';

/** A cohort of this many distinct patients or fewer is refused. Under any rule but `exact`, such a cell is hidden. */
export const SMALL_GROUP = 10;

/** Some patients that anyone may ask about under `disclosure: public`. */
export interface PublishedView {
  /** `everyone`, a listed cohort's name, or `year-2015`. */
  id: string;
  table: TableName;
  year?: number;
  /** A listed cohort's qualifiers, as the manifest gives them. */
  features: unknown;
  /** A hash of its rows and all their values, on which its noise depends. It is never served. */
  digest: string;
  /** How many of its patients' ids fall in each of some buckets, by which a reload is compared with it. Never served. */
  sketch: number[];
}

export interface Publication {
  years: boolean;
  /** Whether every pair of a view has a table, or only its edges. Absent where an earlier release loaded it. */
  pairs?: 'all' | 'edges';
  cohorts: { name: string; features: unknown }[];
  /** Found when the version is loaded. */
  views: PublishedView[];
}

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
  /** What the p-values of pairs of events are calibrated by. Event data lacks it only if an earlier release loaded it. */
  systematicError?: number;
  /** Default: true. */
  negativeEdges?: boolean;
  maxResults?: number;
  /** Whether it was loaded from events, whose `minimumSupport` a query may only raise. */
  hasEvents?: boolean;
  disclosure: DisclosureRule;
  publish?: Publication;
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
  /** On a table of event data: how many patients each of its lists holds, and whether they have dates and a washout. */
  lists?: { sizes: number[]; hasDays: boolean; hasWashout?: boolean };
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
