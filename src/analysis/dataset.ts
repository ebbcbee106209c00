// A version of a dataset as questions see it: its tables, and their features and concepts by name.
import { lineage } from '../biolink/model.js';
import { type Concept, type ConceptIndex, indexConcepts } from '../dataset/concepts.js';
import { type Feature, TABLE_NAMES } from '../dataset/feature.js';
import { isYesNoFeature } from '../dataset/levels/presence.js';
import { Ontology } from '../dataset/ontology.js';
import { FeatureSearch, type Page } from '../dataset/search.js';
import type { DatasetVersion, TableShape } from '../dataset/version.js';
import { yearFeature } from '../dataset/year-feature.js';
import { didYouMean, Fault, quote } from '../fault.js';
import { groupBy } from '../group-by.js';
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
  /** Whether some of its features are concepts of event data. */
  readonly hasEvents: boolean;
  /** Those that were loaded, and then `year`, which is asked for by name but not listed. */
  private readonly named: Feature[];
  private readonly positions: Map<string, number>;
  private measured?: Map<Feature, Concept[]>;
  private allCategories?: string[];
  private finder?: FeatureSearch;
  private readonly hasRollUps: boolean;
  private readonly ofOneTest: Map<number | undefined, Feature[]>;

  constructor(
    readonly dataset: VersionInfo,
    counts: TableCounts,
  ) {
    const { name, features, years } = counts.shape;
    this[TRUE_COUNTS] = counts;
    this.shape = { name, features };
    this.years = years.map(({ year }) => year).filter((year) => year !== null);
    this.hasEvents = counts.shape.lists !== undefined;
    const year = yearFeature(features, this.years);
    this.named = year ? [...features, year] : features;
    this.positions = new Map(this.named.map((feature, position) => [feature.name, position]));
    this.hasRollUps = this.hasEvents || features.some(({ isRollUp }) => isRollUp);
    this.ofOneTest = groupBy(features, ({ events }) => events?.among);
    this.concepts = indexConcepts(name, features, dataset.normalization);
    this.ontology = new Ontology(dataset.subclasses, this.concepts, dataset.normalization);
  }

  /** By its name; a concept of event data also by any of its ids. */
  private find(name: string): Feature | undefined {
    const position = this.positions.get(name);
    if (position !== undefined) return this.named[position];
    return this.hasEvents ? this.concepts.find(name)?.features.find(({ events }) => events) : undefined;
  }

  hasFeature(name: string): boolean {
    return this.find(name) !== undefined;
  }

  /** Whether it is the rows' year, and not a feature that was loaded. */
  isYear(feature: Feature): boolean {
    return this.position(feature) >= this.shape.features.length;
  }

  /** Whether a feature says that something was recorded. A table with no events has its yes/no features for them. */
  isEventLike(feature: Feature): boolean {
    return this.hasEvents ? feature.events !== undefined : isYesNoFeature(feature);
  }

  /** The concepts that each feature measures. */
  get conceptsByFeature(): Map<Feature, Concept[]> {
    if (this.measured) return this.measured;
    const measured = new Map(this.shape.features.map((feature) => [feature, [] as Concept[]]));
    for (const concept of this.concepts.all)
      for (const feature of concept.features) measured.get(feature)?.push(concept);
    this.measured = measured;
    return measured;
  }

  /** The features that some words find, best first; with none, all of them in order. */
  search(words?: string): readonly Feature[] {
    if (!words?.trim()) return this.shape.features;
    this.finder ??= new FeatureSearch(this.conceptsByFeature);
    return this.finder.find(words);
  }

  categoriesOf(feature: Feature): string[] {
    return [
      ...feature.categories,
      ...(this.conceptsByFeature.get(feature) ?? []).flatMap(({ categories }) => categories),
    ];
  }

  get categories(): string[] {
    this.allCategories ??= [...new Set(this.shape.features.flatMap((feature) => this.categoriesOf(feature)))].sort();
    return this.allCategories;
  }

  /** The features that a listing asks for, before it is cut into pages. */
  select({ search, names, category }: Page): readonly Feature[] {
    const named = names && new Set(names.flatMap((name) => this.find(name) ?? []));
    const found = named && !search ? [...named] : this.search(search).filter((feature) => named?.has(feature) ?? true);
    if (!category) return found;
    return found.filter((feature) =>
      this.categoriesOf(feature).some((own) => own === category || lineage(own).has(category)),
    );
  }

  /** The features of the concepts above and below an id. */
  kin(curie: string): Feature[] {
    return [...this.ontology.ancestors(curie), ...this.ontology.descendants(curie)].flatMap(({ features }) => features);
  }

  /**
   * The features that one is never tested against. Whoever has a concept has its roll-ups by definition, the high and
   * low results of one test are two sides of one measurement, and so are two codes of one record.
   */
  relatives(feature: Feature): Feature[] {
    const kin = this.hasRollUps && feature.id ? this.kin(feature.id) : [];
    const rolledUp = this.hasEvents ? kin : kin.filter((other) => other.isRollUp || feature.isRollUp);
    const ofItsTest = feature.events?.among === undefined ? [] : (this.ofOneTest.get(feature.events.among) ?? []);
    const ofItsRecords = feature.sharesRecordsWith?.map((name) => this.feature(name)) ?? [];
    return [...rolledUp, ...ofItsTest, ...ofItsRecords].filter((other) => other !== feature);
  }

  feature(name: string): Feature {
    const found = this.find(name);
    if (found) return found;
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
