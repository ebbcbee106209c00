import type { TraceContext } from '../tracing/tracer.js';
import type { Database } from './store.js';

export type JobStatus = 'Queued' | 'Running' | 'Completed' | 'Failed';

export interface Job {
  id: string;
  trapi_version: string;
  callback: string;
  /** Gzipped JSON. */
  request: Uint8Array;
  response: Uint8Array | null;
  status: JobStatus;
  logs: { code?: string | null; message?: string | null }[];
  /** How often it has been claimed. Only the holder of the latest claim may change it. */
  claims: number;
  deliveries: number;
  /** The audit's record of the request that brought it, if that had a named key. */
  key_request_id: string | null;
  is_confined: boolean;
  trace: TraceContext | null;
}

export interface JobState extends Pick<Job, 'status' | 'logs'> {
  keyId: number | null;
}

type Claim = Pick<Job, 'id' | 'claims'>;

const fromNow = (database: Database, seconds: number): unknown =>
  database.raw('now() + make_interval(secs => ?)', [seconds]);
const live = (database: Database, id: string) =>
  database('job').where({ id }).where('expires_at', '>', database.fn.now());

export async function insertJob(
  database: Database,
  job: Omit<Job, 'response' | 'status' | 'claims' | 'deliveries'>,
  ttlSeconds: number,
): Promise<void> {
  await database('job').insert({
    ...job,
    logs: JSON.stringify(job.logs),
    trace: job.trace && JSON.stringify(job.trace),
    expires_at: fromNow(database, ttlSeconds),
  });
}

export async function countUnanswered(database: Database): Promise<number> {
  const [{ count }] = await database('job').whereNull('response').where('expires_at', '>', database.fn.now()).count();
  return Number(count);
}

/** Takes the job that has been due longest, for a while. If its holder dies, it falls due again. */
export async function claimJob(database: Database, leaseSeconds: number): Promise<Job | undefined> {
  const { rows } = await database.raw(
    `update job set claims = claims + 1, due_at = now() + make_interval(secs => ?),
       status = case status when 'Queued' then 'Running' else status end
     where id = (
       select id from job where due_at <= now() and expires_at > now() order by due_at limit 1 for update skip locked
     ) returning *`,
    [leaseSeconds],
  );
  return rows[0];
}

/** Changes a claimed job, and says whether the claim still held. `dueIn: null` means that nothing is left to do. */
export async function updateJob(
  database: Database,
  { id, claims }: Claim,
  {
    dueIn,
    logs,
    ...rest
  }: Partial<Pick<Job, 'status' | 'response' | 'logs' | 'deliveries' | 'request'>> & { dueIn: number | null },
): Promise<boolean> {
  const changes = {
    ...rest,
    logs: logs && JSON.stringify(logs),
    due_at: dueIn === null ? null : fromNow(database, dueIn),
  };
  return (
    (await database('job').where({ id, claims }).whereNotNull('due_at').update(changes).returning('id')).length > 0
  );
}

export function findJob(database: Database, id: string): Promise<JobState | undefined> {
  const keyId = database('key_request').where('key_request.id', database.ref('job.key_request_id')).select('key_id');
  return live(database, id).first('status', 'logs', keyId.as('keyId'));
}

export async function findJobResponse(database: Database, id: string): Promise<Uint8Array | undefined> {
  return (await live(database, id).first('response'))?.response ?? undefined;
}

export async function deleteExpiredJobs(database: Database): Promise<void> {
  await database('job').where('expires_at', '<=', database.fn.now()).delete();
}
