// Written by `npm run types` from openapi/answers.yaml. Change that file, not this one.

/** Why a pair is no edge. A weak pair is significant only until the systematic error is allowed for. */
export type LeftOutReason = 'untested' | 'unsupported' | 'insignificant' | 'weak' | 'negative';
/** ICEES's sentence for a small cohort, an unknown cohort, a value that is no level, or no rows; or "no published association". */
export type Sentence = string;
export type Level = string | number;
/** Null where it is hidden. */
export type Count = number | null;
/** Null where it has no value. */
export type Figure = number | null;
/** The two ends of a 95% interval, on the log scale. */
export type Interval = number[] | null;
export type TestName =
  'chi_squared' | 'cmh' | 'fisher_exact' | 'exact_cmh' | 'permutation' | 'partitioned_exact' | null;
/** A cohort's qualifiers, as they were first sent. */
export type Definition =
  | {
      [k: string]: unknown;
    }
  | {
      [k: string]: unknown;
    }[];
/** A dataset as its served version describes it, with all its versions. */
export type ListedDataset = DatasetVersion & {
  name: string;
  default: boolean;
  versions: DatasetVersion[];
};

export interface Provenance {
  name: string;
  version: number;
  synthetic: boolean;
  disclosure: 'exact' | 'protected' | 'public';
}
/** Something that an answer says beside its numbers. Match on the code, never on the message. */
export interface Note {
  level: 'INFO' | 'WARNING';
  code: string;
  message: string;
}
/** What stands beside the return value of every ICEES route. */
export interface Envelope {
  'terms and conditions': string;
  dataset: Provenance;
  /** Given when the return value is a sentence. */
  code?: 'small_cohort' | 'unknown_cohort' | 'invalid_value' | 'no_rows' | 'not_published';
  /** The cause and the remedy of such a sentence. */
  hint?: string;
  /** The dataset, version, table, year and cohort, in words. */
  about?: string;
  /** The messages of the notes. */
  logs?: string[];
  notes?: Note[];
  /** How long a list is before limit and offset. */
  total?: number;
  left_out?: LeftOutCounts;
}
/** How many of the asked feature's pairs include_left_out lists, by their reason. The public is not told. */
export interface LeftOutCounts {
  weak: number;
  negative: number;
  untested: number;
}
export interface FeatureQualifier {
  operator: '=' | '<>' | '<' | '<=' | '>' | '>=' | 'in' | 'between';
  value?: string | number | boolean;
  values?: (string | number | boolean)[];
  value_a?: string | number | boolean;
  value_b?: string | number | boolean;
  scale?: 'value' | 'level';
}
export interface DefinedCohort {
  /** Left out when it is not saved. */
  cohort_id?: string;
  size: number;
}
export interface ShownCohort {
  size: number;
  features: Definition;
  year?: number;
}
export interface ListedCohort {
  cohort_id: string;
  size: Count;
  features: Definition;
  year?: number;
  names?: string[];
  /** Why it has no size in this version. */
  hint?: string;
}
export interface CohortName {
  cohort_id: string;
  name: string;
}
export interface Identifiers {
  identifiers: string[];
}
export interface TableAxis {
  feature_name: string;
  feature_qualifiers: FeatureQualifier[];
  /** Text when it came in the query string, as in ICEES. */
  year: string | (number | null);
}
export interface Share {
  frequency: Count;
  percentage: Figure;
}
export interface FeatureProfile {
  feature: TableAxis;
  feature_matrix: Share[];
  missing: Share;
}
export interface MatrixCell {
  frequency: Count;
  row_percentage: Figure;
  column_percentage: Figure;
  total_percentage: Figure;
}
/** The odds of the other feature's second bin at each level of the exposure, against the reference level. */
export interface LevelOddsRatios {
  exposure: 'feature_a' | 'feature_b' | 'subject' | 'object';
  reference: string;
  levels: {
    level: string;
    odds_ratio: Figure;
    log_odds_ratio_95_ci: Interval;
    mh_odds_ratio?: Figure;
    mh_log_odds_ratio_95_ci?: Interval;
  }[];
}
/** Of the patients who have both of two events, which was recorded first. After the washout, only those count whose earlier record lies at least 365 days into their observation. */
export interface Order {
  feature_a_first: Count;
  same_day: Count;
  feature_b_first: Count;
}
/** A table with feature_b down the side and feature_a across the top, and its tests. */
export interface Matrix {
  cohort_feature: Definition;
  feature_a: TableAxis;
  feature_b: TableAxis;
  feature_matrix: MatrixCell[][];
  rows: Share[];
  columns: Share[];
  total: number;
  /** The p-value to cite: valid for this table, and adjusted if that was asked. */
  p_value: number | null;
  test: TestName;
  neg_log10_p: Figure;
  /** p_value with the systematic error allowed for, where that applies. */
  calibrated_p_value?: number;
  systematic_error?: number;
  p_value_corrected?: Figure;
  /** Whether the pair passes the criteria. A single pair is judged as if both its ends were pinned. */
  is_edge: boolean;
  left_out?: LeftOutReason;
  score: Figure;
  trend_r: Figure;
  /** The sign of a significant trend over ordered bins, else 0. */
  direction: number;
  level_odds_ratios?: LevelOddsRatios;
  order?: Order;
  order_after_washout?: Order;
  chi_squared_statistic: Figure;
  chi_squared_dof: Figure;
  chi_squared_p: Figure;
  /** ICEES's name for p_value_corrected. */
  chi_squared_p_corrected?: number | null;
  /** Given when the year is in the path. */
  chi_squared?: number | null;
  fisher_exact_odds_ratio: Figure;
  fisher_exact_p: Figure;
  log_odds_ratio: Figure;
  log_odds_ratio_95_confidence_interval: Interval;
  adjusted_for?: string[];
  crude_p?: Figure;
  crude_test?: TestName;
  cmh_total?: Figure;
  cmh_statistic?: Figure;
  cmh_dof?: Figure;
  cmh_p?: Figure;
  /** The same as p_value_corrected. */
  cmh_p_corrected?: number | null;
  mh_odds_ratio?: Figure;
  mh_log_odds_ratio?: Figure;
  mh_log_odds_ratio_95_confidence_interval?: Interval;
}
/** A level of each asked feature, under its name, and their count. */
export interface MultivariateCell {
  frequency: Count;
  [k: string]: FeatureQualifier | Count;
}
/** What a caller with no key may ask about, besides everyone. */
export interface Publication {
  years: boolean;
  /** Whether every pair has a table or only the edges do. */
  pairs: 'all' | 'edges';
  cohorts: {
    cohort_id: string;
    features: Definition;
  }[];
}
export interface TableSummary {
  name: string;
  rows: Count;
  patients: Count;
  years: number[];
  features: number;
  concepts: number;
  /** Whether it was loaded from events. */
  events: boolean;
  categories: string[];
}
export interface DatasetVersion {
  version: number;
  loaded_at: string;
  description: string | null;
  synthetic: boolean;
  disclosure: 'exact' | 'protected' | 'public';
  /** The rule in words. */
  disclosure_rule: string;
  /** Whether this caller may define cohorts. */
  access: 'published' | 'live';
  publish?: Publication;
  maximum_p_value: number;
  correction: string | null;
  /** Given where there is a correction. */
  correction_family?: 'query' | 'dataset';
  minimum_support: number;
  systematic_error: number;
  negative_edges: boolean;
  /** Given on event data that an earlier release loaded. Load it again. */
  old_defaults?: boolean;
  adjust_for: string[];
  sources: {
    name: string;
    url?: string;
  }[];
  terms: string;
  tables: TableSummary[];
}
export interface DatasetList {
  datasets: ListedDataset[];
}
export interface ListedConcept {
  id: string;
  label: string;
  categories: string[];
  equivalent_identifiers: string[];
  /** The names of all the features that measure it. */
  features: string[];
}
export interface ListedFeature {
  table: string;
  name: string;
  label?: string;
  description?: string;
  synonyms?: string[];
  type: 'string' | 'integer' | 'number';
  /** In order. */
  levels: Level[];
  ordered: boolean;
  /** Given where it is not known which level means present. */
  unsigned?: boolean;
  /** Given on a concept of event data. */
  event?: boolean;
  unit?: string;
  /** One more edge than levels. An open end is the largest double. */
  bins?: {
    method: 'cut' | 'qcut' | 'edges';
    edges: number[];
    closed: 'left' | 'right';
    /** How many bins were asked for, where tied values left fewer. */
    count?: number;
  };
  categories: string[];
  /** The nodes that it measures. */
  concepts: ListedConcept[];
  /** Other ids that stand for it. */
  identifiers: string[];
}
export interface FeatureList {
  dataset: Provenance;
  /** How many there are before limit and offset. */
  total: number;
  features: ListedFeature[];
}
