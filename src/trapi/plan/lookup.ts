import { Fault, quote } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { QueryContext } from '../query-context.js';
import type { QueryGraph } from '../types.js';
import { type Candidate, isCohortNode } from './candidates.js';
import { type Joined, type JoinGraph, join } from './join.js';
import { linkEdges, type RelationLink } from './links.js';
import { answerablePart } from './partial.js';
import { type Plan, planGraph } from './plan.js';
import { groupMatches, ResultWriter } from './results.js';

const DEFAULT_MAX_RESULTS = 10_000;

export function maxResults({ options, budget }: QueryContext): number {
  return Math.min(options.max_results ?? DEFAULT_MAX_RESULTS, budget.limits.results);
}

/** Says so when a join did not give everything. */
export function logShortfall(
  context: QueryContext,
  joined: Pick<Joined<unknown, unknown>, 'hasMore' | 'isCutShort'>,
): void {
  const { log, budget } = context;
  const most = maxResults(context);
  if (joined.isCutShort) {
    const limit = `${budget.limits.joinSteps} steps (${limitName('joinSteps')})`;
    log.warn(
      'SearchCutShort',
      `The search stopped after ${limit}, so results may be missing; pin a node or set maximum_p_value.`,
    );
  } else if (joined.hasMore) {
    const bound = most === budget.limits.results ? limitName('results') : 'max_results';
    log.warn('ResultsTruncated', `There are more results than ${bound} (${most}); the strongest are kept.`);
  }
}

/** Between two open nodes, A to B and B to A are one finding. The first stays. */
function withoutMirrors(links: readonly RelationLink[]): RelationLink[] {
  const seen = new Map<string, Set<string>>();
  return links.filter(({ subject, object }) => {
    if (seen.get(object.id)?.has(subject.id)) return false;
    seen.set(subject.id, (seen.get(subject.id) ?? new Set<string>()).add(object.id));
    return true;
  });
}

async function linkedGraph(context: QueryContext, plan: Plan): Promise<JoinGraph<Candidate, RelationLink>> {
  const linked = await linkEdges(context, plan.edges);
  const isOpenHop =
    plan.edges.length === 1 && plan.nodes.every(({ isOpen, grouping }) => isOpen && grouping === 'BATCH');
  const edges = [...linked].map(([{ key, subject, object }, links]) => ({
    key,
    subject: subject.key,
    object: object.key,
    links: isOpenHop ? withoutMirrors(links) : links,
  }));
  if (!context.options.partial) return { nodes: plan.nodes, edges };
  const part = await answerablePart({ nodes: plan.nodes, edges }, context.budget);
  const left = edges.filter((edge) => !part.edges.includes(edge)).map(({ key }) => quote(key));
  if (left.length > 0)
    context.log.warn('PartialAnswer', `The answer is partial: it leaves out the edges ${left.join(', ')}.`);
  return part;
}

/** Answers a query graph of any shape: plan, count each edge, join, write. */
export async function lookup(
  context: QueryContext,
  graph: QueryGraph,
  entails: boolean,
): Promise<ResultWriter['message']> {
  const { options, relations, budget, log } = context;
  const cohortNodes = Object.values(graph.nodes).filter(isCohortNode).length;
  if (cohortNodes > 1) throw new Fault('bad_request', `query_graph has ${cohortNodes} cohort nodes; give one`);
  if (cohortNodes === 0 && options.feature !== undefined) {
    const remedy = 'add a node of the category biolink:PopulationOfIndividualOrganisms, or leave the option out';
    throw new Fault('bad_request', `query_options.feature splits a cohort node, and there is none; ${remedy}`);
  }
  const plan = await planGraph(context, graph, entails);
  const part = await linkedGraph(context, plan);
  const nodes = plan.nodes.filter((node) => part.nodes.includes(node));
  const edges = plan.edges.filter(({ key }) => part.edges.some((edge) => edge.key === key));

  // A set's result is only right when all its matches are there, so max_results cuts results and not matches.
  const most = maxResults(context);
  const hasSets = nodes.some(({ grouping }) => grouping !== 'BATCH');
  const needsAll = nodes.some(({ grouping }) => grouping === 'ALL' || grouping === 'MANY');
  const mostMatches = needsAll ? budget.limits.results : hasSets ? Math.max(most, DEFAULT_MAX_RESULTS) : most;
  const joined = await join(part, mostMatches, budget);
  const groups = groupMatches(nodes, joined.matches);
  if (hasSets && joined.hasMore)
    log.warn('SetsTruncated', `The sets are made from the strongest ${mostMatches} matches only.`);
  logShortfall(context, { ...joined, hasMore: hasSets ? groups.length > most : joined.hasMore });

  const writer = new ResultWriter(context, nodes, edges);
  for (const group of groups.slice(0, most)) await writer.add(group);
  if (relations.untested > 0) {
    const causes = 'too few patients, no variation, or too much hidden';
    log.info('Untested', `${relations.untested} pairs of features give no test here (${causes}), and so no edge.`);
  }
  return writer.message;
}
