import type { ProviderContext } from '../catalogue/open-edges.js';
import { Fault } from '../fault.js';
import { Log } from './log.js';
import { passedGraph, withoutQueryGraph, withPassedGraph } from './overlay/passed-graph.js';
import { isCohortNode } from './plan/candidates.js';
import { UnsupportedConstraints } from './plan/plan.js';
import { openQueryContext } from './query-context.js';
import { type Request, readRequest } from './read/read-query.js';
import { composeResponse, type Outcome, type Prepared, unanswered } from './response.js';
import type { QueryOptions, TrapiVersion, WorkflowStep } from './types.js';
import { checkedSteps, runWorkflow } from './workflow/workflow.js';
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
const MIN_TIMEOUT_SECONDS = 0.005;

/** Reads a request and checks all that can be checked without the data. */
export function prepare(
  body: unknown,
  provider: ProviderContext,
  asking: AnswerOptions<TrapiVersion>,
  log = new Log(),
): Prepared {
  const isPassed = passedGraph(body, asking) !== undefined;
  const request = readRequest(isPassed ? withoutQueryGraph(body) : body, provider.budget.limits, log);
  const timeout = asking.version === '2.0' ? (request.parameters?.timeout ?? -1) : -1;
  if (timeout >= 0 && timeout < MIN_TIMEOUT_SECONDS) {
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
  if (`COHORT:${options.cohort_id}` === pinned) return options;
  if ((options.cohort_id ?? pinned) === pinned) return { ...options, cohort_id: pinned };
  throw new Fault('bad_request', `a node asks for ${pinned} and query_options.cohort_id for another cohort; give one`);
}

/** TRAPI wants a small cohort, or a constraint that cannot be evaluated, told in an answer and not as an error. */
function refusalOf(
  error: unknown,
  { failsOnSmallCohort }: AnswerOptions<TrapiVersion>,
  log: Log,
): Omit<Outcome, 'message'> {
  if (error instanceof UnsupportedConstraints) {
    log.add('ERROR', 'UnsupportedConstraint', error.message);
    return { status: 'UnsupportedConstraint', description: error.message };
  }
  if (!(error instanceof Fault) || error.code !== 'small_cohort' || failsOnSmallCohort) throw error;
  log.warn('SmallCohort', error.message);
  return { status: 'QueryNotTraversable', description: error.message };
}

async function run(
  { request, steps }: Prepared,
  provider: ProviderContext,
  asking: AnswerOptions<TrapiVersion>,
  log: Log,
): Promise<Outcome> {
  try {
    const context = await openQueryContext(optionsOf(request, asking.options), provider, log);
    const message = await runWorkflow(context, request.message, steps, asking.version === '2.0');
    const count = message.results?.length ?? 0;
    const description = `${count} ${count === 1 ? 'result' : 'results'} from ${context.source.population.describe()}`;
    return { message, status: 'Success', description };
  } catch (error) {
    return { message: unanswered(request.message, steps), ...refusalOf(error, asking, log) };
  }
}

/** Answers a TRAPI request of any dialect: read it, run its steps, put the response together, write its version. */
export async function answer<Version extends TrapiVersion>(
  body: unknown,
  provider: ProviderContext,
  asking: AnswerOptions<Version>,
): Promise<ResponseOf<Version>> {
  const log = new Log();
  const prepared = prepare(body, provider, asking, log);
  const outcome = await run(prepared, provider, asking, log);
  const response = composeResponse(body, prepared, outcome, asking, log);
  const written = writeResponse(response, asking.version, {
    infores: provider.infores,
    sent: prepared.request.message,
  });
  return withPassedGraph(written, body, asking);
}
