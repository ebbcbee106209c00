import type {
  DatasetVersion,
  ListedConcept,
  ListedDataset,
  ListedFeature,
  TableSummary,
} from '../../src/icees/answers.js';

export interface Feature extends Omit<ListedFeature, 'concepts'> {
  label: string;
  concepts: Concept[];
}

export interface Concept extends Omit<ListedConcept, 'features'> {
  features: Feature[];
}

/** One table of one version of a dataset: all that the page knows before it asks a question. */
export interface Source {
  dataset: ListedDataset;
  version: DatasetVersion;
  table: TableSummary;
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
