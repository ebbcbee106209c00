import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Catalogue } from '../catalogue/catalogue.js';
import { CallbackRejection, postCallback } from '../clients/callback.js';
import { Fault, type FaultCode } from '../fault.js';
import type { JsonRecord } from '../json.js';
import { KeyedRequest } from '../keys/keyed-request.js';
import type { Settings } from '../settings.js';
import { claimJob, deleteExpiredJobs, type Job, updateJob } from '../store/jobs.js';
import { withStoreTimeout } from '../store/store.js';
import { type Tracer, traceFields } from '../tracing/tracer.js';
import { logEntry } from '../trapi/log.js';
import type { Query, TrapiVersion } from '../trapi/types.js';
import { writeResponse } from '../trapi/write/write-response.js';
import { messageBytes, pack, TRANSFER_MS, unpack } from './packing.js';
import { JobQueue, type Origin } from './queue.js';

const POLL_MS = 1000;
const SWEEP_MS = 60_000;
/** More than one, so that a callback that is slow to answer does not hold up every other job. */
const JOBS_AT_ONCE = 4;
/** Seconds before each further try of a callback. */
const BACK_OFF = [1, 4, 16, 64, 256];
/** A job that has been taken this often and never finished may be what kills its takers. */
const MOST_CLAIMS = 5;
/** Failures that say nothing about the job, which is taken again later. */
const PASSING_FAULTS: FaultCode[] = ['store_down', 'store_read_only', 'store_locked', 'cancelled', 'busy'];

const isPassing = (error: unknown): boolean => error instanceof Fault && PASSING_FAULTS.includes(error.code);

/** Answers a stored query on some thread, and gives the answer packed. It adds what it learns to `facts`. */
export type JobAnswerer = (
  query: Buffer,
  version: TrapiVersion,
  context: { keyed?: KeyedRequest; signal: AbortSignal; facts: JsonRecord },
) => Promise<Buffer>;

