import { Fault } from '../fault.js';
import { dictionary } from '../json.js';
import { limitName } from '../settings.js';
import { CORRECTED_P, STUDIES } from './edges.js';
import { addAuxiliaryGraph } from './entailment.js';
import type { Inquiry } from './inquiry.js';
import { analysesOf, attributeValue, boundIds, strings, type WorkingMessage, workingCopy } from './message.js';
import { correctFamily, isWithin, type Relation, type Term } from './relations.js';
import type { Analysis, Edge, Message, Result } from './types.js';

/** For each of the caller's node ids, the later ones that it is paired with. */
type Pairs = Map<string, Set<string>>;

function knownTerms({ table, log, admits }: Inquiry, ids: string[]): Map<string, Term> {
  const terms = new Map<string, Term>();
  for (const id of ids) {
    const term = table.concepts.find(id);
    if (term && admits(id)) terms.set(id, term);
  }
  const skipped = ids.length - terms.size;
  log.info(
    'OverlayNodes',
    `Overlay: ${terms.size} of ${ids.length} nodes are known; ${skipped} unknown nodes are skipped.`,
  );
  return terms;
}

async function pairUp({ work }: Inquiry, groups: string[][]): Promise<Pairs> {
  const pairs: Pairs = new Map();
  let count = 0;
  for (const group of groups) {
    for (const [at, id] of group.entries()) {
      await work.pause();
      const partners = pairs.get(id) ?? new Set<string>();
      pairs.set(id, partners);
      count -= partners.size;
      for (const other of group.slice(at + 1)) partners.add(other);
      count += partners.size;
      if (count <= work.limits.results) continue;
      const limit = `${work.limits.results} pairs of known nodes (${limitName('results')})`;
      throw new Fault('too_much_work', `an overlay takes at most ${limit}; send fewer, or set pairs to "results"`);
    }
  }
  return pairs;
}

/** The relation of each pair of terms, oriented from the first. A term's family is all the pairs that it is in. */
async function relatePairs(
  inquiry: Inquiry,
  terms: Map<string, Term>,
  pairs: Pairs,
): Promise<Map<Term, Map<Term, Relation>>> {
  const { relations, correction, work } = inquiry;
  const partners = new Map([...terms.values()].map((term) => [term, new Set<Term>()]));
  const pairings = [...pairs].map(([id, others]): [Term, Term[]] => [
    terms.get(id) as Term,
    [...others].map((other) => terms.get(other) as Term),
  ]);
  for (const [term, others] of pairings) {
    for (const other of others) {
      partners.get(term)?.add(other);
      if (correction) partners.get(other)?.add(term);
    }
  }
  await relations.measure(pairings);
  const found = new Map<Term, Map<Term, Relation>>();
  for (const [term, others] of partners) {
    await work.pause();
    const family = [...others].flatMap((other) => relations.relation(term, other) ?? []);
    if (correction) correctFamily(family, correction);
    found.set(term, new Map(family.map((relation) => [relation.object, relation])));
  }
  return found;
}

function findingKey(ends: string[], study: unknown, isCorrected: boolean): string {
  return JSON.stringify([ends.sort(), study, isCorrected]);
}

/**
 * The ids of the edges that are there already, by what they find. A lookup may have given a pair's edge the other way
 * round, or corrected in another family, and reasoners would fold a second one into it.
 */
function standingFindings(edges: Record<string, Edge>, terms: Map<string, Term>): Map<string, string> {
  const found = new Map<string, string>();
  for (const [id, edge] of Object.entries(edges)) {
    if (!terms.has(edge?.subject) || !terms.has(edge.object)) continue;
    const [study, corrected] = [STUDIES, CORRECTED_P].map((name) => attributeValue(edge, name));
    if (typeof study === 'string')
      found.set(findingKey([edge.subject, edge.object], study, corrected !== undefined), id);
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
export async function overlay(inquiry: Inquiry, sent: Message): Promise<WorkingMessage> {
  const { options, log, work } = inquiry;
  const message = workingCopy(sent);
  const { nodes, edges } = message.knowledge_graph;
  const terms = knownTerms(inquiry, Object.keys(nodes));
  const order = new Map([...terms.keys()].map((id, at) => [id, at]));
  const bound: string[][] = [];
  for (const result of message.results ?? []) {
    await work.pause();
    const known = new Set(boundIds(result.node_bindings).filter((id) => terms.has(id)));
    bound.push([...known].sort((a, b) => (order.get(a) as number) - (order.get(b) as number)));
  }
  const byResults = (options.pairs ?? (bound.length > 0 ? 'results' : 'all')) === 'results';
  const pairs = await pairUp(inquiry, byResults ? bound : [[...terms.keys()]]);
  const related = await relatePairs(inquiry, terms, pairs);

  const edgeIds = new Map<string, Map<string, string>>();
  const standing = standingFindings(edges, terms);
  const studiesOf = inquiry.edges.reader(STUDIES) as (relation: Relation) => unknown;
  let added = 0;
  for (const [subject, objects] of pairs) {
    const made = new Map<string, string>();
    edgeIds.set(subject, made);
    for (const object of objects) {
      const paused = work.pause();
      if (paused) await paused;
      const relation = related.get(terms.get(subject) as Term)?.get(terms.get(object) as Term);
      if (!relation || !isWithin(relation, inquiry.maximumPValue)) continue;
      const isCorrected = relation.correctedP !== undefined;
      const given = (studiesOf(relation) as string[])
        .map((study) => standing.get(findingKey([subject, object], study, isCorrected)))
        .find((id) => id !== undefined);
      const [id, edge] = given === undefined ? inquiry.edges.write(relation, subject, object) : [given, edges[given]];
      if (!(id in edges)) added++;
      edges[id] ??= edge;
      made.set(object, id);
    }
  }
  log.info('OverlayEdges', `Overlay: ${added} edges are added.`);

  const results: Result[] = [];
  for (const [at, result] of (message.results ?? []).entries()) {
    await work.pause();
    const support = bound[at].flatMap((id, first) =>
      bound[at].slice(first + 1).flatMap((other) => edgeIds.get(id)?.get(other) ?? []),
    );
    results.push(
      support.length === 0 ? result : withSupport(result, addAuxiliaryGraph(message, support), inquiry.infores),
    );
  }
  return message.results ? { ...message, results } : message;
}
