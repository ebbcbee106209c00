import { Fault, listSome, quote } from '../../fault.js';
import { dictionary } from '../../json.js';
import { mergeMessages, type WorkingMessage, workingCopy } from '../message.js';
import { overlay } from '../overlay/overlay.js';
import { lookup } from '../plan/lookup.js';
import type { QueryContext } from '../query-context.js';
import type { Request } from '../read/read-query.js';
import { checkRequest, requestSchemas } from '../read/schema.js';
import type { Message, QueryGraph, Result, WorkflowStep } from '../types.js';
import { bindGraph, completeResults } from './bind.js';
import {
  filterByThreshold,
  keepTopEdges,
  keepTopResults,
  type Parameters,
  removeOrphans,
  scoreResults,
  sortByEdgeAttribute,
  sortByScore,
} from './filters.js';

interface Run {
  context: QueryContext;
  graph: QueryGraph;
  /** Whether subclasses will be answered through entailed edges. */
  entails: boolean;
  /** After a `fill` of the whole graph, its results; they stand for `bind` and `complete_results` together. */
  filled?: Result[];
}

type Operation = (
  message: WorkingMessage,
  parameters: Parameters,
  run: Run,
) => WorkingMessage | Promise<WorkingMessage>;

const lookUp: Operation = async (_, __, { context, graph, entails }) => ({
  query_graph: graph,
  ...(await lookup(context, graph, entails)),
});

const fill: Operation = async (message, { allowlist, denylist, qedge_keys }, run) => {
  const { context, graph } = run;
  if (allowlist?.includes(context.infores) === false || denylist?.includes(context.infores)) {
    context.log.warn('NotAllowed', `fill adds nothing, since its parameters rule out ${context.infores}.`);
    return { ...message, results: message.results ?? [] };
  }
  const edges = Object.entries(graph.edges).filter(([key]) => !qedge_keys?.length || qedge_keys.includes(key));
  const isWhole = edges.length === Object.keys(graph.edges).length;
  const ends = edges.flatMap(([, { subject, object }]) => [subject, object]);
  const part = { nodes: dictionary(ends.map((key) => [key, graph.nodes[key]])), edges: dictionary(edges) };
  const { results, ...found } = await lookup(context, isWhole ? graph : part, run.entails);
  run.filled = isWhole && Object.keys(message.knowledge_graph.edges).length === 0 ? results : undefined;
  return { ...mergeMessages({ ...message, results: [] }, found), results: message.results ?? [] };
};

const OPERATIONS: Record<string, Operation> = {
  lookup: lookUp,
  lookup_and_score: lookUp,
  fill,
  bind: (message, _, { context, graph, filled }) =>
    filled ? { ...message, results: filled } : bindGraph(context, message, graph),
  complete_results: (message, _, { context, graph, filled }) =>
    filled && message.results === filled ? message : completeResults(context, message, graph),
  score: scoreResults,
  overlay_connect_knodes: (message, _, { context }) => overlay(context, message),
  sort_results_score: sortByScore,
  sort_results_edge_attribute: sortByEdgeAttribute,
  filter_results_top_n: keepTopResults,
  filter_kgraph_orphans: removeOrphans,
  filter_kgraph_continuous_kedge_attribute: filterByThreshold,
  filter_kgraph_top_n: keepTopEdges,
};

export const OPERATION_IDS: string[] = Object.keys(OPERATIONS);
const NEED_A_GRAPH = ['lookup', 'lookup_and_score', 'fill', 'bind', 'complete_results'];

/** A request's steps, checked before any is run. With no workflow, a query is a lookup. */
export function checkedSteps({ workflow, message }: Request): WorkflowStep[] {
  const steps = workflow?.length ? workflow : [{ id: 'lookup' }];
  const graph = message.query_graph;
  for (const [at, { id, parameters }] of steps.entries()) {
    if (!OPERATION_IDS.includes(id)) {
      throw new Fault(
        'unsupported',
        `workflow.${at}.id is ${quote(id)}, which we do not do; use ${OPERATION_IDS.join(', ')}`,
      );
    }
    if (`Parameters.${id}` in requestSchemas())
      checkRequest(`Parameters.${id}`, parameters ?? {}, `workflow.${at}.parameters`);
    if (NEED_A_GRAPH.includes(id) && Object.keys(graph?.nodes ?? {}).length === 0) {
      const remedy = 'give one; or, to add edges to a knowledge graph, use the operation overlay_connect_knodes';
      throw new Fault('bad_request', `message has no query_graph with nodes, which ${id} needs; ${remedy}`);
    }
    if (id === 'overlay_connect_knodes' && at === 0 && !message.knowledge_graph) {
      throw new Fault('bad_request', 'message has no knowledge_graph to overlay; send one, or a lookup first');
    }
    const keys = graph && Array.isArray(parameters?.qedge_keys) ? parameters.qedge_keys : [];
    const unknown = keys.find((key) => typeof key !== 'string' || !(key in (graph as QueryGraph).edges));
    if (unknown === undefined) continue;
    const known = listSome(Object.keys(graph?.edges ?? {}).map(quote));
    throw new Fault(
      'bad_request',
      `workflow.${at}.parameters.qedge_keys holds ${quote(unknown)}; use some of ${known}`,
    );
  }
  return steps;
}

/** Whether the steps build on what was sent, which then comes back, rather than replace it. */
export function keepsWhatWasSent(steps: WorkflowStep[]): boolean {
  return !steps.some(({ id }) => OPERATIONS[id] === lookUp);
}

export async function runWorkflow(
  context: QueryContext,
  sent: Message,
  steps: WorkflowStep[],
  entails: boolean,
): Promise<Message> {
  const run: Run = { context, graph: sent.query_graph as QueryGraph, entails };
  let message = workingCopy(sent);
  for (const { id, parameters } of steps) {
    await context.budget.pause();
    message = await OPERATIONS[id](message, (parameters ?? {}) as unknown as Parameters, run);
    // A filter may have taken away edges that the results of a fill bind.
    if (id.startsWith('filter_kgraph')) run.filled = undefined;
  }
  return message;
}
