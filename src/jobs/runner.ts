import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createGzip, gunzip } from 'node:zlib';
import type { Logger } from 'pino';
import type { Catalogue } from '../analysis/catalogue.js';
import { Work } from '../analysis/work.js';
import { CallbackRefusal, checkCallback, postCallback } from '../clients/callback.js';
import { Fault, quote } from '../fault.js';
import { batches, jsonPieces } from '../json-pieces.js';
import { limitName, type Settings } from '../settings.js';
import {
  claimJob,
  countUnanswered,
  deleteExpiredJobs,
  findJob,
  findJobResponse,
  insertJob,
  type Job,
  updateJob,
} from '../store/jobs.js';
import { promptly } from '../store/store.js';
import { type Asking, answer, prepare } from '../trapi/answer.js';
import type { Service } from '../trapi/inquiry.js';
import { logEntry } from '../trapi/log.js';
import type { TrapiVersion } from '../trapi/types.js';
import { writeResponse } from '../trapi/write/write-response.js';

const POLL_MS = 1000;
const SWEEP_MS = 60_000;
/** More than one, so that a callback that is slow to answer does not hold up every other job. */
const JOBS_AT_ONCE = 4;
/** Seconds before each further try of a callback. */
const BACK_OFF = [1, 4, 16, 64, 256];
/** A job that has been taken this often and never finished may be what kills its takers. */
const MOST_CLAIMS = 5;

const DESCRIPTIONS: Record<Job['status'], string> = {
  Queued: 'The query is waiting for its turn.',
  Running: 'The query is being answered.',
  Completed: 'The answer is ready.',
  Failed: 'The query could not be answered; the logs say why.',
};

const pack = (value: unknown): Promise<Buffer> =>
  buffer(Readable.from(batches(jsonPieces(value))).pipe(createGzip({ level: 1 })));
const unpack = (bytes: Uint8Array): Promise<Buffer> => promisify(gunzip)(bytes);

/** Asynchronous queries. They live in the store, so any replica may take one, and none is lost with its taker. */
export class JobRunner {
  private nudge = new AbortController();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  /** Checks and stores a query. Once this has returned its id, it will be answered. */
  async submit(body: unknown, service: Service, asking: Asking<TrapiVersion>): Promise<string> {
    const { database } = this.catalogue;
    const { callback } = prepare(body, service, asking).request;
    if (!callback)
      throw new Fault('bad_request', 'the body has no "callback"; give the http(s) URL to post the answer to');
    checkCallback(callback, this.settings.callbackAllowHosts);
    if ((await promptly(countUnanswered(database))) >= this.settings.limits.queuedJobs) {
      throw new Fault(
        'busy',
        `${this.settings.limits.queuedJobs} jobs are waiting already (${limitName('queuedJobs')}); try again later`,
      );
    }
    const job = {
      id: randomUUID(),
      trapi_version: asking.version,
      callback: new URL(callback).href,
      request: await pack({ body, options: asking.options }),
      logs: [logEntry('INFO', 'Accepted', 'The query is accepted.')],
    };
    await promptly(insertJob(database, job, this.settings.jobTtlSeconds));
    this.nudge.abort();
    return job.id;
  }

  async status(id: string, responseUrl: string): Promise<object> {
    const { status, logs } = await this.find(id, findJob, 'there is no such job, or it has expired');
    const isDone = status === 'Completed' || status === 'Failed';
    return { status, description: DESCRIPTIONS[status], logs, response_url: isDone ? responseUrl : undefined };
  }

  async response(id: string): Promise<Buffer> {
    return unpack(await this.find(id, findJobResponse, 'it has no answer yet, is unknown, or has expired'));
  }

  private async find<Found>(
    id: string,
    read: (database: Catalogue['database'], id: string) => Promise<Found | undefined>,
    reason: string,
  ): Promise<Found> {
    const found = /^[\da-f-]{36}$/.test(id) ? await promptly(read(this.catalogue.database, id)) : undefined;
    if (found === undefined) throw new Fault('not_found', `job ${quote(id)}: ${reason}`);
    return found;
  }

  /** Takes jobs until told to stop. What is in hand then is given back for another replica, or the next start. */
  async run(stopped: AbortSignal): Promise<void> {
    const { database } = this.catalogue;
    const inHand = new Set<Promise<void>>();
    stopped.addEventListener('abort', () => this.nudge.abort());
    for (let swept = 0; !stopped.aborted; ) {
      this.nudge = new AbortController();
      try {
        if (Date.now() - swept > SWEEP_MS) await promptly(deleteExpiredJobs(database)).then(() => (swept = Date.now()));
        const job = inHand.size < JOBS_AT_ONCE && (await promptly(claimJob(database, this.settings.jobLeaseSeconds)));
        if (job) {
          const held = this.hold(job, stopped).finally(() => inHand.delete(held) && this.nudge.abort());
          inHand.add(held);
          continue;
        }
      } catch (error) {
        // An outage is reported by the watcher of the store, and the next poll tries again.
        if (!(error instanceof Fault)) this.logger.error({ stack: (error as Error).stack }, 'taking a job failed');
      }
      await sleep(POLL_MS, undefined, { signal: this.nudge.signal }).catch(() => {});
    }
    await Promise.all(inHand);
  }

