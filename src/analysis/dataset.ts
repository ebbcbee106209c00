import { type ConceptIndex, indexConcepts } from '../dataset/concepts.js';
import { type Feature, TABLE_NAMES } from '../dataset/feature.js';
import { Ontology } from '../dataset/ontology.js';
import type { DatasetVersion, TableShape } from '../dataset/version.js';
import { didYouMean, Fault, quote } from '../fault.js';
import { type IndexedTable, type TableCounts, TRUE_COUNTS } from './counting/indexed-table.js';

/** A version less its tables, whose sizes are true counts. */
export type VersionInfo = Omit<DatasetVersion, 'tables'>;

/** A table of one version of a dataset. */
export class DataTable {
  readonly shape: Pick<TableShape, 'name' | 'features'>;
  readonly years: number[];
  readonly concepts: ConceptIndex;
  readonly ontology: Ontology;
  readonly [TRUE_COUNTS]: TableCounts;
  private readonly positions: Map<string, number>;

  constructor(
    readonly dataset: VersionInfo,
    counts: TableCounts,
  ) {
    const { name, features, years } = counts.shape;
    this[TRUE_COUNTS] = counts;
    this.shape = { name, features };
    this.years = years.map(({ year }) => year).filter((year) => year !== null);
    this.positions = new Map(features.map((feature, position) => [feature.name, position]));
    this.concepts = indexConcepts(name, features, dataset.normalization);
    this.ontology = new Ontology(dataset.subclasses, this.concepts, dataset.normalization);
  }

  hasFeature(name: string): boolean {
    return this.positions.has(name);
  }

  feature(name: string): Feature {
    const position = this.positions.get(name);
    if (position !== undefined) return this.shape.features[position];
    const remedy =
      didYouMean(name, this.positions.keys()) || `; GET /datasets/${this.dataset.name}/features lists them`;
    throw new Fault('unknown_feature', `unknown feature ${quote(name)} in the ${this.shape.name} table${remedy}`);
  }

  position(feature: Feature): number {
    return this.positions.get(feature.name) as number;
  }
}

/** One version of a dataset. A request holds one throughout, whatever is loaded meanwhile. */
export class Dataset {
  readonly version: VersionInfo;
  readonly tables: DataTable[];

  constructor({ tables, ...version }: DatasetVersion, open: (shape: TableShape) => Promise<IndexedTable>) {
    this.version = version;
    this.tables = tables.map((shape) => new DataTable(version, { shape, open: () => open(shape) }));
  }

  /** The named table; by default the patient table, or the visit table where that is all there is. */
  table(name: string = this.tables[0].shape.name): DataTable {
    const table = this.tables.find(({ shape }) => shape.name === name);
    if (table) return table;
    if (!(TABLE_NAMES as readonly string[]).includes(name)) {
      throw new Fault('unknown_table', `Invalid table '${name.slice(0, 80)}'`);
    }
    throw new Fault('unknown_table', `${this.version.name} has no ${name} table; use ${this.tables[0].shape.name}`);
  }
}
