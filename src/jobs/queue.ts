import { randomUUID } from 'node:crypto';
import { Fault, quote } from '../fault.js';
import type { KeyedRequest } from '../keys/keyed-request.js';
import { limitName, type Settings } from '../settings.js';
import { countUnanswered, findJob, findJobResponse, insertJob, type JobState } from '../store/jobs.js';
import { type Database, withStoreTimeout } from '../store/store.js';
import type { TraceContext } from '../tracing/tracer.js';
import { logEntry } from '../trapi/log.js';
import type { NewJob } from './job.js';
import { TRANSFER_MS, unpack } from './packing.js';

/** What a job keeps of the request that brought it. */
export interface Origin {
  keyed?: KeyedRequest;
  trace?: TraceContext;
}

/** A job's state in words, with the reason when it failed or its answer did not reach the callback. */
function describe({ status, logs }: JobState): string {
  if (status === 'Queued') return 'The query is waiting for its turn.';
  if (status === 'Running') return 'The query is being answered.';
  const failure = logs.find(({ code }) => code === 'Failed');
  const outcome = failure ? `The query could not be answered: ${failure.message}.` : 'The answer is ready.';
  const last = logs[logs.length - 1];
  return last.code === 'CallbackFailed' ? `${outcome} It has not been delivered. ${last.message}` : outcome;
}

/** The asynchronous queries, as one request may add to them and read them. */
export class JobQueue {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly origin: Origin,
    private readonly onSubmitted: () => void,
  ) {}

  /** Stores a query that has been checked. Once this has returned its id, it will be answered. */
  async add({ version, callback, request }: NewJob): Promise<string> {
    const { jobTtlSeconds, limits } = this.settings;
    const { keyed, trace } = this.origin;
    if ((await withStoreTimeout(countUnanswered(this.database))) >= limits.queuedJobs) {
      const most = `${limits.queuedJobs} jobs are waiting already (${limitName('queuedJobs')})`;
      throw new Fault('busy', `${most}; try again later`);
    }
    const job = {
      id: randomUUID(),
      trapi_version: version,
      callback,
      request: Buffer.from(request.buffer, request.byteOffset, request.length),
      logs: [logEntry('INFO', 'Accepted', 'The query is accepted.')],
      key_request_id: keyed?.recordId ?? null,
      is_confined: keyed?.credential.isConfined ?? false,
      trace: trace ?? null,
    };
    await withStoreTimeout(insertJob(this.database, job, jobTtlSeconds), TRANSFER_MS);
    this.onSubmitted();
    return job.id;
  }

  async status(id: string, responseUrl: string): Promise<object> {
    const job = await this.find(id);
    const { status, logs } = job;
    const isDone = status === 'Completed' || status === 'Failed';
    return { status, description: describe(job), logs, response_url: isDone ? responseUrl : undefined };
  }

  async response(id: string): Promise<Buffer> {
    await this.find(id);
    const packed = await withStoreTimeout(findJobResponse(this.database, id), TRANSFER_MS);
    if (packed) return unpack(packed);
    throw new Fault('not_found', `job ${quote(id)} has no answer yet; /asyncquery_status says when it has`);
  }

  private async find(id: string): Promise<JobState> {
    const job = /^[\da-f-]{36}$/.test(id) && (await withStoreTimeout(findJob(this.database, id)));
    if (!job) throw new Fault('not_found', `job ${quote(id)} is unknown, or has expired; send the query again`);
    const credential = this.origin.keyed?.credential;
    // A job with no named key may be about any dataset, so a key that is confined to some cannot read it.
    const mayRead = job.keyId === null ? !credential?.isConfined : job.keyId === credential?.key.id;
    if (mayRead) return job;
    throw new Fault('forbidden', `job ${quote(id)} was sent with another key; send the same key to read it`);
  }
}
