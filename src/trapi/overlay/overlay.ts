import { isRanked } from '../../analysis/edges/criteria.js';
import { type Endpoint, Partners } from '../../analysis/edges/partners.js';
import { type Relation, relationsOf } from '../../analysis/edges/source.js';
import { Fault } from '../../fault.js';
import { dictionary } from '../../json.js';
import { limitName } from '../../settings.js';
import { CORRECTED_P, STUDIES } from '../edges.js';
import { addAuxiliaryGraph } from '../entailment.js';
import { analysesOf, attributeValue, boundIds, strings, type WorkingMessage, workingCopy } from '../message.js';
import { logLeftOut, type QueryContext } from '../query-context.js';
import type { Analysis, Edge, Message, Result } from '../types.js';

/** For each of the caller's node ids, the later ones that it is paired with. */
type Pairs = Map<string, Set<string>>;

function knownEndpoints({ table, log, admits }: QueryContext, ids: string[]): Map<string, Endpoint> {
  const endpoints = new Map<string, Endpoint>();
  for (const id of ids) {
    const endpoint = table.concepts.find(id);
    if (endpoint && (admits?.(id) ?? true)) endpoints.set(id, endpoint);
  }
  const skipped = ids.length - endpoints.size;
  log.info(
    'OverlayNodes',
    `Overlay: ${endpoints.size} of ${ids.length} nodes are known; ${skipped} unknown nodes are skipped.`,
  );
  return endpoints;
}

async function pairUp({ budget }: QueryContext, groups: string[][]): Promise<Pairs> {
  const pairs: Pairs = new Map();
  let count = 0;
  for (const group of groups) {
    for (const [at, id] of group.entries()) {
      await budget.pause();
      const partners = pairs.get(id) ?? new Set<string>();
      pairs.set(id, partners);
      count -= partners.size;
      for (const other of group.slice(at + 1)) partners.add(other);
      count += partners.size;
      if (count <= budget.limits.results) continue;
      const limit = `${budget.limits.results} pairs of known nodes (${limitName('results')})`;
      throw new Fault('too_much_work', `an overlay takes at most ${limit}; send fewer, or set pairs to "results"`);
    }
  }
  return pairs;
}

/** The relation of each pair of terms, oriented from the first. A term's ranked family is all the pairs that it is in. */
async function relatePairs(
  context: QueryContext,
  endpoints: Map<string, Endpoint>,
  pairs: Pairs,
): Promise<Map<Endpoint, Map<Endpoint, Relation>>> {
  const { source, budget } = context;
  const later = new Map([...endpoints.values()].map((endpoint) => [endpoint, new Set<Endpoint>()]));
  const families = new Map([...later.keys()].map((endpoint) => [endpoint, new Set<Endpoint>()]));
  for (const [id, others] of pairs) {
    await budget.pause();
    const endpoint = endpoints.get(id) as Endpoint;
    for (const otherId of others) {
      const other = endpoints.get(otherId) as Endpoint;
      later.get(endpoint)?.add(other);
      families.get(endpoint)?.add(other);
      if (isRanked(source.criteria)) families.get(other)?.add(endpoint);
    }
  }
  const questions = [...later]
    .filter(([, wanted]) => wanted.size > 0)
    .map(([asked, wanted]) => ({
      asked,
      partners: new Partners([...(families.get(asked) ?? [])]),
      isWanted: (partner: Endpoint) => wanted.has(partner),
    }));
  await source.prepare(questions);
  const found = new Map<Endpoint, Map<Endpoint, Relation>>();
  for (const question of questions) {
    await budget.pause();
    const relations = await relationsOf(source, question);
    found.set(question.asked, new Map(relations.map((relation) => [relation.object, relation])));
  }
  logLeftOut(context);
  return found;
}

function edgeKey(ends: string[], study: unknown, isCorrected: boolean): string {
  return JSON.stringify([ends.sort(), study, isCorrected]);
}

