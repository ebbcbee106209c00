// Puts a message into a response, with the parts of the request that go back.
import { dictionary } from '../json.js';
import { echoedGraph, sentGraph } from './echo.js';
import type { Log } from './log.js';
import { workingCopy } from './message.js';
import type { Request } from './read/read-query.js';
import type { Message, Response, TrapiVersion, WorkflowStep } from './types.js';
import { keepsWhatWasSent } from './workflow/workflow.js';

/** A request that has been read, and the steps that answer it. */
export interface Prepared {
  request: Request;
  steps: WorkflowStep[];
}

export interface Outcome {
  message: Message;
  status: string;
  description: string;
}

/** The message of a request whose steps could not be run. */
export function unanswered(sent: Message, steps: WorkflowStep[]): Message {
  if (keepsWhatWasSent(steps)) return workingCopy(sent);
  return { query_graph: sent.query_graph, knowledge_graph: { nodes: dictionary(), edges: dictionary() }, results: [] };
}

/** The workflow schema allows no null, and no other key. */
function echoedStep(step: WorkflowStep): WorkflowStep {
  const keys = ['id', 'parameters', 'runner_parameters'];
  const entries = Object.entries(step).filter(([key, value]) => keys.includes(key) && value !== null);
  return Object.fromEntries(entries) as unknown as WorkflowStep;
}

/** Steps that build on what was sent give all of it back, its logs included. */
function keptParts(request: Request): Partial<Response> {
  const hasOptions = Object.keys(request.query_options).length > 0;
  return { ...request, query_options: hasOptions ? request.query_options : undefined } as Partial<Response>;
}

export function composeResponse(
  body: unknown,
  { request, steps }: Prepared,
  { message, status, description }: Outcome,
  route: { version: TrapiVersion; workflow?: WorkflowStep[] },
  log: Log,
): Response {
  const { workflow, parameters, log_level } = request;
  const isKept = keepsWhatWasSent(steps);
  const kept = isKept ? keptParts(request) : {};
  const query_graph = message.query_graph && echoedGraph(message.query_graph, sentGraph(body));
  const response: Response = {
    ...kept,
    message: query_graph ? { ...message, query_graph } : message,
    status,
    description,
    logs: [...(kept.logs ?? []), ...log.entries(parameters?.log_level ?? log_level ?? undefined)],
  };
  if (workflow?.length && !route.workflow) response.workflow = isKept ? workflow : steps.map(echoedStep);
  if (route.version === '2.0' && parameters) response.parameters = parameters;
  return response;
}
