import type { Dataset } from '../../analysis/dataset.js';
import type { Unit } from '../../analysis/scope.js';
import { readYear } from '../../dataset/cohort.js';
import type { Page } from '../../dataset/search.js';
import { Fault, quote } from '../../fault.js';
import { associateAll } from '../../icees/association-list.js';
import { type AssociationBody, associateTwo } from '../../icees/associations.js';
import { binsReply } from '../../icees/bins.js';
import { cohortDictionary, defineCohort, giveName, lookUpName, showCohort } from '../../icees/cohorts.js';
import { featureIdentifiers, listDatasets, listFeatures } from '../../icees/dictionary.js';
import { cohortProfile, multivariateTable } from '../../icees/profile.js';
import { asJson, outcomeOf, type Reply, termsOf } from '../../icees/reply.js';
import type { IceesRequest } from '../../icees/request.js';
import { asCsv, asTabular } from '../../icees/text.js';
import { parseJson } from '../../json.js';
import { askedDataset, type Call, type Handler, json, type Output, type StoreCall } from './call.js';

function render(
  call: Call,
  dataset: Dataset,
  reply: Reply,
  toJson: () => unknown = () => asJson(dataset.version, reply),
): Output {
  const type = call.format;
  const { name, version } = dataset.version;
  // A CSV table has nowhere to put the terms of use, so every format links to them in a header.
  const headers = {
    Vary: 'Accept',
    Link: `</tos?dataset=${encodeURIComponent(name)}&dataset_version=${version}>; rel="terms-of-service"`,
  };
  if (type === 'text/tabular') return { type, headers, pieces: asTabular(dataset.version, reply) };
  if (type === 'text/csv') return { type, headers, pieces: asCsv(dataset.version, reply) };
  return { ...json(toJson()), headers };
}

/** Runs `attempt`. ICEES reports some kinds of fault as a sentence with status 200, so those become replies. */
export async function orOutcome<Result>(call: Call, attempt: () => Promise<Result>): Promise<Result | Reply> {
  try {
    return await attempt();
  } catch (error) {
    const outcome = error instanceof Fault && outcomeOf(error);
    if (!outcome) throw error;
    call.audit.outcome = (error as Fault).code;
    return outcome;
  }
}

function askedPage({ query, settings }: Call): Page {
  const { search, category, limit, offset } = query;
  const isList = query.names?.trimStart().startsWith('[');
  const names = isList ? parseJson(query.names as string, 'names', settings.limits) : query.names;
  if (names !== undefined && !(Array.isArray(names) && names.every((name) => typeof name === 'string'))) {
    throw new Fault('bad_request', `names is ${quote(names)}; give a JSON list of features' names, such as ["Sex"]`);
  }
  return {
    search,
    names,
    category,
    limit: limit === undefined ? undefined : Number(limit),
    offset: Number(offset ?? 0),
  };
}

function unsavedCohort({ query: { cohort_features: text }, params, settings }: Call): unknown {
  if (text === undefined) return undefined;
  if (params.cohort_id === 'unsaved') return parseJson(text, 'cohort_features', settings.limits);
  throw new Fault(
    'bad_request',
    `cohort_features is given with the cohort ${quote(params.cohort_id)}; use the id "unsaved"`,
  );
}

type Ask<Given extends Call> = (
  request: IceesRequest & Pick<Given, 'catalogue'>,
  id: string,
  call: Given,
) => Reply | Promise<Reply>;

function icees<Given extends Call = Call>(ask: Ask<Given>): Handler<Given> {
  return async (call) => {
    const { params, query, catalogue, budget } = call;
    const dataset = await askedDataset(call);
    const id = params.cohort_id as string;
    const reply = await orOutcome(call, async () => {
      const unsaved = unsavedCohort(call);
      const isOfCohort = params.table === undefined && unsaved === undefined;
      const table = dataset.table(
        isOfCohort ? (await catalogue.cohort(dataset.version, id, budget.caller)).table : params.table,
      );
      const year = readYear(params.year ?? query.year, 'year');
      return ask(
        { catalogue, budget, table, year, isYearInPath: params.year !== undefined, page: askedPage(call), unsaved },
        id,
        call,
      );
    });
    return render(call, dataset, reply);
  };
}

export const ICEES_HANDLERS: Record<string, Handler> = {
  showCohort: icees(showCohort),
  profileCohort: icees((request, id, { query }) => cohortProfile(request, id, query.unit as Unit | undefined)),
  associateTwo: icees((request, id, { body }) => associateTwo(request, id, body as AssociationBody, 'split')),
  associateTwoBinned: icees((request, id, { body }) => associateTwo(request, id, body as AssociationBody, 'binned')),
  associateAll: icees((request, id, { body }) => associateAll(request, id, body as AssociationBody, 'split')),
  associateAllBinned: icees((request, id, { body }) => associateAll(request, id, body as AssociationBody, 'binned')),
  tabulateMany: icees((request, id, { body }) => multivariateTable(request, id, body as string[])),
  listIdentifiers: icees(({ table }, _, { params }) => featureIdentifiers(table, params.feature as string)),

  async showBins(call) {
    const dataset = await askedDataset(call);
    const { value, binning, ...sheets } = binsReply(dataset, call.query);
    // This one route spells its key with an underscore.
    const toJson = (): unknown => ({ ...asJson(dataset.version, { value: undefined }), return_value: value, binning });
    return render(call, dataset, { value, ...sheets }, toJson);
  },
  listFeatures: async (call) =>
    json(listFeatures(await askedDataset(call, call.params.name), call.query.table, askedPage(call))),
  showTerms: async (call) => ({ type: 'text/plain', pieces: [`${termsOf((await askedDataset(call)).version)}\n`] }),
};

export const ICEES_STORE_HANDLERS: Record<string, Handler<StoreCall>> = {
  defineCohort: icees<StoreCall>((request, _, { body, query }) =>
    defineCohort(request, body, { save: query.save !== 'false' }),
  ),
  putCohort: icees<StoreCall>((request, id, { body }) => defineCohort(request, body, { id })),
  listCohorts: icees<StoreCall>(cohortDictionary),
  lookUpName: icees<StoreCall>((request, _, { params }) => lookUpName(request, params.name as string)),
  nameCohort: icees<StoreCall>((request, _, { params, body }) =>
    giveName(request, params.name as string, (body as { cohort_id: string }).cohort_id),
  ),
  listDatasets: async ({ catalogue, budget }) => json(await listDatasets(catalogue, budget)),
};
