import { append } from '../group-by.js';
import type { Concept, ConceptIndex } from './concepts.js';
import type { Normalization, SubclassEdge } from './version.js';

/** A dataset's subclass edges, joined to its concepts by id or synonym. */
export class Ontology {
  private readonly children = new Map<string, string[]>();
  private readonly parents = new Map<string, string[]>();
  private readonly measured = new Map<string, Concept>();
  private readonly labels = new Map<string, string>();
  /** By synonym. An ancestor that no feature measures may be asked under another id than its file gives it. */
  private readonly preferredIds = new Map<string, string>();

  constructor(
    edges: readonly SubclassEdge[],
    private readonly concepts: ConceptIndex,
    normalization: Normalization,
  ) {
    for (const [asked, { id, synonyms }] of edges.length > 0 ? normalization.concepts : []) {
      const isNew = !this.preferredIds.has(concepts.keyOf(id));
      for (const curie of isNew ? [asked, id, ...synonyms] : [asked]) this.preferredIds.set(concepts.keyOf(curie), id);
    }
    for (const { child, parent, childLabel, parentLabel } of edges) {
      const childKey = this.key(child);
      const parentKey = this.key(parent);
      append(this.children, parentKey, childKey);
      append(this.parents, childKey, parentKey);
      for (const [key, curie] of [
        [childKey, child],
        [parentKey, parent],
      ]) {
        const concept = concepts.find(curie);
        if (concept && !this.measured.has(key)) this.measured.set(key, concept);
      }
      if (childLabel) this.labels.set(childKey, childLabel);
      if (parentLabel) this.labels.set(parentKey, parentLabel);
    }
  }

  private key(curie: string): string {
    const { find, keyOf } = this.concepts;
    return keyOf(find(curie)?.id ?? this.preferredIds.get(keyOf(curie)) ?? curie);
  }

  label(curie: string): string | undefined {
    return this.labels.get(this.key(curie));
  }

  /** The concepts that some links lead to, at any depth. A cycle in the file does no harm. */
  private reach(curie: string, links: Map<string, string[]>): Concept[] {
    if (links.size === 0) return [];
    const reached = new Set([this.key(curie)]);
    const found: Concept[] = [];
    for (const from of reached) {
      for (const key of links.get(from) ?? []) {
        if (reached.has(key)) continue;
        reached.add(key);
        const concept = this.measured.get(key);
        if (concept) found.push(concept);
      }
    }
    return found;
  }

  descendants(curie: string): Concept[] {
    return this.reach(curie, this.children);
  }

  ancestors(curie: string): Concept[] {
    return this.reach(curie, this.parents);
  }
}
