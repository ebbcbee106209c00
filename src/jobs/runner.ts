import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createGzip, gunzip } from 'node:zlib';
import type { Logger } from 'pino';
import type { Catalogue } from '../analysis/catalogue.js';
import type { Dataset } from '../analysis/dataset.js';
import { RequestBudget } from '../analysis/request-budget.js';
import { CallbackRefusal, checkCallback, postCallback } from '../clients/callback.js';
import { Fault, quote } from '../fault.js';
import type { JsonRecord } from '../json.js';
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
import { withStoreTimeout } from '../store/store.js';
import { type AnswerOptions, answer, prepare } from '../trapi/answer.js';
import { logEntry } from '../trapi/log.js';
import type { ProviderContext } from '../trapi/query-context.js';
import type { Query, TrapiVersion } from '../trapi/types.js';
import { writeResponse } from '../trapi/write/write-response.js';

const POLL_MS = 1000;
const SWEEP_MS = 60_000;
/** More than one, so that a callback that is slow to answer does not hold up every other job. */
const JOBS_AT_ONCE = 4;
/** Seconds before each further try of a callback. */
const BACK_OFF = [1, 4, 16, 64, 256];
/** A job that has been taken this often and never finished may be what kills its takers. */
const MOST_CLAIMS = 5;
/** The time allowed to move a query or an answer, which may be large, to or from the store. */
const TRANSFER_MS = 120_000;

const DESCRIPTIONS: Record<Job['status'], string> = {
  Queued: 'The query is waiting for its turn.',
  Running: 'The query is being answered.',
  Completed: 'The answer is ready.',
  Failed: 'The query could not be answered; the logs say why.',
};

const pack = (value: unknown): Promise<Buffer> =>
  buffer(Readable.from(batches(jsonPieces(value))).pipe(createGzip({ level: 1 })));
const unpack = (bytes: Uint8Array): Promise<Buffer> => promisify(gunzip)(bytes);
/** Gzip ends with the length of what it holds. */
const messageBytes = ({ request, response }: Job): number =>
  Buffer.from((response ?? request).subarray(-4)).readUInt32LE();

/** Asynchronous queries. They live in the store, so any replica may take one, and none is lost with its taker. */
export class JobRunner {
  private nudge = new AbortController();
  /** Each job in hand, and whether its query is a large message. */
  private readonly inHand = new Map<Promise<void>, boolean>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  get running(): number {
    return this.inHand.size;
  }

