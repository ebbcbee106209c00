// Counts what goes into a release, in memory that grows with its concepts and not with its edges.
import { prefixOf } from '../biolink/curie.js';
import { preferredPrefixes } from '../biolink/model.js';
import type { Concept } from '../dataset/concepts.js';
import { isResultId } from '../dataset/events.js';
import { nodeClass } from './nodes.js';
import type { Candidate } from './whole-family.js';

export interface EdgeType {
  subject_category: string;
  predicate: string;
  object_category: string;
  count: number;
}

export interface NodeType {
  category: string;
  id_prefixes: string[];
  count: number;
}

const inKeyOrder = <Value>(map: Map<string, Value>): Value[] =>
  [...map.keys()].sort().map((key) => map.get(key) as Value);

const hasMadeUpId = ({ id, features }: Concept): boolean => isResultId(id) && features.some(({ events }) => events);

export class Contents {
  edges = 0;
  conflicting = 0;
  /** The class of each concept that has an edge. */
  private readonly categories = new Map<Concept, string>();
  private readonly types = new Map<string, EdgeType>();

  private readonly byId: Map<string, Concept>;

  constructor(private readonly concepts: readonly Concept[]) {
    this.byId = new Map(concepts.map((concept) => [concept.id, concept]));
  }

  private link(id: string): string {
    const concept = this.byId.get(id) as Concept;
    const category = this.categories.get(concept) ?? nodeClass(concept);
    this.categories.set(concept, category);
    return category;
  }

  add({ record: { subject, predicate, object }, isConflicting }: Candidate): void {
    const subject_category = this.link(subject);
    const object_category = this.link(object);
    const key = `${subject_category} ${object_category} ${predicate}`;
    const type = this.types.get(key) ?? { subject_category, predicate, object_category, count: 0 };
    this.types.set(key, type);
    type.count++;
    this.edges++;
    if (isConflicting) this.conflicting++;
  }

  nodes(): Concept[] {
    return this.concepts.filter((concept) => this.categories.has(concept));
  }

  edgeTypes(): EdgeType[] {
    return inKeyOrder(this.types);
  }

  nodeTypes(): NodeType[] {
    const types = new Map<string, NodeType>();
    for (const [{ id }, category] of this.categories) {
      const type = types.get(category) ?? { category, id_prefixes: [], count: 0 };
      types.set(category, type);
      type.count++;
      if (!type.id_prefixes.includes(prefixOf(id))) type.id_prefixes = [...type.id_prefixes, prefixOf(id)].sort();
    }
    return inKeyOrder(types);
  }

  /** The high and low results of laboratory tests that no mapping has given a real id. */
  madeUpNodes(): Concept[] {
    return this.nodes().filter(hasMadeUpId);
  }

  /** Those, and the nodes whose prefix Biolink does not list for their class. Translator is unlikely to know them. */
  unlistedNodes(): Concept[] {
    const isListed = (concept: Concept): boolean =>
      preferredPrefixes(nodeClass(concept)).includes(prefixOf(concept.id));
    return this.nodes().filter((concept) => hasMadeUpId(concept) || !isListed(concept));
  }
}
