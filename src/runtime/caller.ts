import type { QualifiedFeature } from '../dataset/cohort.js';
import type { TableName } from '../dataset/feature.js';

/** The patients that a request asks about, by their definition alone. */
export interface CohortUse {
  dataset: string;
  version: number;
  table: TableName;
  /** The year whose rows are counted. */
  year?: number;
  /** The year in which the conditions are tested, where that is another. */
  cohortYear?: number;
  conditions: QualifiedFeature[];
  /** The features that divide the rows into strata, and whether those are each patient's latest row alone. */
  adjustment?: { features: string[]; isOfLatestRows: boolean };
}

/** Someone with a named key. A request that has no caller is the public's. */
export interface Caller {
  name: string;
  /** Whether the key gives live cohorts on a dataset. */
  mayUse(dataset: string): boolean;
  /** Keeps a record of a use. Nothing is counted until it is done, or if it fails. */
  record(use: CohortUse): Promise<void>;
}