  /** Keeps a claim alive while the job is answered and delivered, and stops if it is lost. */
  private async hold(job: Job, stopped: AbortSignal): Promise<void> {
    const { jobLeaseSeconds: lease } = this.settings;
    const lost = new AbortController();
    const giveUp = (): void => lost.abort();
    // One after another, so that a late heartbeat cannot undo the change that follows it.
    let last: Promise<unknown> = Promise.resolve();
    const update = (changes: Parameters<typeof updateJob>[2]): Promise<void> => {
      const done = last.then(
        async () => void ((await promptly(updateJob(this.catalogue.database, job, changes))) || giveUp()),
      );
      last = done.catch(() => {});
      return done;
    };
    const heartbeat = setInterval(() => update({ dueIn: lease }).catch(() => {}), (lease * 1000) / 3);
    stopped.addEventListener('abort', giveUp);
    try {
      if (!job.response) {
        Object.assign(job, await this.answerJob(job, lost.signal));
        await update({
          status: job.status,
          response: job.response,
          logs: job.logs,
          request: Buffer.alloc(0),
          dueIn: lease,
        });
        this.logger.info({ job_id: job.id, outcome: job.status }, 'job');
      }
      lost.signal.throwIfAborted();
      const outcome = await this.deliver(job, lost.signal);
      clearInterval(heartbeat);
      await update(outcome);
    } catch (error) {
      clearInterval(heartbeat);
      if (!(error instanceof Fault) && !lost.signal.aborted)
        this.logger.error({ job_id: job.id, stack: (error as Error).stack }, 'job failed');
      await update({ dueIn: stopped.aborted ? 0 : lease }).catch(() => {});
    } finally {
      stopped.removeEventListener('abort', giveUp);
    }
  }

  private async answerJob(job: Job, signal: AbortSignal): Promise<Pick<Job, 'status' | 'response' | 'logs'>> {
    const { infores, limits } = this.settings;
    const version = job.trapi_version as TrapiVersion;
    try {
      if (job.claims > MOST_CLAIMS)
        throw new Fault('too_much_work', `the query was started ${MOST_CLAIMS} times and never finished; ask for less`);
      const { body, options } = JSON.parse((await unpack(job.request)).toString());
      // The job may have been accepted by a replica that has already seen a newer version.
      await this.catalogue.refresh({ preload: true }).catch(() => {});
      const response = await answer(
        body,
        { catalogue: this.catalogue, infores, work: new Work(limits, signal) },
        { version, options },
      );
      return {
        status: 'Completed',
        response: await pack(response),
        logs: [...job.logs, logEntry('INFO', 'Completed', 'The query is answered.')],
      };
    } catch (error) {
      if (error instanceof Fault && (error.code === 'store_down' || error.code === 'cancelled')) throw error;
      if (!(error instanceof Fault)) this.logger.error({ job_id: job.id, stack: (error as Error).stack }, 'job failed');
      const description =
        error instanceof Fault ? error.message : 'the service failed; its log has the cause, under the job id';
      const entry = logEntry('ERROR', 'Failed', description);
      const response = writeResponse({ message: {}, status: 'Failed', description, logs: [entry] }, version);
      return { status: 'Failed', response: await pack(response), logs: [...job.logs, entry] };
    }
  }

  /** One try at the callback, and what is to be stored of it. */
  private async deliver(job: Job, signal: AbortSignal): Promise<Parameters<typeof updateJob>[2]> {
    const { callbackAllowHosts: allowHosts, serviceTimeoutSeconds: timeoutSeconds } = this.settings;
    const deliveries = job.deliveries + 1;
    try {
      await postCallback(job.callback, await unpack(job.response as Uint8Array), {
        allowHosts,
        timeoutSeconds,
        signal,
      });
      return {
        deliveries,
        dueIn: null,
        logs: [...job.logs, logEntry('INFO', 'Delivered', 'The answer is posted to the callback.')],
      };
    } catch (error) {
      signal.throwIfAborted();
      const dueIn = error instanceof CallbackRefusal ? null : (BACK_OFF[job.deliveries] ?? null);
      const next = dueIn === null ? 'fetch the answer from response_url' : `trying again in ${dueIn} s`;
      return {
        deliveries,
        dueIn,
        logs: [...job.logs, logEntry('WARNING', 'CallbackFailed', `${(error as Error).message}; ${next}.`)],
      };
    }
  }
}
