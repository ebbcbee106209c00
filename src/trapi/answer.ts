import { Fault } from '../fault.js';
import { dictionary, isRecord, type JsonRecord } from '../json.js';
import { echoedGraph, sentGraph } from './echo.js';
import { Log } from './log.js';
import { workingCopy } from './message.js';
import { isCohortNode } from './plan/candidates.js';
import { UnsupportedConstraints } from './plan/plan.js';
import { openQueryContext, type ProviderContext } from './query-context.js';
import { type Request, readRequest } from './read/read-query.js';
import type { Message, QueryGraph, QueryOptions, Response, TrapiVersion, WorkflowStep } from './types.js';
import { checkedSteps, isOverlayAlone, keepsWhatWasSent, runWorkflow } from './workflow/workflow.js';
import { type ResponseOf, writeResponse } from './write/write-response.js';

export interface AnswerOptions<Version extends TrapiVersion> {
  version: Version;
  /** Options from outside the body, such as the URL's. The body's own win. */
  options?: QueryOptions;
  /** The steps that a route stands for, in place of the body's workflow. */
  workflow?: WorkflowStep[];
  /** Let a cohort that is too small be a fault, for ICEES's routes to word, instead of an answer. */
  failsOnSmallCohort?: boolean;
}

/** No answer is quicker than this, so a shorter time-out cannot be met. */
const LEAST_TIMEOUT_SECONDS = 0.005;

/** An overlay does not read the query graph, so any, even a Pathfinder's, goes back as it came. 2.0 must convert it. */
function passedGraph(body: unknown, { version, workflow }: AnswerOptions<TrapiVersion>): JsonRecord | undefined {
  const isPassed = version !== '2.0' && isRecord(body) && isOverlayAlone(workflow ?? body.workflow);
  return isPassed ? sentGraph(body) : undefined;
}

/** Reads a request and checks all that can be checked without the data. */
export function prepare(
  body: unknown,
  provider: ProviderContext,
  asking: AnswerOptions<TrapiVersion>,
  log = new Log(),
): { request: Request; steps: WorkflowStep[] } {
  const sent = body as { message: JsonRecord };
  const asked = passedGraph(body, asking) ? { ...sent, message: { ...sent.message, query_graph: undefined } } : body;
  const request = readRequest(asked, provider.budget.limits, log);
  const timeout = asking.version === '2.0' ? (request.parameters?.timeout ?? -1) : -1;
  if (timeout >= 0 && timeout < LEAST_TIMEOUT_SECONDS) {
    throw new Fault(
      'timeout',
      `parameters.timeout is ${timeout} s, and no answer is that quick; allow a second or more`,
    );
  }
  if (timeout >= 0) provider.budget.limitTime(timeout);
  return { request, steps: checkedSteps({ ...request, workflow: asking.workflow ?? request.workflow }) };
}

/** A node pinned to a cohort's id names the cohort as well as the option does. */
function optionsOf({ query_options, message }: Request, outside: QueryOptions = {}): QueryOptions {
  const options = { ...outside, ...query_options };
  const pinned = Object.values(message.query_graph?.nodes ?? {}).find(isCohortNode)?.ids?.[0];
  if (pinned === undefined) return options;
  if ((options.cohort_id ?? pinned) === pinned) return { ...options, cohort_id: pinned };
  throw new Fault('bad_request', `a node asks for ${pinned} and query_options.cohort_id for another cohort; give one`);
}

/** Answers a TRAPI request of any dialect: read it, select its population, run its steps, write the asked version. */
export async function answer<Version extends TrapiVersion>(
  body: unknown,
  provider: ProviderContext,
  asking: AnswerOptions<Version>,
): Promise<ResponseOf<Version>> {
  const log = new Log();
  const { request, steps } = prepare(body, provider, asking, log);
  const isKept = keepsWhatWasSent(steps);
  let status = 'Success';
  let description = '';
  let message: Message;
  try {
    const context = await openQueryContext(optionsOf(request, asking.options), provider, log);
    message = await runWorkflow(context, request.message, steps, asking.version === '2.0');
    const count = message.results?.length ?? 0;
    description = `${count} ${count === 1 ? 'result' : 'results'} from ${context.relations.population.describe()}`;
  } catch (error) {
    const isSmall = error instanceof Fault && error.code === 'small_cohort' && !asking.failsOnSmallCohort;
    if (!isSmall && !(error instanceof UnsupportedConstraints)) throw error;
    [status, description] = [isSmall ? 'QueryNotTraversable' : 'UnsupportedConstraint', (error as Error).message];
    log.add(isSmall ? 'WARNING' : 'ERROR', isSmall ? 'SmallCohort' : status, description);
    const nothing = { knowledge_graph: { nodes: dictionary<never>(), edges: dictionary<never>() }, results: [] };
    message = isKept ? workingCopy(request.message) : { query_graph: request.message.query_graph, ...nothing };
  }

  if (message.query_graph) message = { ...message, query_graph: echoedGraph(message.query_graph, sentGraph(body)) };
  const { query_options, workflow, parameters, log_level } = request;
  const response: Response = {
    ...(isKept && { ...request, query_options: Object.keys(query_options).length > 0 ? query_options : undefined }),
    message,
    status,
    description,
    logs: [...((isKept && request.logs) || []), ...log.entries(parameters?.log_level ?? log_level ?? undefined)],
    ...(workflow?.length && !asking.workflow && { workflow: isKept ? workflow : steps.map(echoedStep) }),
    ...(asking.version === '2.0' && parameters && { parameters }),
  };
  const written = writeResponse(response, asking.version, { infores: provider.infores, sent: request.message });
  const query_graph = passedGraph(body, asking) as QueryGraph | undefined;
  return query_graph ? { ...written, message: { ...written.message, query_graph } } : written;
}

/** The workflow schema allows no null, and no other key. */
function echoedStep(step: WorkflowStep): WorkflowStep {
  const keys = ['id', 'parameters', 'runner_parameters'];
  return Object.fromEntries(
    Object.entries(step).filter(([key, value]) => keys.includes(key) && value !== null),
  ) as unknown as WorkflowStep;
}
