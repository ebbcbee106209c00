// The record of what named keys have asked: a row for each request, and one for each dataset or cohort that it used.
import { TODAY } from './keys.js';
import type { Database } from './store.js';

export interface RecordedUse<Cohort> {
  dataset: string;
  version: number;
  /** Null when the dataset was opened, as it is before any cohort is counted. */
  cohort: Cohort | null;
}

export interface RecordedRequest<Cohort> {
  key: string;
  askedAt: Date;
  route: string;
  requestId: string;
  uses: RecordedUse<Cohort>[];
}

export interface AuditFilter {
  key?: string;
  dataset?: string;
  since?: Date;
}

const PAGE_REQUESTS = 1000;

/**
 * Records a request and gives the record's id, or nothing if the key's daily limit is used up. It is one statement,
 * which locks the key's row, so replicas cannot pass the limit together. A request of no `cost` is never refused.
 */
export async function recordRequest(
  database: Database,
  keyId: number,
  { route, requestId, cost }: { route: string; requestId: string; cost: number },
): Promise<string | undefined> {
  const counted = `(case when counted_day = ${TODAY} then requests_that_day else 0 end + :cost)`;
  const { rows } = await database.raw(
    `with admitted as (
       update named_key set requests_that_day = ${counted}, counted_day = ${TODAY}
       where id = :keyId and (daily_limit is null or ${counted} <= daily_limit) returning id
     )
     insert into key_request (key_id, route, request_id) select id, :route, :requestId from admitted
     returning cast(id as text)`,
    { keyId, route, requestId, cost },
  );
  return rows[0]?.id;
}

export async function recordUse(database: Database, recordId: string, use: RecordedUse<object>): Promise<void> {
  const cohort = use.cohort && JSON.stringify(use.cohort);
  await database('key_use').insert({ ...use, cohort, key_request_id: recordId });
}

function requests(database: Database, { key, since }: AuditFilter) {
  const query = database('key_request').join('named_key', 'named_key.id', 'key_id');
  if (key !== undefined) query.where('name', key);
  if (since !== undefined) query.where('asked_at', '>=', since.toISOString());
  return query;
}

/** The recorded requests, oldest first, a page at a time. */
export async function* readAudit<Cohort>(
  database: Database,
  filter: AuditFilter,
): AsyncGenerator<RecordedRequest<Cohort>[]> {
  const uses = () => {
    const query = database('key_use').where('key_request_id', database.ref('key_request.id'));
    return filter.dataset === undefined ? query : query.where('dataset', filter.dataset);
  };
  const asJson = "json_build_object('dataset', dataset, 'version', version, 'cohort', cohort)";
  for (let last = '0'; ; ) {
    const query = requests(database, filter)
      .where('key_request.id', '>', last)
      .select('key_request.id', 'name as key', 'asked_at as askedAt', 'route', 'request_id as requestId')
      .select(
        uses()
          .select(database.raw(`coalesce(json_agg(${asJson} order by key_use.id), '[]')`))
          .as('uses'),
      )
      .orderBy('key_request.id')
      .limit(PAGE_REQUESTS);
    const page = await (filter.dataset === undefined ? query : query.whereExists(uses()));
    if (page.length === 0) return;
    yield page;
    last = String(page[page.length - 1].id);
  }
}
