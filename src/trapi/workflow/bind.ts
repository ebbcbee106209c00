import { findTerm } from '../../biolink/model.js';
import { append } from '../../group-by.js';
import { dictionary, isRecord } from '../../json.js';
import { attributeValue, boundIds, records, resultEdgeIds, strings, type WorkingMessage } from '../message.js';
import { askedIds, fitsCategories } from '../plan/candidates.js';
import { readConstraints } from '../plan/constraints.js';
import { join, type Link } from '../plan/join.js';
import { logShortfall, maxResults } from '../plan/lookup.js';
import { fitsPredicates, hasQualifiers, listedConstraints, UnsupportedConstraints } from '../plan/plan.js';
import type { QueryContext } from '../query-context.js';
import type { Binding, QNode, QueryGraph, Result } from '../types.js';
import { edgeScore } from './filters.js';

/** The ways in which a node of the knowledge graph, which need not be ours, binds a query node. */
async function nodeBinder(
  context: QueryContext,
  message: WorkingMessage,
  qnode: QNode,
): Promise<(id: string) => Binding[]> {
  const { nodes } = message.knowledge_graph;
  const ids = askedIds(qnode);
  if (!ids) {
    const categories = qnode.categories && [...new Set(qnode.categories)].filter(findTerm);
    return (id) =>
      id in nodes && fitsCategories(strings(nodes[id]?.categories), categories) ? [{ id, attributes: [] }] : [];
  }
  const { concepts, ontology } = context.table;
  const askedBy = new Map<string, string[]>();
  for (const asked of new Set(ids)) {
    await context.budget.pause();
    const answers = [asked, concepts.find(asked)?.id ?? asked, ...ontology.descendants(asked).map(({ id }) => id)];
    for (const key of new Set(answers.map(concepts.keyOf))) append(askedBy, key, asked);
  }
  return (id) =>
    (id in nodes ? (askedBy.get(concepts.keyOf(id)) ?? []) : []).map((asked) => ({
      id,
      ...(asked !== id && { query_id: asked }),
      attributes: [],
    }));
}

/** One partial result for each way in which an edge of the knowledge graph binds a query edge. */
export async function bindGraph(
  context: QueryContext,
  message: WorkingMessage,
  graph: QueryGraph,
): Promise<WorkingMessage> {
  const results: Result[] = [];
  for (const [key, qedge] of Object.entries(graph.edges)) {
    const refused: string[] = [];
    const constraints = readConstraints(qedge, listedConstraints(qedge), () => undefined, refused);
    // Only `lookup` knows enough of nodes, qualifiers and sources to hold an answer to these.
    const ends = [graph.nodes[qedge.subject], graph.nodes[qedge.object]];
    for (const end of ends)
      readConstraints(end, end.constraints ?? [], () => 'bind takes no node constraints', refused);
    const { attributes: _, ...others } = qedge.constraints ?? {};
    if (hasQualifiers(qedge) || Object.keys(others).length > 0)
      refused.push(`those of edge ${key} (bind takes only attribute constraints)`);
    if (refused.length > 0) throw new UnsupportedConstraints(refused);

    const [asSubject, asObject] = [
      await nodeBinder(context, message, ends[0]),
      await nodeBinder(context, message, ends[1]),
    ];
    const predicates = qedge.predicates && [...new Set(qedge.predicates)].slice(0, 1000);
    for (const [id, edge] of Object.entries(message.knowledge_graph.edges)) {
      await context.budget.pause();
      if (!isRecord(edge) || strings([edge.subject, edge.predicate, edge.object]).length < 3) continue;
      if (!fitsPredicates(edge.predicate, predicates)) continue;
      if (!constraints.every((constraint) => constraint.holds(attributeValue(edge, constraint.id)))) continue;
      const ways = [
        [edge.subject, edge.object],
        ...(findTerm(edge.predicate)?.symmetric ? [[edge.object, edge.subject]] : []),
      ];
      for (const [from, to] of ways) {
        for (const subject of asSubject(from)) {
          for (const object of asObject(to)) {
            results.push({
              node_bindings: dictionary([
                [qedge.subject, [subject]],
                [qedge.object, [object]],
              ]),
              analyses: [
                { resource_id: context.infores, edge_bindings: dictionary([[key, [{ id, attributes: [] }]]]) },
              ],
            });
          }
        }
      }
      if (results.length > context.budget.limits.results) {
        logShortfall(context, { hasMore: true, isCutShort: false });
        return { ...message, results };
      }
    }
  }
  return { ...message, results };
}

interface BoundLink extends Link<Binding> {
  edges: Set<string>;
}

/** Joins partial results into ones that bind the whole query graph. */
export async function completeResults(
  context: QueryContext,
  message: WorkingMessage,
  graph: QueryGraph,
): Promise<WorkingMessage> {
  const values = new Map<string, Binding>();
  const bindings = ({ node_bindings }: Result, key: string): Binding[] =>
    boundIds(node_bindings, [key]).map((id) => {
      const query_id = records(node_bindings[key]).find((binding) => binding.id === id)?.query_id as string | undefined;
      const name = JSON.stringify([key, id, query_id]);
      if (!values.has(name)) values.set(name, { id, ...(query_id && { query_id }), attributes: [] });
      return values.get(name) as Binding;
    });
  const edges = [];
  for (const [key, { subject: from, object: to }] of Object.entries(graph.edges)) {
    const links = new Map<string, BoundLink>();
    for (const result of message.results ?? []) {
      await context.budget.pause();
      for (const id of resultEdgeIds(result, [key])) {
        const edge = message.knowledge_graph.edges[id];
        const touches = (binding: Binding): boolean => binding.id === edge?.subject || binding.id === edge?.object;
        for (const subject of bindings(result, from).filter(touches)) {
          for (const object of bindings(result, to).filter(
            (binding) => touches(binding) && binding.id !== subject.id,
          )) {
            const name = JSON.stringify([subject, object]);
            const link = links.get(name) ?? { subject, object, score: 0, edges: new Set() };
            links.set(name, link);
            link.edges.add(id);
            link.score = Math.max(link.score, Math.min(1, edgeScore(message, id) ?? 0));
          }
        }
      }
    }
    edges.push({ key, subject: from, object: to, links: [...links.values()].sort((a, b) => b.score - a.score) });
  }
  const nodes = Object.entries(graph.nodes).map(([key, node]) => ({
    key,
    isOpen: !askedIds(node),
    candidates: [] as Binding[],
  }));
  const joined = await join<Binding, BoundLink>({ nodes, edges }, maxResults(context), context.budget);
  logShortfall(context, joined);
  const keys = edges.map(({ key }) => key);
  const results = joined.matches.map((match): Result => {
    const bound = match.links.map(
      (link, at) => [keys[at], [...link.edges].map((id) => ({ id, attributes: [] }))] as [string, Binding[]],
    );
    return {
      node_bindings: dictionary(nodes.map(({ key }, at) => [key, [match.values[at]]])),
      analyses: [{ resource_id: context.infores, edge_bindings: dictionary(bound) }],
    };
  });
  return { ...message, results };
}
