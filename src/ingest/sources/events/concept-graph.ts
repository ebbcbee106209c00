// One node for each concept, however many ids it has, under the parents that the source, the mappings and a subclass
// file give it.

import { resultId } from '../../../dataset/events.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { append } from '../../../group-by.js';
import { CodeSet } from '../../codes/code-set.js';
import { isIcdBlock } from '../../codes/icd.js';
import type { Mappings } from '../../mappings/mappings.js';
import { codeKey, otherSpellings, spell } from '../../mappings/spelling.js';
import type { LabResult } from './laboratory.js';
import { CATEGORY, type SourceConcept } from './source.js';

export interface ConceptNode {
  id: string;
  label?: string;
  categories: string[];
  equivalents: Set<string>;
  synonyms: Set<string>;
  parents: Set<ConceptNode>;
  /** A drug that has any is served as these, and not as itself. */
  ingredients: Set<ConceptNode>;
  /** The standard concepts that a record of it is also a record of. */
  mapsTo: Set<ConceptNode>;
  /** The ATC classes that a record of it counts for. Those of its ingredients may be more. */
  classes: Set<ConceptNode>;
  /** Whether it is served as what it maps to, and not as itself. */
  isReplaced: boolean;
  isNamedByMapping: boolean;
  isInSubclassFile: boolean;
}

export class ConceptGraph {
  /** By `Mappings.conceptKey`. */
  private readonly nodes = new Map<string, ConceptNode>();
  private readonly byAlias = new Map<string, ConceptNode>();
  private readonly fileParents = new Map<string, string[]>();
  private readonly fileLabels = new Map<string, string | undefined>();
  private readonly ancestries = new Map<ConceptNode, ConceptNode[]>();
  /** The blocks of ICD that a mapping, the subclass file or the source names. */
  private readonly blocks: CodeSet;

