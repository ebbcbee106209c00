import { Fault, quote } from '../../fault.js';
import { limitName } from '../../settings.js';
import { logLeftOut, type QueryContext } from '../query-context.js';
import type { QueryGraph } from '../types.js';
import { type Candidate, isCohortNode } from './candidates.js';
import { type Joined, type JoinGraph, join } from './join.js';
import { type Linked, linkEdges, type RelationLink } from './links.js';
import { answerablePart } from './partial.js';
import { type Plan, planGraph } from './plan.js';
import { groupMatches, ResultWriter } from './results.js';

const DEFAULT_MAX_RESULTS = 10_000;

export function maxResults({ options, table, budget }: QueryContext): number {
  return Math.min(
    options.max_results ?? table.dataset.profile.maxResults ?? DEFAULT_MAX_RESULTS,
    budget.limits.results,
  );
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

type Graph = JoinGraph<Candidate, RelationLink>;

async function linkedGraph(context: QueryContext, plan: Plan, linked: Linked['links']): Promise<Graph> {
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

/** How many links of the first edge a path through event data starts from, and how fast that grows. */
const FIRST_DEPTH = 8;
const DEEPENING = 4;

/**
 * The `most` strongest matches. One edge needs only as many links. A path is as strong as its weakest link, so on event
 * data, where every link would be too many, it is sought among the strong ones first, and then among ever more.
 */
async function strongestMatches(
  context: QueryContext,
  plan: Plan,
  most: number,
): Promise<{ part: Graph; joined: Joined<Candidate, RelationLink> }> {
  const { table, options, budget, source } = context;
  const isOneHop = plan.edges.length === 1 && plan.nodes.length === 2;
  const hasOpenHop = plan.edges.some(({ subject, object }) => subject.isOpen && object.isOpen);
  let depth = Infinity;
  // Between open nodes each pair is found from both ends.
  if (isOneHop) depth = (hasOpenHop ? 2 : 1) * (most + 1);
  else if (table.hasEvents && !options.partial) depth = hasOpenHop ? FIRST_DEPTH : DEEPENING * (most + 1);

  let best: { part: Graph; joined: Joined<Candidate, RelationLink> } | undefined;
  for (; ; depth *= DEEPENING) {
    source.leftOut.clear();
    let linked: Linked;
    try {
      linked = await linkEdges(context, plan.edges, depth);
    } catch (error) {
      if (!best || !(error instanceof Fault) || error.code !== 'too_much_work') throw error;
      context.log.warn(
        'SearchCutShort',
        `These are the strongest results, but weaker ones were not sought: ${error.message}.`,
      );
      return best;
    }
    const part = await linkedGraph(context, plan, linked.links);
    best = { part, joined: await join(part, most, budget) };
    if (linked.floor === -Infinity || best.joined.hasMore || best.joined.isCutShort) return best;
  }
}

/** Answers a query graph of any shape: plan, count each edge, join, write. */
export async function lookup(
  context: QueryContext,
  graph: QueryGraph,
  entails: boolean,
): Promise<ResultWriter['message']> {
  const { options, budget, log } = context;
  const cohortNodes = Object.values(graph.nodes).filter(isCohortNode).length;
  if (cohortNodes > 1) throw new Fault('bad_request', `query_graph has ${cohortNodes} cohort nodes; give one`);
  if (cohortNodes === 0 && options.feature !== undefined) {
    const remedy = 'add a node of the category biolink:PopulationOfIndividualOrganisms, or leave the option out';
    throw new Fault('bad_request', `query_options.feature splits a cohort node, and there is none; ${remedy}`);
  }
  const plan = await planGraph(context, graph, entails);
  // A set's result is only right when all its matches are there, so max_results cuts results and not matches.
  const most = maxResults(context);
  const hasSets = plan.nodes.some(({ grouping }) => grouping !== 'BATCH');
  const needsAll = plan.nodes.some(({ grouping }) => grouping === 'ALL' || grouping === 'MANY');
  const mostMatches = needsAll ? budget.limits.results : hasSets ? Math.max(most, DEFAULT_MAX_RESULTS) : most;
  const { part, joined } = await strongestMatches(context, plan, mostMatches);
  const nodes = plan.nodes.filter((node) => part.nodes.includes(node));
  const edges = plan.edges.filter(({ key }) => part.edges.some((edge) => edge.key === key));
  const groups = groupMatches(nodes, joined.matches);
  if (hasSets && joined.hasMore)
    log.warn('SetsTruncated', `The sets are made from the strongest ${mostMatches} matches only.`);
  logShortfall(context, { ...joined, hasMore: hasSets ? groups.length > most : joined.hasMore });

  const writer = new ResultWriter(context, nodes, edges, entails);
  for (const group of groups.slice(0, most)) await writer.add(group);
  logLeftOut(context);
  return writer.message;
}
