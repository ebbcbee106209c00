import { NAMED_THING } from '../biolink/model.js';
import { currentTerm } from '../biolink/retired.js';
import { isRecord, type JsonRecord, mapValues } from '../json.js';
import type { QEdge, QNode, QueryGraph } from './types.js';

/** The query graph of a request as it came, where it is keyed as in TRAPI 1.0 and later. */
export function sentGraph(body: unknown): JsonRecord | undefined {
  const graph = isRecord(body) && isRecord(body.message) ? body.message.query_graph : undefined;
  return isRecord(graph) && isRecord(graph.nodes) ? graph : undefined;
}

/** A node or edge with its retired terms put back: they are valid TRAPI, and the client may match on them. */
function withSentTerms<Item extends QNode | QEdge>(read: Item, sent: unknown, key: string): Item {
  const [current, given] = [read[key], isRecord(sent) ? sent[key] : undefined];
  if (!Array.isArray(current) || !Array.isArray(given) || current.length !== given.length) return read;
  return given.every((term, at) => currentTerm(term) === current[at]) ? { ...read, [key]: given } : read;
}

/** The graph to give back: as it was sent, but for what Translator's validator would call an error. */
export function echoedGraph(read: QueryGraph, sent: JsonRecord | undefined): QueryGraph {
  const sentPart = (part: string, key: string): unknown => (sent?.[part] as JsonRecord | undefined)?.[key];
  const nodes = mapValues(read.nodes, (node, key) => withSentTerms(node, sentPart('nodes', key), 'categories'));
  const edges = mapValues(read.edges, (edge, key) => {
    const sets = edge.qualifier_constraints?.filter(({ qualifier_set }) => qualifier_set.length > 0);
    return withSentTerms(sets ? { ...edge, qualifier_constraints: sets } : edge, sentPart('edges', key), 'predicates');
  });
  const [first] = Object.keys(nodes);
  if (first !== undefined && Object.values(nodes).every(({ ids, categories }) => !ids && !categories)) {
    nodes[first] = { ...nodes[first], categories: [NAMED_THING] };
  }
  return { ...read, nodes, edges };
}
