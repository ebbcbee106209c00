// What OMOP's vocabulary says of a source's concepts: their codes and names, what they map to, and what lies above them.
import { prefixOf } from '../../../biolink/curie.js';
import { NAMED_THING } from '../../../biolink/model.js';
import { listSome } from '../../../fault.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { addConcept, CATEGORY, type SourceConcept } from '../events/source.js';
import { type ConceptRow, linksIfSound, readAncestors, readConcepts, readMapsTo } from './concept-rows.js';
import type { OmopTables } from './tables.js';

export interface VocabularyRequest {
  recorded: readonly number[];
  /** Concepts of which only the name and the ancestors are needed. */
  others?: readonly number[];
  /** Whether the source is meant to hold only standard concepts, as OMOP's tables are. */
  isStandardized: boolean;
}

const CATEGORY_OF_DOMAIN = new Map([
  ['Condition', CATEGORY.condition],
  ['Drug', CATEGORY.drug],
  ['Procedure', CATEGORY.procedure],
  ['Device', 'biolink:Device'],
]);

const distinct = (ids: readonly number[]): number[] => [...new Set(ids)];

export class Vocabulary {
  private rows = new Map<number, ConceptRow>();
  private ancestors = new Map<number, number[]>();
  private mapsTo = new Map<number, number[]>();

  private constructor(
    private readonly tables: OmopTables,
    private readonly request: VocabularyRequest,
    private readonly context: ReadContext,
  ) {}

  static async read(tables: OmopTables, request: VocabularyRequest, context: ReadContext): Promise<Vocabulary> {
    const vocabulary = new Vocabulary(tables, request, context);
    vocabulary.mapsTo = await linksIfSound(tables, readMapsTo, request.recorded, context);
    const own = distinct([...request.recorded, ...(request.others ?? []), ...vocabulary.targetsOf(request.recorded)]);
    const ancestors = await readAncestors(tables, own);
    // This finds how the ancestors stand to each other.
    const above = distinct([...ancestors.values()].flat()).filter((id) => !ancestors.has(id));
    vocabulary.ancestors = new Map([...ancestors, ...(await readAncestors(tables, above))]);
    const ids = distinct([...own, ...[...vocabulary.ancestors.values()].flat()]);
    vocabulary.rows = await readConcepts(tables, ids, context);
    return vocabulary;
  }

  nameOf(id: number): string | undefined {
    return this.rows.get(id)?.name;
  }

  has(id: number): boolean {
    return this.rows.has(id);
  }

  curie(id: number): string {
    return this.rows.get(id)?.curie ?? `OMOP:${id}`;
  }

  ancestorsOf(id: number): number[] {
    return this.ancestors.get(id) ?? [];
  }

  /** Whether `concept_ancestor` has a row for a concept, or for what it maps to. */
  isInHierarchy(id: number): boolean {
    return [id, ...this.targetsOf([id])].some((one) => this.ancestors.has(one));
  }

  isCondition(id: number): boolean {
    return [id, ...this.targetsOf([id])].some((one) => this.rows.get(one)?.domain === 'Condition');
  }

  /** `recorded` gives each recorded concept the category of its table, which serves where its domain gives none. */
  addConcepts(concepts: Map<string, SourceConcept>, recorded: ReadonlyMap<number, string>): Map<string, SourceConcept> {
    const categories = new Map([...recorded].sort((a, b) => a[0] - b[0]));
    for (const [id, category] of categories) {
      const linked = [...(recorded.has(id) ? this.targetsOf([id]) : []), ...this.ancestorsOf(id)];
      for (const other of linked) if (!categories.has(other)) categories.set(other, category);
    }
    for (const [id, category] of categories) {
      const row = this.rows.get(id);
      const ownCategory = CATEGORY_OF_DOMAIN.get(row?.domain ?? '') ?? category;
      const concept = addConcept(concepts, this.curie(id), ownCategory);
      const ancestors = this.ancestorsOf(id);
      const ingredients = row?.isIngredient ? [] : ancestors.filter((above) => this.rows.get(above)?.isIngredient);
      if (concept.category === NAMED_THING) concept.category = ownCategory;
      concept.label ??= row?.name;
      concept.aliases.push(`OMOP:${id}`);
      const parents = this.isAtc(id) ? ancestors : ancestors.filter((above) => !this.isAtc(above));
      concept.ancestors.push(...parents.map((above) => this.curie(above)));
      const classes = this.isAtc(id) ? [] : [id, ...this.targetsOf([id])].flatMap((one) => this.classesOf(one));
      concept.classes = distinct(classes).map((one) => this.curie(one));
      concept.ingredients = ingredients.map((ingredient) => this.curie(ingredient));
      if (!recorded.has(id) || !this.mapsTo.has(id)) continue;
      concept.mapsTo = this.targetsOf([id]).map((target) => this.curie(target));
      // A package of a drug counts as its ingredients, as any product does. ATC's codes are classes, and are kept.
      const isProduct = concept.category === CATEGORY.drug && prefixOf(concept.id) !== 'ATC';
      concept.isReplaced = isProduct || concept.mapsTo.some((target) => this.standsFor(concept.id, target));
    }
    return concepts;
  }

  /** Tells what became of the recorded concepts that are not standard. */
  report(recorded: readonly number[]): void {
    const examples = (ids: number[]): string =>
      listSome(
        ids.map((id) => this.curie(id)),
        3,
      );
    const mapped = recorded.filter((id) => this.mapsTo.has(id));
    if (mapped.length > 0) {
      const codes = `${plural(mapped.length, 'recorded code')} (${examples(mapped)})`;
      this.context.noteCorrection(`"Maps to" leads from ${codes} to standard concepts, for which their records count`);
    }
    const stranded = recorded.filter((id) => this.rows.get(id)?.isNonStandard && !this.mapsTo.has(id));
    if (stranded.length === 0) return;
    const found = `${plural(stranded.length, 'non-standard concept')} (${examples(stranded)})`;
    const remedy = this.tables.has('concept_relationship')
      ? 'concept_relationship has no "Maps to" for them, so add a mapping'
      : "add a sound concept_relationship from Athena's download";
    const harm = 'they count for no standard concept, and excluding one misses them';
    this.context.warn(`${this.tables.place}: the records have ${found}; ${harm}; ${remedy}`);
  }

  /** Whether a code is only another name for what it maps to here: it is retired, or should not be in the source. */
  private standsFor(curie: string, target: string): boolean {
    return this.request.isStandardized || prefixOf(curie) === prefixOf(target);
  }

  private targetsOf(ids: readonly number[]): number[] {
    return ids.flatMap((id) => this.mapsTo.get(id) ?? []);
  }

  /**
   * A product has only the classes of its route: timolol's eye drops are no beta blocker for the heart, though timolol
   * is. One with no class of its own has those of its ingredients.
   */
  private classesOf(id: number): number[] {
    const classesOver = (one: number): number[] => this.ancestorsOf(one).filter((above) => this.isAtc(above));
    const own = classesOver(id);
    return own.length > 0 ? own : this.ancestorsOf(id).flatMap(classesOver);
  }

  private isAtc(id: number): boolean {
    return prefixOf(this.curie(id)) === 'ATC';
  }
}