  /** Checks and stores a query. Once this has returned its id, it will be answered. */
  async submit(body: unknown, provider: ProviderContext, asking: AnswerOptions<TrapiVersion>): Promise<string> {
    const { database } = this.catalogue;
    const { callback } = prepare(body, provider, asking).request;
    if (!callback)
      throw new Fault('bad_request', 'the body has no "callback"; give the http(s) URL to post the answer to');
    checkCallback(callback, this.settings.callbackAllowHosts);
    if ((await withStoreTimeout(countUnanswered(database))) >= this.settings.limits.queuedJobs) {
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
    await withStoreTimeout(insertJob(database, job, this.settings.jobTtlSeconds), TRANSFER_MS);
    this.nudge.abort();
    return job.id;
  }

  async status(id: string, responseUrl: string): Promise<object> {
    const { status, logs } = await this.find(id);
    const isDone = status === 'Completed' || status === 'Failed';
    return { status, description: DESCRIPTIONS[status], logs, response_url: isDone ? responseUrl : undefined };
  }

  async response(id: string): Promise<Buffer> {
    await this.find(id);
    const packed = await withStoreTimeout(findJobResponse(this.catalogue.database, id), TRANSFER_MS);
    if (packed) return unpack(packed);
    throw new Fault('not_found', `job ${quote(id)} has no answer yet; /asyncquery_status says when it has`);
  }

  private async find(id: string): Promise<Pick<Job, 'status' | 'logs'>> {
    const job = /^[\da-f-]{36}$/.test(id) && (await withStoreTimeout(findJob(this.catalogue.database, id)));
    if (job) return job;
    throw new Fault('not_found', `job ${quote(id)} is unknown, or has expired; send the query again`);
  }

  /**
   * Takes jobs until `stopped`, then finishes those in hand. What is left of them when they are `overdue` is given
   * back for another replica, or the next start.
   */
  async run(stopped: AbortSignal, overdue: AbortSignal): Promise<void> {
    const { database } = this.catalogue;
    const { inHand } = this;
    const { jobLeaseSeconds, jobTtlSeconds, limits } = this.settings;
    const sweepMs = Math.min(SWEEP_MS, jobTtlSeconds * 1000);
    stopped.addEventListener('abort', () => this.nudge.abort());
    for (let swept = 0; !stopped.aborted; ) {
      this.nudge = new AbortController();
      try {
        if (Date.now() - swept > sweepMs)
          await withStoreTimeout(deleteExpiredJobs(database)).then(() => (swept = Date.now()));
        // Nothing is taken beside a large message, so that the memory which jobs need has a bound.
        const hasRoom = inHand.size < JOBS_AT_ONCE && ![...inHand.values()].includes(true);
        const job = hasRoom && (await withStoreTimeout(claimJob(database, jobLeaseSeconds), TRANSFER_MS));
        if (job) {
          const isLarge = messageBytes(job) > limits.messageBytes / JOBS_AT_ONCE;
          const held = this.hold(job, overdue).finally(() => inHand.delete(held) && this.nudge.abort());
          inHand.set(held, isLarge);
          continue;
        }
      } catch (error) {
        // An outage is reported by the watcher of the store, and the next poll tries again.
        if (!(error instanceof Fault)) this.logger.error({ stack: (error as Error).stack }, 'taking a job failed');
      }
      await sleep(POLL_MS, undefined, { signal: this.nudge.signal }).catch(() => {});
    }
    await Promise.all(inHand.keys());
  }

  /** Keeps a claim alive while the job is answered and delivered, and stops if it is lost. */
  private async hold(job: Job, overdue: AbortSignal): Promise<void> {
    const { jobLeaseSeconds } = this.settings;
    // No heartbeat is sent while a message is parsed, so a large one gets a second more for each megabyte.
    const lease = jobLeaseSeconds + Math.floor(messageBytes(job) / 2 ** 20);
    const lost = new AbortController();
    const giveUp = (): void => lost.abort();
    // One after another, so that a late heartbeat cannot undo the change that follows it.
    let last: Promise<unknown> = Promise.resolve();
    const update = (changes: Parameters<typeof updateJob>[2]): Promise<void> => {
      const done = last.then(
        async () =>
          void ((await withStoreTimeout(updateJob(this.catalogue.database, job, changes), TRANSFER_MS)) || giveUp()),
      );
      last = done.catch(() => {});
      return done;
    };
    const heartbeat = setInterval(() => update({ dueIn: lease }).catch(() => {}), (jobLeaseSeconds * 1000) / 3);
    overdue.addEventListener('abort', giveUp);
    try {
      overdue.throwIfAborted();
      if (lease > jobLeaseSeconds) await update({ dueIn: lease });
      if (!job.response) {
        Object.assign(job, await this.answerJob(job, lost.signal));
        await update({
          status: job.status,
          response: job.response,
          logs: job.logs,
          request: Buffer.alloc(0),
          dueIn: lease,
        });
      }
      lost.signal.throwIfAborted();
      const outcome = await this.deliver(job, lost.signal);
      clearInterval(heartbeat);
      await update(outcome);
    } catch (error) {
      clearInterval(heartbeat);
      if (!(error instanceof Fault) && !lost.signal.aborted && !overdue.aborted)
        this.logger.error({ job_id: job.id, stack: (error as Error).stack }, 'job failed');
      await update({ dueIn: overdue.aborted ? 0 : lease }).catch(() => {});
    } finally {
      overdue.removeEventListener('abort', giveUp);
    }
  }

  private async answerJob(job: Job, signal: AbortSignal): Promise<Pick<Job, 'status' | 'response' | 'logs'>> {
    const { infores, limits } = this.settings;
    const version = job.trapi_version as TrapiVersion;
    const audit: JsonRecord = { job_id: job.id, trapi: version };
    const onDataset = ({ version: { name, version } }: Dataset): void =>
      void Object.assign(audit, { dataset: name, dataset_version: version });
    let parameters: Query['parameters'];
    try {
      if (job.claims > MOST_CLAIMS)
        throw new Fault('too_much_work', `the query was started ${MOST_CLAIMS} times and never finished; ask for less`);
      const { body, options } = JSON.parse((await unpack(job.request)).toString());
      parameters = version === '2.0' ? body.parameters : undefined;
      // The job may have been accepted by a replica that has already seen a newer version.
      await this.catalogue.refresh({ preload: true }).catch(() => {});
      const response = await answer(
        body,
        { catalogue: this.catalogue, infores, budget: new RequestBudget(limits, signal), onDataset },
        { version, options },
      );
      this.logger.info({ ...audit, outcome: response.status }, 'job');
      return {
        status: 'Completed',
        response: await pack(response),
        logs: [...job.logs, logEntry('INFO', 'Completed', 'The query is answered.')],
      };
    } catch (error) {
      if (error instanceof Fault && ['store_down', 'cancelled', 'busy'].includes(error.code)) throw error;
      if (!(error instanceof Fault)) this.logger.error({ job_id: job.id, stack: (error as Error).stack }, 'job failed');
      const description =
        error instanceof Fault ? error.message : 'the service failed; its log has the cause, under the job id';
      this.logger.info({ ...audit, outcome: error instanceof Fault ? error.code : 'failed' }, 'job');
      const entry = logEntry('ERROR', 'Failed', description);
      const response = writeResponse(
        { message: {}, status: 'Failed', description, logs: [entry], parameters },
        version,
      );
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
      this.logger.warn({ job_id: job.id, reason: (error as Error).message, retry_seconds: dueIn }, 'callback failed');
      const next = dueIn === null ? 'fetch the answer from response_url' : `trying again in ${dueIn} s`;
      return {
        deliveries,
        dueIn,
        logs: [...job.logs, logEntry('WARNING', 'CallbackFailed', `${(error as Error).message}; ${next}.`)],
      };
    }
  }
}
