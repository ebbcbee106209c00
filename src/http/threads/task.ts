// A request in a form that can be sent to another thread, and the one way in which any thread answers it.
import { RequestBudget } from '../../runtime/budget.js';
import type { Caller } from '../../runtime/caller.js';
import type { Settings } from '../../settings.js';
import type { Call, Handler, Output } from '../routes/call.js';
import { ICEES_HANDLERS } from '../routes/icees.js';
import { ANSWER_JOB, TRAPI_HANDLERS } from '../routes/trapi.js';
import { parseBody } from '../transport/body.js';

export interface Task extends Pick<Call, 'section' | 'params' | 'query' | 'baseUrl' | 'format'> {
  operation: string;
  /** A body that has been parsed and checked. */
  body?: unknown;
  /** Instead of `body`: the unparsed bytes of a message, which may be large. */
  bytes?: Uint8Array;
}

/** What a thread has to answer a task with. */
export interface Dependencies<Given extends Call = Call> extends Pick<Call, 'audit' | 'settings'> {
  catalogue: Given['catalogue'];
  jobs: Given['jobs'];
  signal: AbortSignal;
  caller?: Caller;
}

export const PORTABLE_HANDLERS: Record<string, Handler> = { ...TRAPI_HANDLERS, ...ICEES_HANDLERS };

export interface Performed {
  output: Output;
  /** To be awaited between the pieces of the output. */
  pause: () => unknown;
}

/** Takes the bytes out of the task, so that they can be freed while the answer is made. */
function bodyOf(task: Task, { limits }: Settings): unknown {
  const { bytes } = task;
  if (!bytes) return task.body;
  task.bytes = undefined;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // A job's query was checked against the limits when accepted. Stored, it is one level deeper and might fail them.
  return task.operation === ANSWER_JOB ? JSON.parse(buffer.toString()) : parseBody(buffer, limits);
}

export async function perform<Given extends Call>(
  handler: Handler<Given>,
  task: Task,
  dependencies: Dependencies<Given>,
): Promise<Performed> {
  const { signal, caller, ...given } = dependencies;
  const { settings } = given;
  const budget = new RequestBudget(settings.limits, signal, caller);
  const body = bodyOf(task, settings);
  const call: Call = { ...task, ...given, body, infores: settings.infores, budget };
  const output = await handler(call as Given);
  budget.markAnswered();
  return { output, pause: budget.pause };
}
