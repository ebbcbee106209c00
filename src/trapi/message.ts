import { asList, dictionary, isRecord, type JsonRecord } from '../json.js';
import { STUDIES } from './edges.js';
import type { Analysis, Attribute, Edge, KnowledgeGraph, Message, Result } from './types.js';

// Messages come from other people, in any version and with any fault, so these readers assume nothing of their shape.

export type WorkingMessage = Message & { knowledge_graph: KnowledgeGraph };

export function records(value: unknown): JsonRecord[] {
  return Array.isArray(value) ? value.filter(isRecord) : [];
}

export function strings(value: unknown): string[] {
  return asList(value).filter((item) => typeof item === 'string');
}

/** The ids in some of a result's node or edge bindings, in the form of 1.x (`[{id}]`) or of 2.0 (`{ids}`). */
export function boundIds(bindings: unknown, keys?: readonly string[]): string[] {
  const ids = (bound: unknown): string[] =>
    isRecord(bound) ? strings(bound.ids) : records(bound).flatMap(({ id }) => strings(id));
  // TRAPI 0.9 has one list for all keys.
  if (Array.isArray(bindings)) return records(bindings).flatMap(({ kg_id }) => strings(kg_id));
  if (!isRecord(bindings)) return [];
  return Object.entries(bindings).flatMap(([key, bound]) => (!keys || keys.includes(key) ? ids(bound) : []));
}

/** A result's analyses; before TRAPI 1.4 a result was its own. */
export function analysesOf(result: Result): Analysis[] {
  return ('edge_bindings' in result && !result.analyses ? [result] : records(result.analyses)) as unknown as Analysis[];
}

export function resultEdgeIds(result: Result, qedgeKeys?: readonly string[]): string[] {
  return analysesOf(result).flatMap(({ edge_bindings }) => boundIds(edge_bindings, qedgeKeys));
}

export function bestScore(result: Result): number | undefined {
  const scores = analysesOf(result).flatMap(({ score }) => (typeof score === 'number' ? [score] : []));
  return scores.length > 0 ? scores.reduce((a, b) => Math.max(a, b)) : undefined;
}

/** An edge's attribute, by type id (with or without `biolink:`) or original name: top-level, else the lead study's. */
export function attributeValue(edge: Edge | undefined, name: string): unknown {
  const named = (attributes: unknown, wanted: string): Attribute | undefined =>
    (records(attributes) as unknown as Attribute[]).find(
      ({ attribute_type_id: id, original_attribute_name: original }) =>
        id === wanted || id === `biolink:${wanted}` || id === `crosstab:${wanted}` || original === wanted,
    );
  return (named(edge?.attributes, name) ?? named(named(edge?.attributes, STUDIES)?.attributes, name))?.value;
}

/** A copy whose collections can be added to and taken from, leaving the original and every item as they are. */
export function workingCopy(message: Message): WorkingMessage {
  const { knowledge_graph: graph, auxiliary_graphs: auxiliary } = message;
  const copy = <Item>(items: Record<string, Item> | null | undefined): Record<string, Item> =>
    Object.assign(dictionary<Item>(), items);
  return {
    ...message,
    knowledge_graph: { ...graph, nodes: copy(graph?.nodes), edges: copy(graph?.edges) },
    ...(auxiliary && { auxiliary_graphs: copy(auxiliary) }),
  };
}

function resultKey(result: Result): string {
  const keys = Object.keys(result.node_bindings ?? {}).sort();
  const asked = (key: string): unknown[] =>
    records(result.node_bindings[key]).flatMap(({ query_id }) => query_id ?? []);
  return JSON.stringify(keys.map((key) => [key, boundIds(result.node_bindings, [key]).sort(), asked(key).sort()]));
}

/**
 * Several messages as one. Where two have the same node, edge or auxiliary graph the first one's stands; results
 * that bind the same nodes become one, with the analyses of all. The first query graph is kept.
 */
export function mergeMessages(...messages: Message[]): WorkingMessage {
  const merged = workingCopy({ ...messages[0], query_graph: messages.find((one) => one.query_graph)?.query_graph });
  const results = new Map<string, Result>();
  const addNew = <Item>(target: Record<string, Item>, items: Record<string, Item> | null | undefined): void => {
    for (const [id, item] of Object.entries(items ?? {})) target[id] ??= item;
  };
  for (const { knowledge_graph: graph, auxiliary_graphs: auxiliary, results: found } of messages) {
    addNew(merged.knowledge_graph.nodes, graph?.nodes);
    addNew(merged.knowledge_graph.edges, graph?.edges);
    if (auxiliary) {
      merged.auxiliary_graphs ??= dictionary();
      addNew(merged.auxiliary_graphs, auxiliary);
    }
    for (const result of found ?? []) {
      const key = resultKey(result);
      const first = results.get(key);
      const all = first ? [...analysesOf(first), ...analysesOf(result)] : [];
      const analyses = [...new Map(all.map((analysis) => [JSON.stringify(analysis), analysis])).values()];
      results.set(key, first ? { ...first, analyses } : result);
    }
  }
  return { ...merged, results: [...results.values()] };
}
