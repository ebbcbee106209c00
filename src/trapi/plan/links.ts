// Finds the ways to bind each query edge.

import { isRanked } from '../../analysis/edges/criteria.js';
import { type Endpoint, partnersOf } from '../../analysis/edges/partners.js';
import { type Relation, strongerFirst } from '../../analysis/edges/source.js';
import type { Feature } from '../../dataset/feature.js';
import { Fault, quote } from '../../fault.js';
import { groupBy } from '../../group-by.js';
import { oncePerObject } from '../../remember.js';
import { limitName } from '../../settings.js';
import type { QueryContext } from '../query-context.js';
import type { Candidate } from './candidates.js';
import type { Link } from './join.js';
import type { PlannedEdge, PlannedNode } from './plan.js';

export interface RelationLink extends Link<Candidate> {
  relation: Relation;
}

/** Some candidates of one node, by their endpoints. */
interface End {
  endpoints: Endpoint[];
  candidates: Map<Endpoint, Candidate[]>;
}

/** How much of an edge is wanted: the strongest so many links, and none under a score. */
interface Depth {
  most: number;
  floor: number;
}

export interface Linked {
  links: Map<PlannedEdge, RelationLink[]>;
  /** Every match with at least this score is among the links. */
  floor: number;
}

const endOf = oncePerObject((list: readonly Candidate[]): End => {
  const candidates = groupBy(list, ({ endpoint }) => endpoint);
  return { endpoints: [...candidates.keys()], candidates };
});

/** Ties go by id, so that what else is in a batch never changes an order. */
function strongestFirst(links: RelationLink[]): RelationLink[] {
  const byId = (a: string, b: string): number => (a < b ? -1 : +(a > b));
  return links.sort(
    (a, b) =>
      strongerFirst(a.relation.studies[0], b.relation.studies[0]) ||
      byId(a.subject.id, b.subject.id) ||
      byId(a.object.id, b.object.id),
  );
}

const isCohort = ({ candidates }: PlannedNode): boolean => candidates[0]?.endpoint.axis !== undefined;

/**
 * A ranked family is the tests of one asked concept, and a cohort is asked even where its node has no id. Where both ends
 * are asked it is the one pair, so that what else is in a batch never matters. Where neither is, it is the subject's;
 * but event data has too many subjects to try, so there it is the end that the rest of the query has narrowed.
 */
function familyOf(
  { table }: QueryContext,
  edge: PlannedEdge,
  left: Map<PlannedNode, Candidate[]>,
): { isObject: boolean; isByPair: boolean } {
  const isAsked = (node: PlannedNode): boolean => !node.isOpen || isCohort(node);
  const isNarrowed = (node: PlannedNode): boolean => left.get(node) !== node.candidates;
  const { subject, object } = edge;
  if (isAsked(subject) && isAsked(object)) {
    const hasFewer = object.candidates.length < subject.candidates.length;
    return { isObject: isCohort(object) || (hasFewer && !isCohort(subject)), isByPair: true };
  }
  if (isAsked(subject) || isAsked(object)) return { isObject: isAsked(object), isByPair: false };
  return { isObject: table.hasEvents && isNarrowed(object) && !isNarrowed(subject), isByPair: false };
}

/** A reasoner puts the asked ancestor in its child's place, and would then have it paired with itself or its own kin. */
function circularityTest({ table }: QueryContext): (subject: Candidate, object: Candidate) => boolean {
  const known = new Map<string, Set<Feature>>();
  const isKin = ({ ancestor }: Candidate, other: Candidate): boolean => {
    if (ancestor === undefined || !table.hasEvents) return false;
    const kin = known.get(ancestor) ?? new Set(table.kin(ancestor));
    known.set(ancestor, kin);
    return other.endpoint.features.some((feature) => kin.has(feature));
  };
  return (subject, object) =>
    (subject.ancestor ?? subject.id) === (object.ancestor ?? object.id) ||
    isKin(subject, object) ||
    isKin(object, subject);
}

function checkPairs({ table, budget }: QueryContext, edge: PlannedEdge, pairs: number): void {
  if (table.hasEvents || pairs <= budget.limits.joinSteps) return;
  const limit = `the limit is ${budget.limits.joinSteps} (${limitName('joinSteps')})`;
  const found = `edge ${quote(edge.key)} has ${pairs} pairs of concepts`;
  throw new Fault('too_much_work', `${found}, and ${limit}; ask for fewer ids or narrower categories`);
}

