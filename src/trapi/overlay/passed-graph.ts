// An overlay does not read the query graph, so any graph, even a Pathfinder's, goes back as it came.
import { isRecord, type JsonRecord } from '../../json.js';
import { sentGraph } from '../echo.js';
import type { TrapiVersion, WorkflowStep } from '../types.js';

interface Route {
  version: TrapiVersion;
  workflow?: WorkflowStep[];
}

/** Whether a workflow, not yet checked, only overlays. */
function isOverlayAlone(steps: unknown): boolean {
  return Array.isArray(steps) && steps.length > 0 && steps.every((step) => step?.id === 'overlay_connect_knodes');
}

/** The query graph that is not to be read, if there is one. TRAPI 2.0 must convert it, so there it is read. */
export function passedGraph(body: unknown, { version, workflow }: Route): JsonRecord | undefined {
  const isPassed = version !== '2.0' && isRecord(body) && isOverlayAlone(workflow ?? body.workflow);
  return isPassed ? sentGraph(body) : undefined;
}

export function withoutQueryGraph(body: unknown): JsonRecord {
  const sent = body as { message: JsonRecord };
  return { ...sent, message: { ...sent.message, query_graph: undefined } };
}

export function withPassedGraph<Written extends { message: object }>(
  response: Written,
  body: unknown,
  route: Route,
): Written {
  const query_graph = passedGraph(body, route);
  return query_graph ? { ...response, message: { ...response.message, query_graph } } : response;
}
