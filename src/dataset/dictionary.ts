import type { QualifiedFeature } from './cohort.js';
import type { Feature, Level, TableName } from './feature.js';

/** `cut` and `qcut` find their edges in the data, as pandas does. Given edges may start or end at ±Infinity. */
export type BinSpec =
  { method: 'cut' | 'qcut'; count: number; labels?: Level[] } | { method: 'edges'; edges: number[]; labels?: Level[] };

/** A yes/no feature that is worked out from others. A condition with no qualifier asks whether its feature is present. */
export interface Derivation {
  needs: 'any' | 'all';
  conditions: QualifiedFeature[];
}

/** What a feature file declares for one feature. With no `enum`, range or bins, the data gives the levels. */
export interface FeatureSpec
  extends Pick<
    Feature,
    | 'name'
    | 'categories'
    | 'id'
    | 'label'
    | 'equivalentIdentifiers'
    | 'identifiers'
    | 'nameLookup'
    | 'description'
    | 'unit'
  > {
  /** Left out, it follows from the levels. */
  type?: Feature['type'];
  /** In the order in which the file lists them. */
  enum?: Level[];
  minimum?: number;
  maximum?: number;
  ordered?: boolean;
  /** Whether a value outside `enum` becomes a new level. */
  open?: boolean;
  bins?: BinSpec;
  /** The levels that mean that the concept is present. */
  present?: Level[];
  /** The column's name in the data, where it is not the feature's. Of several columns, a row takes the highest level. */
  source?: string | string[];
  /** A value in the data, and what to read in its place; null is missing. */
  valueMappings?: Map<string, Level | null>;
  /** The same for values that `valueMappings` lacks, by how they start. The empty prefix is the default. */
  prefixMappings?: Map<string, Level | null>;
  derivation?: Derivation;
}

export type Dictionary = Map<TableName, Map<string, FeatureSpec>>;

/** A feature of which only the name is known. */
export function bareSpec(name: string): FeatureSpec {
  return { name, categories: [], equivalentIdentifiers: [], identifiers: [], nameLookup: [] };
}

/** The names of the columns that a feature reads. */
export function sourceColumns({ name, source, derivation }: FeatureSpec): string[] {
  return derivation ? [] : [source ?? name].flat();
}
