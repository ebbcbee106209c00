import { PREDICATES, type Relation } from '../../analysis/edges/source.js';
import { groupBy } from '../../group-by.js';
import { dictionary } from '../../json.js';
import { addEntailedEdge } from '../entailment.js';
import type { QueryContext } from '../query-context.js';
import type { Binding, KnowledgeGraph, Message, Result } from '../types.js';
import { askedIds, type Candidate } from './candidates.js';
import type { Match } from './join.js';
import type { RelationLink } from './links.js';
import type { PlannedEdge, PlannedNode } from './plan.js';

export const SCORING_METHOD = "Bias-corrected Cramér's V of the weakest edge";
/** On a node: the synonyms by which it was asked. */
export const ASKED_AS = 'biolink:xref';

type FoundMatch = Match<Candidate, RelationLink>;

/** The matches that make up one result: just one, unless a node is a set. */
export interface Group {
  matches: FoundMatch[];
  score: number;
}

/** Gathers the matches that differ only in set nodes, strongest first. */
export function groupMatches(nodes: readonly PlannedNode[], matches: FoundMatch[]): Group[] {
  if (nodes.every(({ grouping }) => grouping === 'BATCH'))
    return matches.map((match) => ({ matches: [match], score: match.score }));
  const gathered = groupBy(matches, ({ values }) =>
    JSON.stringify(values.map(({ id, asked }, at) => (nodes[at].grouping === 'BATCH' ? [id, asked] : 0))),
  );
  const sizes = nodes.map(({ node }) => new Set(askedIds(node)).size);
  const groups = [...gathered.values()].flatMap((members) => {
    let { score } = members[0];
    for (const [at, { grouping }] of nodes.entries()) {
      if (grouping !== 'ALL' && grouping !== 'MANY') continue;
      // A member's best match comes first; its subclasses may give it more.
      const best = [...groupBy(members, ({ values }) => values[at].asked).values()].map(([match]) => match.score);
      if (grouping === 'ALL' && best.length < sizes[at]) return [];
      // Under MANY one more member outranks any difference in strength.
      score = grouping === 'ALL' ? Math.min(score, best[best.length - 1]) : (best.length - 1 + score) / sizes[at];
    }
    return [{ matches: members, score }];
  });
  return groups.sort((a, b) => b.score - a.score);
}

/** The id of a set whose members are listed apart from it. Results bind that id, through entailed edges. */
function setId({ node }: PlannedNode): string | undefined {
  return node.member_ids?.length ? node.ids?.[0] : undefined;
}

/** Writes groups of matches as a knowledge graph and results. */
export class ResultWriter {
  readonly message: Message & { knowledge_graph: KnowledgeGraph; results: Result[] } = {
    knowledge_graph: { nodes: dictionary(), edges: dictionary() },
    results: [],
  };
  private readonly edgeIds = new Map<Relation, string>();

  constructor(
    private readonly context: QueryContext,
    private readonly nodes: readonly PlannedNode[],
    private readonly edges: readonly PlannedEdge[],
    /** Whether the answer will be written without `query_id`. */
    private readonly entails: boolean,
  ) {}

  private bindNode({ id, endpoint, asked, ancestor }: Candidate): Binding {
    const { nodes } = this.message.knowledge_graph;
    nodes[id] ??= { name: endpoint.label, categories: endpoint.categories, attributes: [] };
    if (asked === undefined || asked === id) return { id, attributes: [] };
    if (ancestor === undefined) {
      const { attributes } = nodes[id];
      attributes[0] ??= { attribute_type_id: ASKED_AS, value: [] };
      const synonyms = attributes[0].value as string[];
      if (!synonyms.includes(asked)) synonyms.push(asked);
    }
    if (!(asked in nodes) && (ancestor !== undefined || !this.entails)) {
      // Reasoners look a query_id up among the nodes, and do not add it themselves.
      const { concepts, ontology } = this.context.table;
      const parent = concepts.find(asked);
      const name = parent?.label ?? ontology.label(asked) ?? asked;
      nodes[asked] = { name, categories: (parent ?? endpoint).categories, attributes: [] };
    }
    return { id, query_id: asked, attributes: [] };
  }

