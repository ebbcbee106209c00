import type { Binning, Level } from '../../src/dataset/feature.js';

export interface Table {
  name: string;
  rows: number | null;
  patients: number | null;
  years: number[];
}

export interface DatasetVersion {
  version: number;
  description: string | null;
  synthetic: boolean;
  disclosure: 'exact' | 'protected';
  disclosure_rule: string;
  maximum_p_value: number;
  adjust_for: string[];
  sources: { name: string; url?: string }[];
  terms: string;
  tables: Table[];
}

export interface Dataset {
  name: string;
  default: boolean;
  /** The one that is served. */
  version: number;
  versions: DatasetVersion[];
}

export interface Feature {
  name: string;
  label: string;
  description?: string;
  levels: Level[];
  ordered: boolean;
  unit?: string;
  bins?: Binning;
  concepts: Concept[];
  identifiers: string[];
}

export interface Concept {
  id: string;
  label: string;
  categories: string[];
  equivalent_identifiers: string[];
  features: Feature[];
}

/** One table of one version of a dataset: all that the page knows before it asks a question. */
export interface Source {
  dataset: Dataset;
  version: DatasetVersion;
  table: Table;
  features: Map<string, Feature>;
  concepts: Map<string, Concept>;
}

/** The concept that only this feature measures, so that asking about either is the same. */
export function ownConcept(feature: Feature): Concept | undefined {
  return feature.concepts.find(({ features }) => features.length === 1);
}

/** A name for a feature that no other has: features that share a concept often share a label. */
export function titleOf(feature: Feature): string {
  return feature.concepts.length > 0 && !ownConcept(feature) ? feature.name : feature.label;
}
