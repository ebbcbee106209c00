import { curieKey } from '../biolink/curie.js';
import type { Concept, ConceptIndex } from './concepts.js';
import type { Normalization, SubclassEdge } from './version.js';

/** A dataset's subclass edges, joined to its concepts by id or synonym. */
export class Ontology {
  private readonly children = new Map<string, string[]>();
  private readonly labels = new Map<string, string>();
  /** By synonym. An ancestor that no feature measures may be asked under another id than its file gives it. */
  private readonly preferredIds = new Map<string, string>();

  constructor(
    edges: readonly SubclassEdge[],
    private readonly concepts: ConceptIndex,
    normalization: Normalization,
  ) {
    for (const [asked, { id, synonyms }] of edges.length > 0 ? normalization.concepts : []) {
      const isNew = !this.preferredIds.has(curieKey(id));
      for (const curie of isNew ? [asked, id, ...synonyms] : [asked]) this.preferredIds.set(curieKey(curie), id);
    }
    for (const { child, parent, childLabel, parentLabel } of edges) {
      const siblings = this.children.get(this.key(parent)) ?? [];
      siblings.push(child);
      this.children.set(this.key(parent), siblings);
      if (childLabel) this.labels.set(this.key(child), childLabel);
      if (parentLabel) this.labels.set(this.key(parent), parentLabel);
    }
  }

  private key(curie: string): string {
    return curieKey(this.concepts.find(curie)?.id ?? this.preferredIds.get(curieKey(curie)) ?? curie);
  }

  label(curie: string): string | undefined {
    return this.labels.get(this.key(curie));
  }

  /** The concepts below an id, at any depth. A cycle in the file does no harm. */
  descendants(curie: string): Concept[] {
    if (this.children.size === 0) return [];
    const reached = new Set([this.key(curie)]);
    const found: Concept[] = [];
    for (const parent of reached) {
      for (const child of this.children.get(parent) ?? []) {
        if (reached.has(this.key(child))) continue;
        reached.add(this.key(child));
        const concept = this.concepts.find(child);
        if (concept) found.push(concept);
      }
    }
    return found;
  }
}
