import { dictionary, isRecord, mapValues } from '../../json.js';
import { addEntailedEdge } from '../entailment.js';
import { analysesOf, boundIds, records, strings, type WorkingMessage } from '../message.js';
import { ASKED_AS } from '../plan/results.js';
import type { Analysis, Binding, Result } from '../types.js';

type Triple = { subject: string; predicate: string; object: string };

/** An entailed edge in the making, with one support graph for each subclass that bears it out. */
interface Entailment {
  triple: Triple;
  supports: Map<string, string[]>;
  id?: string;
}

/**
 * Without `query_id`, a result must bind the id that was asked. So each edge of a subclass is replaced by one of
 * its asked ancestor, supported by that edge and a `subclass_of` edge; results that then bind the same nodes merge.
 */
export function bindAncestors(message: WorkingMessage, infores: string): WorkingMessage {
  const { nodes, edges } = message.knowledge_graph;
  const ancestorOf = ({ id, query_id }: Partial<Binding>): string | undefined => {
    if (typeof query_id !== 'string' || !(query_id in nodes) || query_id === id) return undefined;
    const synonyms = records(nodes[id as string]?.attributes).find((one) => one.attribute_type_id === ASKED_AS)?.value;
    return strings(synonyms).includes(query_id) ? undefined : query_id;
  };
  const entailments = new Map<string, Entailment>();
  const entail = (result: Result, key: string, edgeId: string): (string | Entailment)[] => {
    const [edge, qedge] = [edges[edgeId], message.query_graph?.edges[key]];
    if (!isRecord(edge) || !qedge) return [edgeId];
    const ancestors = (id: string): (string | undefined)[] => {
      const bound = [qedge.subject, qedge.object].map((end) =>
        records(result.node_bindings[end]).filter((one) => one.id === id),
      );
      const own = bound[id === edge.subject ? 0 : 1];
      const found = own.length > 0 ? own : bound.flat();
      return found.length > 0 ? found.map(ancestorOf) : [undefined];
    };
    return ancestors(edge.subject).flatMap((subject) =>
      ancestors(edge.object).flatMap((object): (string | Entailment)[] => {
        if (!subject && !object) return [edgeId];
        const triple = { subject: subject ?? edge.subject, predicate: edge.predicate, object: object ?? edge.object };
        if (triple.subject === triple.object) return [];
        const steps = [
          [edge.subject, subject],
          [edge.object, object],
        ].flatMap(([child, parent]) =>
          parent
            ? addEntailedEdge(
                message,
                { subject: child as string, predicate: 'biolink:subclass_of', object: parent },
                infores,
              )
            : [],
        );
        const name = JSON.stringify(triple);
        const entailment = entailments.get(name) ?? { triple, supports: new Map() };
        entailments.set(name, entailment);
        entailment.supports.set(edgeId, [edgeId, ...steps]);
        return [entailment];
      }),
    );
  };

  const hasQueryId = (result: Result): boolean =>
    isRecord(result.node_bindings) &&
    Object.values(result.node_bindings).some((bound) => records(bound).some((one) => one.query_id));
  if (!message.results?.some(hasQueryId)) return message;

  // Results come strongest first, so the analysis that a merged result keeps has the best score.
  const merged = new Map<
    string,
    { result: Result; analyses: Map<string, { analysis: Analysis; bound: Record<string, Set<string | Entailment>> }> }
  >();
  for (const result of message.results) {
    const ids = mapValues(isRecord(result.node_bindings) ? result.node_bindings : {}, (bound, key) =>
      Array.isArray(bound)
        ? [...new Set(records(bound).map((one) => ancestorOf(one) ?? (one.id as string)))]
        : boundIds(result.node_bindings, [key]),
    );
    const name = JSON.stringify(ids);
    const node_bindings = mapValues(ids, (list) => list.map((id) => ({ id, attributes: [] })));
    const entry = merged.get(name) ?? { result: { ...result, node_bindings }, analyses: new Map() };
    merged.set(name, entry);
    for (const analysis of analysesOf(result)) {
      const kind = JSON.stringify([analysis.resource_id, analysis.support_graphs]);
      const kept = entry.analyses.get(kind) ?? { analysis, bound: dictionary() };
      entry.analyses.set(kind, kept);
      for (const key of Object.keys(analysis.edge_bindings ?? {})) {
        kept.bound[key] ??= new Set();
        for (const id of boundIds(analysis.edge_bindings, [key]))
          for (const one of entail(result, key, id)) kept.bound[key].add(one);
      }
    }
  }
  for (const entailment of entailments.values()) {
    entailment.id = addEntailedEdge(message, entailment.triple, infores, [...entailment.supports.values()]);
  }
  const binding = (one: string | Entailment): Binding => ({
    id: typeof one === 'string' ? one : (one.id as string),
    attributes: [],
  });
  const results = [...merged.values()].map(({ result, analyses }) => ({
    ...result,
    analyses: [...analyses.values()].map(({ analysis, bound }) => ({
      ...analysis,
      edge_bindings: mapValues(bound, (set) => [...set].map(binding)),
    })),
  }));
  return { ...message, results };
}