/** Runs asynchronous queries. They live in the store, so any replica may take one, and none is lost with its taker. */
export class JobRunner {
  private nudge = new AbortController();
  /** Each job in hand, and whether its query is a large message. */
  private readonly inHand = new Map<Promise<void>, boolean>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: Settings,
    private readonly logger: Logger,
    private readonly tracer: Tracer,
    private readonly answerer: JobAnswerer,
  ) {}

  get running(): number {
    return this.inHand.size;
  }

  queueFor(origin: Origin): JobQueue {
    return new JobQueue(this.catalogue.database, this.settings, origin, () => this.nudge.abort());
  }

  /**
   * Takes jobs until `stopped`, then finishes those in hand. What is left of them when they are `overdue` is given
   * back for another replica, or the next start.
   */
  async run(stopped: AbortSignal, overdue: AbortSignal, isWritable: () => boolean): Promise<void> {
    const { database } = this.catalogue;
    const { inHand } = this;
    const { jobLeaseSeconds, jobTtlSeconds, limits } = this.settings;
    const sweepMs = Math.min(SWEEP_MS, jobTtlSeconds * 1000);
    stopped.addEventListener('abort', () => this.nudge.abort());
    for (let swept = 0; !stopped.aborted; ) {
      this.nudge = new AbortController();
      try {
        if (isWritable() && Date.now() - swept > sweepMs) {
          await withStoreTimeout(deleteExpiredJobs(database));
          swept = Date.now();
        }
        // Nothing is taken beside a large message, so that the memory which jobs need has a bound.
        const hasRoom = inHand.size < JOBS_AT_ONCE && ![...inHand.values()].includes(true);
        const job =
          hasRoom && isWritable() && (await withStoreTimeout(claimJob(database, jobLeaseSeconds), TRANSFER_MS));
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

  /** The named key of a job, if it has one. It is refused if it has since expired or been revoked. */
  private async keyOf({ key_request_id: recordId, is_confined }: Job): Promise<KeyedRequest | undefined> {
    return recordId === null ? undefined : KeyedRequest.resume(this.catalogue, recordId, is_confined);
  }

  private async answerJob(job: Job, signal: AbortSignal): Promise<Pick<Job, 'status' | 'response' | 'logs'>> {
    const version = job.trapi_version as TrapiVersion;
    const span = this.tracer.start('answer job', 'consumer', job.trace ?? undefined);
    const audit: JsonRecord = { job_id: job.id, trapi: version, ...traceFields(span) };
    let isFailure = true;
    const facts: JsonRecord = {};
    const line = (outcome: unknown): JsonRecord => ({
      ...audit,
      dataset: facts.dataset,
      dataset_version: facts.dataset_version,
      outcome,
    });
    try {
      if (job.claims > MOST_CLAIMS)
        throw new Fault('too_much_work', `the query was started ${MOST_CLAIMS} times and never finished; ask for less`);
      // The job may have been accepted by a replica that has already seen a newer version.
      await this.catalogue.refresh({ preload: true }).catch(() => {});
      const keyed = await this.keyOf(job);
      audit.key_name = keyed?.name;
      const response = await this.answerer(await unpack(job.request), version, { keyed, signal, facts });
      isFailure = false;
      this.logger.info(line(facts.outcome), 'job');
      return {
        status: 'Completed',
        response,
        logs: [...job.logs, logEntry('INFO', 'Completed', 'The query is answered.')],
      };
    } catch (error) {
      if (isPassing(error)) throw error;
      if (!(error instanceof Fault)) this.logger.error({ job_id: job.id, stack: (error as Error).stack }, 'job failed');
      const description =
        error instanceof Fault ? error.message : 'the service failed; its log has the cause, under the job id';
      this.logger.info(line(error instanceof Fault ? error.code : 'failed'), 'job');
      const entry = logEntry('ERROR', 'Failed', description);
      const response = writeResponse(
        {
          message: {},
          status: 'Failed',
          description,
          logs: [entry],
          parameters: facts.parameters as Query['parameters'],
        },
        version,
      );
      return { status: 'Failed', response: await pack(response), logs: [...job.logs, entry] };
    } finally {
      span.end({ attributes: { 'crosstab.job_id': job.id, 'crosstab.dataset': facts.dataset }, isFailure });
    }
  }

  /** One try at the callback, and what is to be stored of it. */
  private async deliver(job: Job, signal: AbortSignal): Promise<Parameters<typeof updateJob>[2]> {
    const { callbackAllowHosts: allowHosts, serviceTimeoutSeconds: timeoutSeconds } = this.settings;
    const deliveries = job.deliveries + 1;
    const span = this.tracer.start('POST callback', 'client', job.trace ?? undefined);
    let isFailure = true;
    try {
      // An answer does not leave for a key that has ended since it was made. Word of a failure does.
      if (job.status === 'Completed') await this.keyOf(job);
      await postCallback(job.callback, await unpack(job.response as Uint8Array), {
        allowHosts,
        timeoutSeconds,
        signal,
        headers: { ...span.context },
      });
      isFailure = false;
      return {
        deliveries,
        dueIn: null,
        logs: [...job.logs, logEntry('INFO', 'Delivered', 'The answer is posted to the callback.')],
      };
    } catch (error) {
      signal.throwIfAborted();
      if (isPassing(error)) throw error;
      const isFinal = error instanceof Fault || error instanceof CallbackRejection;
      const dueIn = isFinal ? null : (BACK_OFF[job.deliveries] ?? null);
      const reason = (error as Error).message;
      this.logger.warn({ job_id: job.id, ...traceFields(span), reason, retry_seconds: dueIn }, 'callback failed');
      const next = dueIn === null ? 'fetch the answer from response_url' : `trying again in ${dueIn} s`;
      return {
        deliveries,
        dueIn,
        logs: [...job.logs, logEntry('WARNING', 'CallbackFailed', `${reason}; ${next}.`)],
      };
    } finally {
      span.end({ attributes: { 'http.request.method': 'POST', 'crosstab.job_id': job.id }, isFailure });
    }
  }
}