/**
 * The ids of the edges that are there already, by what they find. A lookup may have given a pair's edge the other way
 * round, or corrected in another family, and reasoners would fold a second one into it.
 */
function existingEdges(edges: Record<string, Edge>, endpoints: Map<string, Endpoint>): Map<string, string> {
  const found = new Map<string, string>();
  for (const [id, edge] of Object.entries(edges)) {
    if (!endpoints.has(edge?.subject) || !endpoints.has(edge.object)) continue;
    const [study, corrected] = [STUDIES, CORRECTED_P].map((name) => attributeValue(edge, name));
    if (typeof study === 'string') found.set(edgeKey([edge.subject, edge.object], study, corrected !== undefined), id);
  }
  return found;
}

/** The result with an analysis of ours, which holds the graph. The caller's own analyses stay as they are. */
function withSupport(result: Result, graph: string, infores: string): Result {
  const analyses = analysesOf(result);
  if (analyses.some(({ support_graphs }) => strings(support_graphs).includes(graph))) return result;
  const edge_bindings = analyses.find((analysis) => analysis.edge_bindings)?.edge_bindings ?? dictionary();
  const ours: Analysis = { resource_id: infores, edge_bindings, support_graphs: [graph] };
  return { ...result, analyses: [...(Array.isArray(result.analyses) ? result.analyses : []), ours] };
}

/** Adds an edge for each pair of known nodes, under the caller's ids, and attaches it to the results that bind both. */
export async function overlay(context: QueryContext, sent: Message): Promise<WorkingMessage> {
  const { options, log, budget } = context;
  const message = workingCopy(sent);
  const { nodes, edges } = message.knowledge_graph;
  const endpoints = knownEndpoints(context, Object.keys(nodes));
  const order = new Map([...endpoints.keys()].map((id, at) => [id, at]));
  const bound: string[][] = [];
  for (const result of message.results ?? []) {
    await budget.pause();
    const known = new Set(boundIds(result.node_bindings).filter((id) => endpoints.has(id)));
    bound.push([...known].sort((a, b) => (order.get(a) as number) - (order.get(b) as number)));
  }
  const byResults = (options.pairs ?? (bound.length > 0 ? 'results' : 'all')) === 'results';
  const pairs = await pairUp(context, byResults ? bound : [[...endpoints.keys()]]);
  const related = await relatePairs(context, endpoints, pairs);

  const edgeIds = new Map<string, Map<string, string>>();
  const existing = existingEdges(edges, endpoints);
  const studiesOf = context.edges.reader(STUDIES) as (relation: Relation) => unknown;
  let added = 0;
  for (const [subject, objects] of pairs) {
    const made = new Map<string, string>();
    edgeIds.set(subject, made);
    for (const object of objects) {
      const paused = budget.pause();
      if (paused) await paused;
      const relation = related.get(endpoints.get(subject) as Endpoint)?.get(endpoints.get(object) as Endpoint);
      if (!relation) continue;
      const isCorrected = relation.correctedP !== undefined;
      const given = (studiesOf(relation) as string[])
        .map((study) => existing.get(edgeKey([subject, object], study, isCorrected)))
        .find((id) => id !== undefined);
      const [id, edge] = given === undefined ? context.edges.write(relation, subject, object) : [given, edges[given]];
      if (!(id in edges)) added++;
      edges[id] ??= edge;
      made.set(object, id);
    }
  }
  log.info('OverlayEdges', `Overlay: ${added} edges are added.`);

  const results: Result[] = [];
  for (const [at, result] of (message.results ?? []).entries()) {
    await budget.pause();
    const support = bound[at].flatMap((id, first) =>
      bound[at].slice(first + 1).flatMap((other) => edgeIds.get(id)?.get(other) ?? []),
    );
    results.push(
      support.length === 0 ? result : withSupport(result, addAuxiliaryGraph(message, support), context.infores),
    );
  }
  return message.results ? { ...message, results } : message;
}
