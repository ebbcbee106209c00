import type { Dataset } from '../../analysis/dataset.js';
import { asJson } from '../../icees/reply.js';
import { answerJob, readJob, type StoredQuery } from '../../jobs/job.js';
import { isRecord } from '../../json.js';
import { answer } from '../../trapi/answer.js';
import { graphSchema, metaKnowledgeGraph } from '../../trapi/meta-graph.js';
import { testTriples } from '../../trapi/test-triples.js';
import type { QueryOptions, WorkflowStep } from '../../trapi/types.js';
import { validate } from '../../trapi/validate/validate.js';
import { askedDataset, askedVersion, type Call, type Handler, json, type StoreCall } from './call.js';
import { orOutcome } from './icees.js';

/** The operation that answers a queued job. It has no HTTP route. */
export const ANSWER_JOB = 'answerJob';

const MAX_SUBMITTER_LENGTH = 200;

function optionsInUrl(call: Call): QueryOptions {
  const { dataset, table, verbose } = call.query;
  const options = {
    dataset,
    dataset_version: askedVersion(call),
    table,
    verbose: verbose === undefined ? undefined : verbose === 'true',
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function isWrapped({ query }: Call, byDefault: boolean): boolean {
  return query.reasoner === undefined ? byDefault : query.reasoner === 'false';
}

/** A route that answers a message, in plain TRAPI or wrapped as ICEES wraps it. */
function querying({ wraps, workflow }: { wraps: boolean; workflow?: WorkflowStep[] }): Handler {
  return async (call) => {
    const { body, audit } = call;
    if (isRecord(body) && typeof body.submitter === 'string')
      audit.submitter = body.submitter.slice(0, MAX_SUBMITTER_LENGTH);
    let dataset: Dataset | undefined;
    const onDataset = (chosen: Dataset): void => {
      dataset = chosen;
      Object.assign(audit, { dataset: chosen.version.name, dataset_version: chosen.version.version });
    };
    const failsOnSmallCohort = isWrapped(call, wraps);
    const ask = async (): Promise<{ value: unknown }> => {
      const asking = { version: call.section.version, options: optionsInUrl(call), workflow, failsOnSmallCohort };
      const value = await answer(body, { ...call, onDataset }, asking);
      Object.assign(audit, {
        outcome: value.status,
        results: (value.message.results as unknown[] | undefined)?.length,
      });
      return { value };
    };
    if (!failsOnSmallCohort) return json((await ask()).value);
    const reply = await orOutcome(call, ask);
    return json(asJson((dataset as Dataset).version, reply));
  };
}

export const TRAPI_HANDLERS: Record<string, Handler> = {
  query: querying({ wraps: false }),
  queryOneHop: querying({ wraps: false }),
  queryCohort: querying({ wraps: true }),
  overlayGraph: querying({ wraps: true, workflow: [{ id: 'overlay_connect_knodes' }] }),

  async showGraphSchema(call) {
    const dataset = await askedDataset(call);
    const value = graphSchema(dataset.table());
    return json(isWrapped(call, true) ? asJson(dataset.version, { value }) : value);
  },
  showMetaGraph: async (call) =>
    json(metaKnowledgeGraph((await askedDataset(call)).table(call.query.table), call.section.version)),

  validateResponse({ body, query, section }) {
    const findings = validate(body, { version: query.trapi_version ?? (section.prefix ? section.version : undefined) });
    return json({ valid: findings.every(({ level }) => level !== 'error'), findings });
  },

  async submitJob(call) {
    const asking = { version: call.section.version, options: optionsInUrl(call) };
    const id = await call.jobs.add(await readJob(call.body, call, asking, call.settings));
    call.audit.job_id = id;
    return json({ status: 'Accepted', description: 'The answer will be posted to the callback.', job_id: id });
  },
  [ANSWER_JOB]: async (call) => json(await answerJob(call.body as StoredQuery, call.section.version, call, call.audit)),
};

export const TRAPI_STORE_HANDLERS: Record<string, Handler<StoreCall>> = {
  // On the main thread, so that no other finds them again.
  showTestTriples: async (call) => json(await testTriples(optionsInUrl(call), call)),
  async showJob({ jobs, params, baseUrl, section }) {
    const id = params.job_id as string;
    return json(await jobs.status(id, `${baseUrl}${section.prefix}/asyncquery_response/${id}`));
  },
  showJobAnswer: async ({ jobs, params }) => ({
    type: 'application/json',
    pieces: await jobs.response(params.job_id as string),
  }),
};
