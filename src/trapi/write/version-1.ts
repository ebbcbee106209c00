import { isRecord, type JsonRecord, mapValues } from '../../json.js';
import { analysesOf, strings } from '../message.js';
import type { Edge, Message, QNode, QueryGraph, Result } from '../types.js';

/** Whether a result or edge came in the form of TRAPI 2.0. Anything else is written as it is. */
export const hasBindingsOf2 = (result: Result): boolean =>
  isRecord(result.node_bindings) && Object.values(result.node_bindings).some(isRecord);
export const isEdgeOf2 = (edge: unknown): boolean =>
  isRecord(edge) && 'knowledge_level' in edge && 'agent_type' in edge;

/** 1.x has no COLLATE; `is_set` has said the same since 1.0. */
function queryNode(node: QNode): QNode {
  const { set_interpretation, ...rest } = node;
  return set_interpretation === 'COLLATE' ? { ...rest, is_set: true } : node;
}

function bindings(given: unknown): Result['node_bindings'] {
  return mapValues(isRecord(given) ? given : {}, (bound) =>
    isRecord(bound) ? strings(bound.ids).map((id) => ({ id, attributes: [] })) : (bound as []),
  );
}

function edgeFrom2(edge: Edge): Edge {
  if (!isEdgeOf2(edge)) return edge;
  const { knowledge_level, agent_type, attributes, ...rest } = edge as Edge & JsonRecord;
  const kind = [
    { attribute_type_id: 'biolink:knowledge_level', value: knowledge_level },
    { attribute_type_id: 'biolink:agent_type', value: agent_type },
  ];
  return { ...rest, attributes: [...kind, ...(Array.isArray(attributes) ? attributes : [])] };
}

function messageFrom2(message: Message): Message {
  const { knowledge_graph: graph, auxiliary_graphs: auxiliary } = message;
  const withAttributes = <Item extends object>(item: Item): Item => ({ attributes: [], ...item });
  const result = (sent: Result): Result => ({
    ...sent,
    node_bindings: bindings(sent.node_bindings),
    analyses: analysesOf(sent).map((analysis) => ({ ...analysis, edge_bindings: bindings(analysis.edge_bindings) })),
  });
  return {
    ...message,
    ...(graph && {
      knowledge_graph: {
        ...graph,
        nodes: mapValues(graph.nodes, withAttributes),
        edges: mapValues(graph.edges, edgeFrom2),
      },
    }),
    ...(auxiliary && { auxiliary_graphs: mapValues(auxiliary, withAttributes) }),
    results: message.results?.map(result),
  };
}

/** A message for TRAPI 1.5 or 1.6, which differ only in Pathfinder. */
export function messageOf1(message: Message): Message {
  const graph = message.query_graph;
  const echo: QueryGraph | undefined = graph ? { ...graph, nodes: mapValues(graph.nodes, queryNode) } : undefined;
  const converted = message.results?.some(hasBindingsOf2) ? messageFrom2(message) : message;
  return echo ? { ...converted, query_graph: echo } : converted;
}
