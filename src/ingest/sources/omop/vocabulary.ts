// Takes from OMOP's vocabulary only the recorded concepts and those above them: it has millions of others.
import { NAMED_THING } from '../../../biolink/model.js';
import { curieOf } from '../../mappings/spelling.js';
import { KeyIndex, UNKNOWN } from '../events/key-index.js';
import { addConcept, CATEGORY, type SourceConcept } from '../events/source.js';
import { type OmopTables, optional, required } from './tables.js';

interface ConceptRow {
  curie: string;
  name?: string;
  domain: string;
  isIngredient: boolean;
}

const CATEGORY_OF_DOMAIN = new Map([
  ['Condition', CATEGORY.condition],
  ['Drug', CATEGORY.drug],
  ['Procedure', CATEGORY.procedure],
  ['Device', 'biolink:Device'],
]);

function indexOf(ids: readonly number[]): KeyIndex {
  const index = new KeyIndex();
  for (const id of ids) index.addNumber(id);
  return index;
}

export class Vocabulary {
  private readonly rows = new Map<number, ConceptRow>();
  private readonly ancestors = new Map<number, number[]>();
  /** Whether `concept_ancestor` has any row for a recorded concept. */
  hasHierarchy = false;

  /** `others` are concepts of which only the name is needed. */
  async read(tables: OmopTables, recorded: readonly number[], others: readonly number[]): Promise<void> {
    if (tables.has('concept_ancestor')) {
      await this.readAncestors(tables, recorded);
      // The table is transitive, so this finds nothing new above; it finds how the ancestors stand to each other.
      const above = new Set([...this.ancestors.values()].flat().filter((id) => !this.ancestors.has(id)));
      await this.readAncestors(tables, [...above]);
    }
    const ids = new Set([...recorded, ...others, ...[...this.ancestors.values()].flat()]);
    if (tables.has('concept')) await this.readConcepts(tables, [...ids]);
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

  /** `recorded` gives each recorded concept the category of its table, which serves where its domain gives none. */
  addConcepts(concepts: Map<string, SourceConcept>, recorded: ReadonlyMap<number, string>): Map<string, SourceConcept> {
    const categories = new Map([...recorded].sort((a, b) => a[0] - b[0]));
    for (const [id, category] of categories) {
      for (const above of this.ancestors.get(id) ?? []) if (!categories.has(above)) categories.set(above, category);
    }
    for (const [id, category] of categories) {
      const row = this.rows.get(id);
      const ownCategory = CATEGORY_OF_DOMAIN.get(row?.domain ?? '') ?? category;
      const concept = addConcept(concepts, this.curie(id), ownCategory);
      const ancestors = this.ancestors.get(id) ?? [];
      const ingredients = row?.isIngredient ? [] : ancestors.filter((above) => this.rows.get(above)?.isIngredient);
      if (concept.category === NAMED_THING) concept.category = ownCategory;
      concept.label ??= row?.name;
      concept.aliases.push(`OMOP:${id}`);
      concept.ancestors.push(...ancestors.map((above) => this.curie(above)));
      concept.ingredients = ingredients.map((ingredient) => this.curie(ingredient));
    }
    return concepts;
  }

  private async readAncestors(tables: OmopTables, ids: readonly number[]): Promise<void> {
    if (ids.length === 0) return;
    const index = indexOf(ids);
    const found = ids.map((): number[] => []);
    const wanted = required('descendant_concept_id', 'ancestor_concept_id');
    for await (const batch of tables.batches('concept_ancestor', wanted, { column: wanted[0].name, ids })) {
      const descendants = batch.numbers(0, true);
      const ancestors = batch.numbers(1, true);
      for (let row = 0; row < batch.rows; row++) {
        const position = index.findNumber(descendants[row]);
        if (position === UNKNOWN) continue;
        this.hasHierarchy = true;
        if (ancestors[row] && ancestors[row] !== descendants[row]) found[position].push(ancestors[row]);
      }
    }
    for (const [position, id] of ids.entries()) {
      this.ancestors.set(
        id,
        found[position].sort((a, b) => a - b),
      );
    }
  }

  private async readConcepts(tables: OmopTables, ids: readonly number[]): Promise<void> {
    const index = indexOf(ids);
    const wanted = [
      ...required('concept_id', 'vocabulary_id', 'concept_code', 'concept_class_id'),
      ...optional('concept_name', 'domain_id'),
    ];
    for await (const batch of tables.batches('concept', wanted, { column: wanted[0].name, ids })) {
      const concepts = batch.numbers(0, true);
      for (let row = 0; row < batch.rows; row++) {
        const id = concepts[row];
        if (index.findNumber(id) === UNKNOWN) continue;
        const [, vocabulary, code, conceptClass, name, domain] = wanted.map((_, column) => batch.text(row, column));
        // Many concepts that OMOP made itself share this in place of a code.
        const hasCode = vocabulary !== '' && code !== '' && code !== 'OMOP generated';
        const curie = hasCode ? curieOf(vocabulary, code) : `OMOP:${id}`;
        this.rows.set(id, { curie, name: name || undefined, domain, isIngredient: conceptClass === 'Ingredient' });
      }
    }
  }
}
