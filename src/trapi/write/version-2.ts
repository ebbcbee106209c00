import { isRecord, type JsonRecord, mapValues } from '../../json.js';
import { analysesOf, boundIds, records, workingCopy } from '../message.js';
import type { Edge, Message, QEdge, QueryGraph, Result } from '../types.js';
import { bindAncestors } from './subclass-support.js';
import { hasBindingsOf2, isEdgeOf2 } from './version-1.js';

/** TRAPI 2.0 leaves out what 1.x gave as null or empty. */
export function withoutEmpty(item: object): JsonRecord {
  const isEmpty = (value: unknown): boolean =>
    value === null || value === undefined || (typeof value === 'object' && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(item).filter(([, value]) => !isEmpty(value)));
}

function queryEdge({
  attribute_constraints = [],
  qualifier_constraints = [],
  constraints,
  ...edge
}: QEdge): JsonRecord {
  const sets = qualifier_constraints.map(({ qualifier_set }) =>
    Object.fromEntries(qualifier_set.map((qualifier) => [qualifier.qualifier_type_id, qualifier.qualifier_value])),
  );
  const attributes = [...attribute_constraints, ...(constraints?.attributes ?? [])].map(({ value, ...rest }) => ({
    ...withoutEmpty(rest),
    value,
  }));
  const qualifiers = [...sets, ...(constraints?.qualifiers ?? [])].filter((set) => Object.keys(set).length > 0);
  return withoutEmpty({ ...edge, constraints: withoutEmpty({ ...constraints, attributes, qualifiers }) });
}

function queryGraph(graph: QueryGraph): JsonRecord {
  return withoutEmpty({
    ...graph,
    nodes: mapValues(graph.nodes, withoutEmpty),
    edges: mapValues(graph.edges, queryEdge),
  });
}

/** Drops nulls at any depth of attributes. A value is the caller's or the table's, and stays as it is. */
function attribute(given: JsonRecord): JsonRecord {
  const needsWork = (item: JsonRecord): boolean => {
    for (const key in item) if (key !== 'value' && item[key] === null) return true;
    return Array.isArray(item.attributes) && (item.attributes.length === 0 || records(item.attributes).some(needsWork));
  };
  if (!needsWork(given)) return given;
  return { ...withoutEmpty({ ...given, attributes: records(given.attributes).map(attribute) }), value: given.value };
}

function withAttributes(item: unknown): unknown {
  return isRecord(item) ? withoutEmpty({ ...item, attributes: records(item.attributes).map(attribute) }) : item;
}

function edge(given: Edge): unknown {
  if (!isRecord(given) || isEdgeOf2(given)) return given;
  const attributes = records(given.attributes);
  const kinds = ['biolink:knowledge_level', 'biolink:agent_type'];
  const [knowledge_level, agent_type] = kinds.map(
    (id) => attributes.find((one) => one.attribute_type_id === id)?.value ?? 'not_provided',
  );
  const others = attributes.filter((one) => !kinds.includes(one.attribute_type_id as string));
  return withAttributes({
    ...given,
    sources: records(given.sources).map(withoutEmpty),
    knowledge_level,
    agent_type,
    attributes: others,
  });
}

function bindings(given: unknown): JsonRecord {
  return mapValues(isRecord(given) ? given : {}, (bound, key) =>
    isRecord(bound) ? bound : { ids: [...new Set(boundIds(given, [key]))] },
  );
}

function result(given: Result): unknown {
  if (hasBindingsOf2(given)) return given;
  const analyses = analysesOf(given).map((analysis) =>
    withAttributes({ ...analysis, edge_bindings: bindings(analysis.edge_bindings) }),
  );
  return withoutEmpty({ ...given, node_bindings: bindings(given.node_bindings), analyses });
}

/** A message for TRAPI 2.0. `sent` holds the parts that came in that form already, which stay as they are. */
export function messageOf2(given: Message, infores: string, sent: ReadonlySet<unknown>): JsonRecord {
  const message = bindAncestors(workingCopy(given), infores);
  const { query_graph, knowledge_graph: graph, auxiliary_graphs, results, ...rest } = message;
  const unlessSent =
    <Item>(write: (item: Item) => unknown) =>
    (item: Item): unknown =>
      sent.has(item) ? item : write(item);
  const auxiliary = mapValues(auxiliary_graphs ?? {}, unlessSent(withAttributes));
  return {
    ...rest,
    ...(query_graph && { query_graph: queryGraph(query_graph) }),
    knowledge_graph: {
      ...graph,
      nodes: mapValues(graph.nodes, unlessSent(withAttributes)),
      edges: mapValues(graph.edges, unlessSent(edge)),
    },
    ...(Object.keys(auxiliary).length > 0 && { auxiliary_graphs: auxiliary }),
    // The one empty list that says something: no results, as against results not asked for.
    ...(results && { results: results.map(result) }),
  };
}
