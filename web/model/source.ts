import type {
  DatasetVersion,
  ListedDataset,
  ListedFeature,
  ShownCohort,
  TableSummary,
} from '../../src/icees/answers.js';

/** One table of one version of a dataset. It may have 30,000 features, so only those that were met are known. */
export interface Source {
  datasets: ListedDataset[];
  dataset: ListedDataset;
  version: DatasetVersion;
  table: TableSummary;
  /** By name. A name that the table turned out to lack is kept with no feature. */
  features: Map<string, ListedFeature | undefined>;
  /** The name of the feature that answers for a concept's id. The empty id stands for the first question. */
  subjects: Map<string, string | undefined>;
  /** By id. */
  savedCohorts: Map<string, Pick<ShownCohort, 'features' | 'year'>>;
}

/** Whether the reader is held to what the steward has published. */
export const isPublished = ({ version }: Source): boolean => version.access === 'published';

/** Whether a patient may have several rows. The public is not told how many rows there are when that is so. */
export const hasRepeats = ({ table }: Source): boolean => table.rows === null || table.rows !== table.patients;

/** A name for a feature that no other has: columns that share a concept often share a label. */
export function titleOf({ name, label, concepts, event }: ListedFeature): string {
  const isShared = concepts.length > 0 && concepts.every(({ features }) => features.length > 1);
  if (isShared && !event) return name;
  return label ?? (concepts.length === 1 ? concepts[0].label : name);
}

export function titleByName({ features }: Source, name: string): string {
  const feature = features.get(name);
  return feature ? titleOf(feature) : name;
}

/** The names of the other features that measure one of a feature's concepts. */
export function siblingsOf({ name, concepts }: ListedFeature): string[] {
  const all = new Set(concepts.flatMap(({ features }) => features));
  return [...all].filter((other) => other !== name);
}

/** Whether a significant pair may still be no edge, for being too weak or negative. */
export const judgesEffect = ({ version }: Source): boolean => version.systematic_error > 0 || !version.negative_edges;

/** Whether the reader gets only the published edges, under a rule that they cannot loosen. */
export const getsOnlyEdges = (source: Source): boolean =>
  isPublished(source) && source.version.publish?.pairs === 'edges';
