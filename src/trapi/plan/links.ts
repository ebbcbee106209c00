import { Fault, quote } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { QueryContext } from '../query-context.js';
import { correctFamily, isWithin, type Relation, strongerFirst } from '../relations.js';
import type { Candidate } from './candidates.js';
import { groupBy } from './group-by.js';
import type { Link } from './join.js';
import type { PlannedEdge, PlannedNode } from './plan.js';

export interface RelationLink extends Link<Candidate> {
  relation: Relation;
}

/** Every way to bind one query edge to some of its ends' candidates, strongest first. */
async function linkEdge(
  context: QueryContext,
  edge: PlannedEdge,
  left: Map<PlannedNode, Candidate[]>,
): Promise<RelationLink[]> {
  const { relations, correction, budget } = context;
  const [subjects, objects] = [left.get(edge.subject) ?? [], left.get(edge.object) ?? []];
  if (subjects.length * objects.length > budget.limits.joinSteps) {
    const pairs = `edge ${quote(edge.key)} has ${subjects.length * objects.length} pairs of concepts`;
    const limit = `the limit is ${budget.limits.joinSteps} (${limitName('joinSteps')})`;
    throw new Fault('too_much_work', `${pairs}, and ${limit}; ask for fewer ids or narrower categories`);
  }
  const [subjectEndpoints, objectEndpoints] = [subjects, objects].map((end) =>
    groupBy(end, ({ endpoint }) => endpoint),
  );
  const [from, to] = [[...subjectEndpoints.keys()], [...objectEndpoints.keys()]];
  // The kernel is quickest with few anchors, and a cohort's side can only be an anchor.
  const isSubjectAnchor = from[0]?.axis !== undefined || (to[0]?.axis === undefined && from.length <= to.length);
  await relations.measure((isSubjectAnchor ? from : to).map((endpoint) => [endpoint, isSubjectAnchor ? to : from]));

  // A family is the tests of one asked concept. Where both ends are asked it is the one pair, so that what else is
  // in a batch never matters; where neither is, it is the subject's.
  // A cohort is asked even where its node has no id.
  const isSubjectAsked = !edge.subject.isOpen || from[0]?.axis !== undefined;
  const isObjectAsked = !edge.object.isOpen || to[0]?.axis !== undefined;
  const isByObject = isObjectAsked && !isSubjectAsked;
  const links: RelationLink[] = [];
  const leftOut = { weak: 0, rejected: 0 };
  for (const asked of isByObject ? to : from) {
    await budget.pause();
    const family = (isByObject ? from : to)
      .map((other) => (isByObject ? relations.relation(other, asked) : relations.relation(asked, other)))
      .filter((relation) => relation !== undefined);
    const areBothAsked = isSubjectAsked && isObjectAsked;
    if (correction)
      for (const members of areBothAsked ? family.map((one) => [one]) : [family]) correctFamily(members, correction);
    for (const relation of family) {
      const isWeak = !isWithin(relation, context.maximumPValue);
      if (isWeak || !edge.accepts(relation)) {
        leftOut[isWeak ? 'weak' : 'rejected']++;
        continue;
      }
      for (const subject of subjectEndpoints.get(relation.subject) ?? []) {
        for (const object of objectEndpoints.get(relation.object) ?? []) {
          // A reasoner puts the asked ancestor in its child's place, and would then have it paired with itself.
          const isCircular = (subject.ancestor ?? subject.id) === (object.ancestor ?? object.id);
          if (!isCircular) links.push({ subject, object, relation, score: relation.score });
        }
      }
    }
  }
  if (links.length === 0 && leftOut.weak + leftOut.rejected > 0) {
    const weak = `${leftOut.weak} pairs are over maximum_p_value (${context.maximumPValue})`;
    const rejected = `${leftOut.rejected} fail its predicates or constraints`;
    context.log.info('AllFiltered', `Edge ${quote(edge.key)} has no match: ${weak}, and ${rejected}.`);
  }
  // Ties go by id, so that what else is in a batch never changes an order.
  const byId = (a: string, b: string): number => (a < b ? -1 : +(a > b));
  return links.sort(
    (a, b) =>
      strongerFirst(a.relation.studies[0], b.relation.studies[0]) ||
      byId(a.subject.id, b.subject.id) ||
      byId(a.object.id, b.object.id),
  );
}

/**
 * Computes each query edge once, the one with the fewest pairs first. What an edge rules out is not counted for the
 * next, unless that would shrink a family of tests or the answer may leave edges out.
 */
export async function linkEdges(
  context: QueryContext,
  edges: PlannedEdge[],
): Promise<Map<PlannedEdge, RelationLink[]>> {
  const isPartial = context.options.partial ?? false;
  const left = new Map(
    edges.flatMap(({ subject, object }) => [subject, object]).map((node) => [node, node.candidates]),
  );
  const pairs = (edge: PlannedEdge): number =>
    (left.get(edge.subject)?.length ?? 0) * (left.get(edge.object)?.length ?? 0);
  const linked = new Map<PlannedEdge, RelationLink[]>(edges.map((edge) => [edge, []]));
  const waiting = edges.filter(({ isAnswerable }) => isAnswerable);
  if (waiting.length < edges.length && !isPartial) return linked;
  let total = 0;
  while (waiting.length > 0) {
    const edge = waiting.sort((a, b) => pairs(a) - pairs(b)).shift() as PlannedEdge;
    const links = await linkEdge(context, edge, left);
    linked.set(edge, links);
    total += links.length;
    if (total > context.budget.limits.joinSteps) {
      const limit = `${context.budget.limits.joinSteps} (${limitName('joinSteps')})`;
      throw new Fault(
        'too_much_work',
        `the query's edges have more matches than ${limit}; pin a node, or set maximum_p_value`,
      );
    }
    if (links.length === 0 && !isPartial) break;
    if (isPartial || context.correction || waiting.length === 0) continue;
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
