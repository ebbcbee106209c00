import { dictionary, isRecord, mapValues } from '../json.js';
import { SUPPORT_GRAPHS } from './entailment.js';
import { analysesOf, boundIds, records, resultEdgeIds, strings, type WorkingMessage, workingCopy } from './message.js';
import type { Analysis, Edge, Message, Result } from './types.js';

export function supportGraphsOf(edge: Edge | undefined): string[] {
  return records(edge?.attributes).flatMap(({ attribute_type_id: id, value }) =>
    id === SUPPORT_GRAPHS ? strings(value) : [],
  );
}

export function edgesOfGraph(message: Message, id: string): string[] {
  return strings(message.auxiliary_graphs?.[id]?.edges);
}

/** The message less every node, edge and auxiliary graph that no result leads to. */
export function pruneMessage(given: Message): WorkingMessage {
  const message = workingCopy(given);
  const { knowledge_graph: graph, auxiliary_graphs: auxiliary } = message;
  const [nodes, edges, graphs] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const addGraph = (id: string): void => {
    if (!graphs.has(id)) for (const edge of edgesOfGraph(message, id)) edges.add(edge);
    graphs.add(id);
  };
  for (const result of message.results ?? []) {
    for (const id of boundIds(result.node_bindings)) nodes.add(id);
    for (const bindings of Object.values(result.node_bindings ?? {})) {
      for (const { query_id } of records(bindings)) nodes.add(query_id as string);
    }
    for (const id of resultEdgeIds(result)) edges.add(id);
    for (const analysis of analysesOf(result)) {
      const paths = boundIds((analysis as { path_bindings?: unknown }).path_bindings);
      for (const id of [...strings(analysis.support_graphs), ...paths]) addGraph(id);
    }
  }
  // A set goes on to what is added while it is being read, which here is the edges of support graphs.
  for (const id of edges) {
    nodes.add(graph.edges[id]?.subject).add(graph.edges[id]?.object);
    for (const support of supportGraphsOf(graph.edges[id])) addGraph(support);
  }
  const only = <Item>(items: Record<string, Item>, kept: Set<string>): Record<string, Item> =>
    dictionary(Object.entries(items).filter(([id]) => kept.has(id)));
  return {
    ...message,
    knowledge_graph: { ...graph, nodes: only(graph.nodes, nodes), edges: only(graph.edges, edges) },
    ...(auxiliary && { auxiliary_graphs: only(auxiliary, graphs) }),
  };
}

/** The message less some edges, and less the support graphs, entailed edges and results that cannot stand without them. */
export function withoutEdges(given: Message, ids: Iterable<string>): WorkingMessage {
  const message = workingCopy(given);
  const { edges } = message.knowledge_graph;
  const [gone, goneGraphs] = [new Set(ids), new Set<string>()];
  const DEEPEST_SUPPORT = 16;
  for (let depth = 0, before = -1; gone.size > before && depth < DEEPEST_SUPPORT; depth++) {
    before = gone.size;
    const supporting = new Set(Object.values(edges).flatMap(supportGraphsOf));
    for (const id of Object.keys(message.auxiliary_graphs ?? {})) {
      const members = edgesOfGraph(message, id);
      const kept = members.filter((edge) => !gone.has(edge));
      if (kept.length === members.length) continue;
      const graphs = message.auxiliary_graphs as NonNullable<Message['auxiliary_graphs']>;
      // An edge's support is an argument, which needs all its steps; an analysis's is a collection.
      if (kept.length > 0 && !supporting.has(id)) graphs[id] = { ...graphs[id], edges: kept };
      else if (goneGraphs.add(id)) delete graphs[id];
    }
    for (const [id, edge] of Object.entries(edges)) {
      const supports = supportGraphsOf(edge);
      const kept = supports.filter((graph) => !goneGraphs.has(graph));
      if (kept.length === supports.length) continue;
      if (kept.length === 0) gone.add(id);
      const attributes = (edge.attributes ?? []).map((one) =>
        one?.attribute_type_id === SUPPORT_GRAPHS ? { ...one, value: kept } : one,
      );
      edges[id] = { ...edge, attributes };
    }
  }
  for (const id of gone) delete edges[id];

  const trim = (analysis: Analysis): Analysis[] => {
    if (!isRecord(analysis.edge_bindings)) return [analysis];
    const edge_bindings = mapValues<unknown, unknown>(analysis.edge_bindings, (bound) =>
      isRecord(bound)
        ? { ...bound, ids: strings(bound.ids).filter((id) => !gone.has(id)) }
        : records(bound).filter(({ id }) => !gone.has(id as string)),
    ) as Analysis['edge_bindings'];
    const isEmptied = (key: string): boolean =>
      boundIds(edge_bindings, [key]).length === 0 && boundIds(analysis.edge_bindings, [key]).length > 0;
    if (Object.keys(edge_bindings).some(isEmptied)) return [];
    const { support_graphs, ...rest } = analysis;
    const kept = strings(support_graphs).filter((id) => !goneGraphs.has(id));
    return [{ ...rest, edge_bindings, ...(kept.length > 0 && { support_graphs: kept }) }];
  };
  const results = message.results?.flatMap((result): Result[] => {
    const before = analysesOf(result);
    const analyses = before.flatMap(trim);
    if (before.length === 0) return [result];
    if (analyses.length === 0) return [];
    return [result.analyses ? { ...result, analyses } : (analyses[0] as unknown as Result)];
  });
  return { ...message, ...(results && { results }) };
}
