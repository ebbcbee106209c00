import { type ConceptIndex, indexConcepts } from '../dataset/concepts.js';
import { type Feature, TABLE_NAMES } from '../dataset/feature.js';
import { Ontology } from '../dataset/ontology.js';
import type { DatasetVersion, TableShape } from '../dataset/version.js';
import type { TableIndex } from '../engine/table-index.js';
import { didYouMean, Fault, quote } from '../fault.js';
import type { Disclosure } from './disclosure.js';

/** What counting needs. Only this folder may use it: the counts in it are true ones. */
export interface IndexedTable {
  index: TableIndex;
  disclosure: Disclosure;
}

/** A table of one version of a dataset. */
export class DataTable {
  readonly concepts: ConceptIndex;
  readonly ontology: Ontology;
  private readonly positions: Map<string, number>;

  constructor(
    readonly dataset: DatasetVersion,
    readonly shape: TableShape,
    readonly source: () => Promise<IndexedTable>,
  ) {
    this.positions = new Map(shape.features.map((feature, position) => [feature.name, position]));
    this.concepts = indexConcepts(shape.name, shape.features, dataset.normalization);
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

  get years(): number[] {
    return this.shape.years.map(({ year }) => year).filter((year) => year !== null);
  }
}

/** One version of a dataset. A request holds one throughout, whatever is loaded meanwhile. */
export class Dataset {
  readonly tables: DataTable[];

  constructor(
    readonly version: DatasetVersion,
    source: (shape: TableShape) => Promise<IndexedTable>,
  ) {
    this.tables = version.tables.map((shape) => new DataTable(version, shape, () => source(shape)));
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