  constructor(
    concepts: ReadonlyMap<string, SourceConcept>,
    private readonly mappings: Mappings,
    subclasses: readonly SubclassEdge[],
  ) {
    for (const { child, parent, childLabel, parentLabel } of subclasses) {
      const [childKey, parentKey] = [child, parent].map((id) => mappings.conceptKey(spell(id)));
      append(this.fileParents, childKey, spell(parent));
      this.fileLabels.set(childKey, childLabel ?? this.fileLabels.get(childKey));
      this.fileLabels.set(parentKey, parentLabel ?? this.fileLabels.get(parentKey));
    }
    const named = [
      ...mappings.blocks.ids,
      ...concepts.keys(),
      ...subclasses.flatMap(({ child, parent }) => [child, parent]),
    ];
    this.blocks = new CodeSet(named.filter((id) => id.includes('-') && isIcdBlock(spell(id))));
    // In the order of their ids, so that labels do not depend on the order of the records.
    const ordered = [...concepts.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
    for (const concept of ordered) this.describe(this.nodeOf(concept.id, [concept.category]), concept);
    for (const { id, category, ancestors, ingredients = [], mapsTo = [], classes = [], isReplaced } of ordered) {
      const node = this.nodeOf(id, [category]);
      for (const ancestor of ancestors) node.parents.add(this.nodeOf(ancestor, [category]));
      for (const ingredient of ingredients) node.ingredients.add(this.nodeOf(ingredient, [category]));
      for (const target of mapsTo) node.mapsTo.add(this.nodeOf(target, [category]));
      node.mapsTo.delete(node);
      for (const one of classes) node.classes.add(this.nodeOf(one, [category]));
      node.isReplaced ||= isReplaced === true;
      this.placeInBlocks(node, id);
    }
    // A mapping may have made one node of a retired code and of one that is served.
    for (const { id, category, isReplaced } of ordered) if (!isReplaced) this.nodeOf(id, [category]).isReplaced = false;
  }

  /** By any id of a concept that is recorded or lies above one. */
  find(id: string): ConceptNode | undefined {
    return this.nodes.get(this.mappings.conceptKey(id)) ?? this.byAlias.get(codeKey(id));
  }

  /** The node of a test's high or low results. It is not under the test, whose patients are all who had it. */
  resultNode(test: ConceptNode, result: LabResult): ConceptNode {
    const [id, ...aliases] = [test.id, ...test.equivalents].map((testId) => resultId(testId, result));
    const node = this.nodeOf([id, ...aliases].find((one) => this.mappings.names(one)) ?? id, [CATEGORY.laboratory]);
    this.describe(node, { id, label: test.label && `${test.label}, ${result}`, aliases });
    node.isReplaced = test.isReplaced && !node.isNamedByMapping;
    return node;
  }

  /** Records a link that holds in this data. */
  addParent(node: ConceptNode, parent: ConceptNode): void {
    node.parents.add(parent);
    this.ancestries.clear();
  }

  /** A node, and then all that lie above it. A cycle does no harm. */
  ancestry(node: ConceptNode): ConceptNode[] {
    let ancestry = this.ancestries.get(node);
    if (!ancestry) {
      const reached = new Set([node]);
      for (const { parents } of reached) for (const parent of parents) reached.add(parent);
      ancestry = [...reached];
      this.ancestries.set(node, ancestry);
    }
    return ancestry;
  }

  /** The fewest edges from which every relation among some nodes follows. */
  edgesAmong(nodes: ReadonlySet<ConceptNode>): SubclassEdge[] {
    const above = new Map<ConceptNode, Set<ConceptNode>>();
    for (const node of nodes) {
      above.set(node, new Set(this.ancestry(node).filter((other) => other !== node && nodes.has(other))));
    }
    const isStrictlyBelow = (low: ConceptNode, high: ConceptNode): boolean =>
      Boolean(above.get(low)?.has(high) && !above.get(high)?.has(low));
    return [...above].flatMap(([child, ancestors]) => {
      const strict = [...ancestors].filter((ancestor) => isStrictlyBelow(child, ancestor));
      const nearest = [...ancestors].filter(
        (ancestor) => !strict.some((between) => isStrictlyBelow(between, ancestor)),
      );
      return nearest.map(({ id, label }) => ({
        child: child.id,
        parent: id,
        childLabel: child.label,
        parentLabel: label,
      }));
    });
  }

  private nodeOf(given: string, givenCategories: string[]): ConceptNode {
    const key = this.mappings.conceptKey(given);
    const known = this.nodes.get(key);
    if (known) return known;
    const { id, label, categories, equivalents, synonyms } = this.mappings.identify(given, givenCategories);
    const node: ConceptNode = {
      id,
      label: label ?? this.fileLabels.get(key),
      categories,
      equivalents: new Set([...equivalents, ...[id, ...equivalents].flatMap(otherSpellings)]),
      synonyms: new Set(synonyms),
      parents: new Set(),
      ingredients: new Set(),
      mapsTo: new Set(),
      classes: new Set(),
      isReplaced: false,
      isNamedByMapping: this.mappings.names(given),
      isInSubclassFile: this.fileLabels.has(key),
    };
    this.nodes.set(key, node);
    for (const parent of [...this.mappings.parentsOf(given), ...(this.fileParents.get(key) ?? [])]) {
      node.parents.add(this.nodeOf(parent, givenCategories));
    }
    return node;
  }

  private placeInBlocks(node: ConceptNode, id: string): void {
    for (const block of this.blocks.over(id)) {
      const above = this.nodeOf(block, node.categories);
      if (above === node || node.parents.has(above)) continue;
      node.parents.add(above);
      this.placeInBlocks(above, block);
    }
  }

  private describe(node: ConceptNode, { id, label, aliases }: Pick<SourceConcept, 'id' | 'label' | 'aliases'>): void {
    node.label ??= label;
    if (label) node.synonyms.add(label);
    for (const alias of [id, ...aliases]) {
      if (alias !== node.id) node.equivalents.add(alias);
      this.byAlias.set(codeKey(alias), node);
    }
  }
}