/** The ways to bind one query edge to what is left of its ends' candidates, strongest first. */
async function linkEdge(
  context: QueryContext,
  edge: PlannedEdge,
  left: Map<PlannedNode, Candidate[]>,
  depth: Depth,
): Promise<RelationLink[]> {
  const { source } = context;
  const { criteria } = source;
  const [subjects, objects] = [edge.subject, edge.object].map((node) => left.get(node) as Candidate[]);
  checkPairs(context, edge, subjects.length * objects.length);
  const { isObject, isByPair } = familyOf(context, edge, left);
  const [from, to] = [endOf(subjects), endOf(objects)];
  const [asked, others] = isObject ? [to, from] : [from, to];
  // What another edge rules out is still in this one's family.
  const isWider = isRanked(criteria) && !isByPair;
  const family = isWider ? endOf((isObject ? edge.subject : edge.object).candidates) : others;
  const partners = partnersOf(family.endpoints);
  const isWanted = isWider ? (partner: Endpoint): boolean => others.candidates.has(partner) : undefined;
  const shared = { partners, isWanted, isObject, isByPair, signs: edge.signs };
  const questions = asked.endpoints.map((endpoint) => ({ ...shared, asked: endpoint }));
  await source.prepare(questions);

  const isCircular = circularityTest(context);
  const links: RelationLink[] = [];
  let { floor } = depth;
  let sortAt = depth.most;
  const failedBefore = source.leftOut.failed;
  let rejected = 0;
  for (const question of questions) {
    await context.budget.pause();
    for (const match of await source.find(question)) {
      if (match.score < floor) break;
      const relation = await match.relation();
      if (!relation) continue;
      if (!edge.accepts(relation)) {
        rejected++;
        continue;
      }
      for (const subject of from.candidates.get(relation.subject) ?? []) {
        for (const object of to.candidates.get(relation.object) ?? []) {
          if (!isCircular(subject, object)) links.push({ subject, object, relation, score: relation.score });
        }
      }
      if (links.length < sortAt) continue;
      strongestFirst(links).length = depth.most;
      floor = Math.max(floor, links[depth.most - 1].score);
      sortAt = Math.ceil(1.25 * depth.most);
    }
  }
  const failed = source.leftOut.failed - failedBefore;
  const isTold = !source.published;
  if (isTold && links.length === 0 && depth.floor < 0 && (failed + rejected > 0 || edge.signs)) {
    const orNegative = criteria.negativeEdges ? '' : ' or negative';
    const orUntested = source.population.policy.tellsReasons ? '' : ' or have no test';
    const cutOff = `${failed} pairs are over maximum_p_value (${criteria.maximumPValue}) or under minimum_support${orNegative}${orUntested}`;
    context.log.info(
      'AllFiltered',
      `Edge ${quote(edge.key)} has no match: ${cutOff}, and the rest fail its predicates or constraints.`,
    );
  }
  return strongestFirst(links).slice(0, depth.most);
}

/**
 * Computes each query edge once, the one with the fewest pairs first. Of that one it takes the `most` strongest links,
 * and of the others those that are as strong. What an edge rules out is not built for the next, unless the answer may
 * leave edges out.
 */
export async function linkEdges(context: QueryContext, edges: PlannedEdge[], most: number): Promise<Linked> {
  const isPartial = context.options.partial ?? false;
  const left = new Map(
    edges.flatMap(({ subject, object }) => [subject, object]).map((node) => [node, node.candidates]),
  );
  const pairs = (edge: PlannedEdge): number =>
    (left.get(edge.subject)?.length ?? 0) * (left.get(edge.object)?.length ?? 0);
  const linked: Linked = { links: new Map(edges.map((edge) => [edge, []])), floor: -Infinity };
  const waiting = edges.filter(({ isAnswerable }) => isAnswerable);
  if (waiting.length < edges.length && !isPartial) return linked;
  let total = 0;
  for (let isFirst = true; waiting.length > 0; isFirst = false) {
    const edge = waiting.sort((a, b) => pairs(a) - pairs(b)).shift() as PlannedEdge;
    const links = await linkEdge(context, edge, left, { most: isFirst ? most : Infinity, floor: linked.floor });
    linked.links.set(edge, links);
    if (isFirst && links.length === most) linked.floor = links[most - 1].score;
    total += links.length;
    if (total > context.budget.limits.joinSteps) {
      const limit = `${context.budget.limits.joinSteps} (${limitName('joinSteps')})`;
      throw new Fault(
        'too_much_work',
        `the query's edges have more matches than ${limit}; pin a node, or set maximum_p_value`,
      );
    }
    if (links.length === 0 && !isPartial) break;
    if (isPartial || waiting.length === 0) continue;
    for (const end of ['subject', 'object'] as const) {
      const bound = new Set(links.map((link) => link[end]));
      left.set(
        edge[end],
        edge[end].candidates.filter((candidate) => bound.has(candidate)),
      );
    }
  }
  return linked;
}