  private bindEdge({ relation }: RelationLink): string {
    let id = this.edgeIds.get(relation);
    if (id === undefined) {
      const [made, edge] = this.context.edges.write(relation);
      this.message.knowledge_graph.edges[made] = edge;
      this.edgeIds.set(relation, made);
      id = made;
    }
    return id;
  }

  /** Edges from a set as a whole, each supported by its members' edges and their membership. */
  private bindSetEdges(edge: PlannedEdge, links: RelationLink[]): string[] {
    const { message } = this;
    const { infores } = this.context;
    const bundles = new Map<
      string,
      { subject: string; object: string; predicates: Set<string>; support: Set<string> }
    >();
    for (const link of links) {
      const [subject, object] = [setId(edge.subject) ?? link.subject.id, setId(edge.object) ?? link.object.id];
      const key = JSON.stringify([subject, object]);
      const bundle = bundles.get(key) ?? { subject, object, predicates: new Set(), support: new Set() };
      bundles.set(key, bundle);
      bundle.predicates.add(link.relation.predicate);
      bundle.support.add(this.bindEdge(link));
      for (const end of ['subject', 'object'] as const) {
        if (!setId(edge[end])) continue;
        const { id, asked = id, ancestor } = link[end];
        const member = ancestor === undefined ? id : asked;
        const steps = [{ subject: member, predicate: 'biolink:member_of', object: bundle[end] }];
        if (member !== id) steps.push({ subject: id, predicate: 'biolink:subclass_of', object: member });
        for (const step of steps) bundle.support.add(addEntailedEdge(message, step, infores));
      }
    }
    return [...bundles.values()].map(({ subject, object, predicates, support }) => {
      const predicate = predicates.size === 1 ? [...predicates][0] : PREDICATES[1];
      return addEntailedEdge(message, { subject, predicate, object }, infores, [[...support]]);
    });
  }

  async add({ matches, score }: Group): Promise<void> {
    // One result of a set can hold thousands of edges, so these are written first, with pauses.
    for (const { links } of matches) {
      const paused = this.context.budget.pause();
      if (paused) await paused;
      for (const link of links) this.bindEdge(link);
    }
    const distinct = <Item>(pick: (match: FoundMatch) => Item): Item[] =>
      matches.length === 1 ? [pick(matches[0])] : [...new Set(matches.map(pick))];
    const nodeBindings = this.nodes.map((node, at): [string, Binding[]] => {
      const members = distinct(({ values }) => values[at]);
      const bindings = members.map((member) => this.bindNode(member));
      const id = setId(node);
      if (id === undefined) return [node.key, bindings];
      const categories = members[0].endpoint.categories;
      this.message.knowledge_graph.nodes[id] ??= { name: `set ${node.key}`, categories, attributes: [], is_set: true };
      return [node.key, [{ id, attributes: [] }]];
    });
    const edgeBindings = this.edges.map((edge, at): [string, Binding[]] => {
      const links = distinct((match) => match.links[at]);
      const ids =
        setId(edge.subject) || setId(edge.object)
          ? this.bindSetEdges(edge, links)
          : links.map((link) => this.bindEdge(link));
      return [edge.key, (ids.length === 1 ? ids : [...new Set(ids)]).map((id) => ({ id, attributes: [] }))];
    });
    // Not `dictionary`, whose objects are slow to write. This too makes any key an own property, `__proto__` included.
    const node_bindings = Object.fromEntries(nodeBindings);
    const edge_bindings = Object.fromEntries(edgeBindings);
    const analysis = { resource_id: this.context.infores, edge_bindings, score, scoring_method: SCORING_METHOD };
    this.message.results.push({ node_bindings, analyses: this.edges.length > 0 ? [analysis] : [] });
  }
}
