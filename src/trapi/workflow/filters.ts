import {
  analysesOf,
  attributeValue,
  bestScore,
  boundIds,
  resultEdgeIds,
  strings,
  type WorkingMessage,
} from '../message.js';
import { SCORING_METHOD } from '../plan/results.js';
import { edgesOfGraph, pruneMessage, supportGraphsOf, withoutEdges } from '../prune.js';
import type { Analysis, Result } from '../types.js';

export interface Parameters {
  allowlist?: string[];
  denylist?: string[];
  ascending_or_descending?: 'ascending' | 'descending';
  edge_attribute: string;
  qedge_keys?: string[];
  qnode_keys?: string[];
  max_results: number;
  threshold: number;
  remove_above_or_below?: 'above' | 'below';
  max_edges?: number;
  keep_top_or_bottom?: 'top' | 'bottom';
}

/** Results with no value go last, whichever the direction. */
function sortResults(
  message: WorkingMessage,
  value: (result: Result) => number | undefined,
  parameters: Parameters,
): WorkingMessage {
  const sign = parameters.ascending_or_descending === 'ascending' ? 1 : -1;
  const ranked = (message.results ?? []).map((result) => ({ result, rank: sign * (value(result) ?? sign * Infinity) }));
  ranked.sort((a, b) => (a.rank === b.rank ? 0 : a.rank < b.rank ? -1 : 1));
  return { ...message, results: ranked.map(({ result }) => result) };
}

function numericAttribute(message: WorkingMessage, id: string, name: string): number | undefined {
  const value = attributeValue(message.knowledge_graph.edges[id], name);
  return typeof value === 'number' ? value : undefined;
}

/** Bound edges, and those that they rest on: a set's edge has no statistics of its own. */
function withSupports(message: WorkingMessage, ids: string[]): string[] {
  const graphs = ids.flatMap((id) => supportGraphsOf(message.knowledge_graph.edges[id]));
  return [...ids, ...graphs.flatMap((graph) => edgesOfGraph(message, graph))];
}

export function sortByScore(message: WorkingMessage, parameters: Parameters): WorkingMessage {
  return sortResults(message, bestScore, parameters);
}

export function sortByEdgeAttribute(message: WorkingMessage, parameters: Parameters): WorkingMessage {
  const pick = parameters.ascending_or_descending === 'ascending' ? Math.min : Math.max;
  const value = (result: Result): number | undefined => {
    const ids = withSupports(message, resultEdgeIds(result, keysOrAll(parameters.qedge_keys)));
    const values = ids.flatMap((id) => numericAttribute(message, id, parameters.edge_attribute) ?? []);
    return values.length > 0 ? values.reduce((a, b) => pick(a, b)) : undefined;
  };
  return sortResults(message, value, parameters);
}

export function keepTopResults(message: WorkingMessage, { max_results }: Parameters): WorkingMessage {
  return { ...message, results: (message.results ?? []).slice(0, max_results) };
}

const keysOrAll = (keys?: string[]): string[] | undefined => (keys?.length ? keys : undefined);

/** The edges that a filter looks at, each with its value. An edge that lacks the attribute is not among them. */
function measuredEdges(
  message: WorkingMessage,
  { edge_attribute, qedge_keys }: Parameters,
): { id: string; value: number }[] {
  const ids = keysOrAll(qedge_keys)
    ? withSupports(
        message,
        (message.results ?? []).flatMap((result) => resultEdgeIds(result, qedge_keys)),
      )
    : Object.keys(message.knowledge_graph.edges);
  return [...new Set(ids)].flatMap((id) => {
    const value = numericAttribute(message, id, edge_attribute);
    return value === undefined ? [] : [{ id, value }];
  });
}

/** Removes edges; and of the nodes that `qnode_keys` bound, those that this leaves with no edge. */
function removeEdges(
  message: WorkingMessage,
  edges: { id: string }[],
  { qnode_keys = [] }: Parameters,
): WorkingMessage {
  const loose = new Set((message.results ?? []).flatMap((result) => boundIds(result.node_bindings, qnode_keys)));
  const filtered = withoutEdges(
    message,
    edges.map(({ id }) => id),
  );
  for (const edge of Object.values(filtered.knowledge_graph.edges))
    for (const id of [edge?.subject, edge?.object]) loose.delete(id);
  for (const result of filtered.results ?? []) for (const id of boundIds(result.node_bindings)) loose.delete(id);
  for (const id of loose) delete filtered.knowledge_graph.nodes[id];
  return filtered;
}

export function filterByThreshold(message: WorkingMessage, parameters: Parameters): WorkingMessage {
  const { threshold, remove_above_or_below: side } = parameters;
  const past = measuredEdges(message, parameters).filter(({ value }) =>
    side === 'above' ? value > threshold : value < threshold,
  );
  return removeEdges(message, past, parameters);
}

export function keepTopEdges(message: WorkingMessage, parameters: Parameters): WorkingMessage {
  const sign = parameters.keep_top_or_bottom === 'bottom' ? 1 : -1;
  const ranked = measuredEdges(message, parameters).sort((a, b) => sign * (a.value - b.value));
  return removeEdges(message, ranked.slice(parameters.max_edges ?? 50), parameters);
}

export function removeOrphans(message: WorkingMessage): WorkingMessage {
  return pruneMessage(message);
}

/** The score of one of our edges, which other people's edges do not have. */
export function edgeScore(message: WorkingMessage, id: string): number | undefined {
  // An edge from the first release has only Cramér's V.
  const names = ['crosstab:score', 'crosstab:adjusted_cramers_v', 'crosstab:cramers_v'];
  return names.map((name) => numericAttribute(message, id, name)).find((score) => score !== undefined);
}

/** Scores each analysis that has no score and rests on edges of ours, bound or overlaid. */
export function scoreResults(message: WorkingMessage): WorkingMessage {
  const scored = (analysis: Analysis): Analysis => {
    if (typeof analysis.score === 'number') return analysis;
    const overlaid = strings(analysis.support_graphs).flatMap((graph) => edgesOfGraph(message, graph));
    for (const ids of [withSupports(message, boundIds(analysis.edge_bindings)), overlaid]) {
      const scores = ids.flatMap((id) => edgeScore(message, id) ?? []);
      if (scores.length > 0)
        return { ...analysis, score: scores.reduce((a, b) => Math.min(a, b)), scoring_method: SCORING_METHOD };
    }
    return analysis;
  };
  const results = (message.results ?? []).map((result) =>
    Array.isArray(result.analyses) ? { ...result, analyses: analysesOf(result).map(scored) } : result,
  );
  return { ...message, results };
}
