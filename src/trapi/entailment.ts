import { primarySource } from '../analysis/edges/source.js';
import { contentId } from '../content-id.js';
import { dictionary } from '../json.js';
import type { Attribute, Edge, KnowledgeGraph, Message } from './types.js';

/** The kind of an edge that follows from others, and was not itself measured. */
export const ENTAILED = { knowledgeLevel: 'logical_entailment', agentType: 'automated_agent' };
export const SUPPORT_GRAPHS = 'biolink:support_graphs';

type Triple = Pick<Edge, 'subject' | 'predicate' | 'object'>;
type Graphs = Message & { knowledge_graph: KnowledgeGraph };

/** Adds a graph of edges to a message, under an id that follows from them. */
export function addAuxiliaryGraph(message: Message, edges: string[]): string {
  const id = contentId(edges.toSorted());
  message.auxiliary_graphs ??= dictionary();
  message.auxiliary_graphs[id] ??= { edges, attributes: [] };
  return id;
}

/** Adds an edge that is not a statistic: a link of the ontology or of a set, or what `supports` add up to. */
export function addEntailedEdge(message: Graphs, triple: Triple, infores: string, supports: string[][] = []): string {
  const graphs = supports.map((edges) => addAuxiliaryGraph(message, edges));
  const attributes: Attribute[] = [
    { attribute_type_id: 'biolink:knowledge_level', value: ENTAILED.knowledgeLevel },
    { attribute_type_id: 'biolink:agent_type', value: ENTAILED.agentType },
    ...(graphs.length > 0 ? [{ attribute_type_id: SUPPORT_GRAPHS, value: graphs }] : []),
  ];
  const { subject, predicate, object } = triple;
  const id = contentId(subject, predicate, object, infores, graphs);
  message.knowledge_graph.edges[id] ??= { subject, predicate, object, sources: primarySource(infores), attributes };
  return id;
}
