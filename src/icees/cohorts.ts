import { recordOf } from '../analysis/disclosure/published-views.js';
import { policyFor, publishedCohort } from '../analysis/disclosure/rules.js';
import { Population } from '../analysis/population.js';
import { describeConditions } from '../dataset/cohort.js';
import { pageOf } from '../dataset/search.js';
import { Fault, quote } from '../fault.js';
import {
  type CohortRecord,
  cohortOf,
  findNamedCohort,
  importCohorts,
  listCohorts,
  nameCohort,
  registerCohort,
} from '../store/cohorts.js';
import { withStoreTimeout } from '../store/store.js';
import type { CohortName, DefinedCohort, Definition, ListedCohort, ShownCohort } from './answers.js';
import { type Reply, type Sheet, sheetReply } from './reply.js';
import { cohortRecord, type IceesRequest, type StoreRequest } from './request.js';

const LONGEST_NAME = 200;

function checkName(name: string, kind: string): void {
  if (name.length <= LONGEST_NAME && !/\p{Cc}/u.test(name) && name !== 'dictionary') return;
  const rule = `at most ${LONGEST_NAME} characters, no control characters, and not "dictionary"`;
  throw new Fault('bad_request', `${quote(name)} cannot be a cohort's ${kind}; give one with ${rule}`);
}

/** How many cohorts the dictionary counts for one request, unless it is asked for another number. */
const DICTIONARY_PAGE = 1000;

async function sizeOf(
  { table, budget }: IceesRequest,
  record: Omit<CohortRecord, 'id'>,
  year?: number,
): Promise<{ size: number; population: Population }> {
  const population = await Population.select(table, { cohort: cohortOf(record), year }, budget);
  const size = population.size();
  if (size === null) throw new Fault('small_cohort', 'the cohort is too small to answer about; widen it or its year');
  return { size, population };
}

function sizeReply<Value>(value: Value, sheet: Sheet, population: Population): Reply<Value> {
  return { ...sheetReply(value, sheet), notes: population.cohortNotes(), policy: population.policy };
}

/** The public may read the published cohorts, and change nothing. */
function refuseToPublic({ table, budget }: IceesRequest, what: string): void {
  policyFor(table.dataset, budget.caller).refuseUnpublished?.(table.dataset, what);
}

const inWords = (record: CohortRecord): string => describeConditions(cohortOf(record).conditions).join(',');

/** Defines a cohort, under the id given or else the one that its definition has. A small one is not stored. */
export async function defineCohort(
  request: StoreRequest,
  features: unknown,
  { id, save = true }: { id?: string; save?: boolean },
): Promise<Reply<DefinedCohort>> {
  const { catalogue, table, year } = request;
  if (id !== undefined) {
    refuseToPublic(request, 'a cohort under an id of your own');
    checkName(id, 'id');
    if (publishedCohort(table.dataset, id, request.budget.caller)) {
      throw new Fault('in_use', `Cohort id is in use. ${quote(id)} is a published cohort; choose another`);
    }
  }
  const definition = { table: table.shape.name, year, features };
  const { size, population } = await sizeOf(request, definition);
  if (!save) return sizeReply({ size }, { columns: ['size'], rows: [[size]] }, population);
  const { database } = catalogue;
  if (id !== undefined) await withStoreTimeout(importCohorts(database, table.dataset.name, [{ ...definition, id }]));
  const cohort_id =
    id ?? population.view?.id ?? (await withStoreTimeout(registerCohort(database, table.dataset.name, definition)));
  return sizeReply({ cohort_id, size }, { columns: ['cohort_id', 'size'], rows: [[cohort_id, size]] }, population);
}

export async function showCohort(request: IceesRequest, id: string): Promise<Reply<ShownCohort>> {
  const record = await cohortRecord(request, id);
  const { size, population } = await sizeOf(request, record, request.year);
  const value = { size, features: record.features as Definition, year: record.year };
  return sizeReply(value, { columns: ['size', 'features'], rows: [[size, inWords(record)]] }, population);
}

/** The published cohorts, and then, for those who may see them, the stored ones. There may be one more than `limit`. */
async function listedRecords(
  { catalogue, table, year, budget }: StoreRequest,
  limit: number,
  offset: number,
): Promise<CohortRecord[]> {
  const { dataset, shape } = table;
  const views = (dataset.profile.publish?.views ?? []).filter(
    (view) => view.table === shape.name && (year ?? view.year) === view.year,
  );
  const published = pageOf(views, { limit: limit + 1, offset }).map(recordOf);
  if (!policyFor(dataset, budget.caller).allowsOwnCohorts) return published;
  const rest = { year, limit: limit + 1 - published.length, offset: Math.max(0, offset - views.length) };
  return [...published, ...(await withStoreTimeout(listCohorts(catalogue.database, dataset.name, shape.name, rest)))];
}

/** Sizes are counted now, in the asked version, where a cohort may have become too small or lost a feature. */
export async function cohortDictionary(request: StoreRequest): Promise<Reply<ListedCohort[]>> {
  const { limit: asked = DICTIONARY_PAGE, offset = 0 } = request.page;
  const limit = Math.min(asked, DICTIONARY_PAGE);
  const records = await listedRecords(request, limit, offset);
  const entries: { record: CohortRecord; size: number | null; hint?: string }[] = [];
  for (const record of records.slice(0, limit)) {
    await request.budget.pause();
    try {
      entries.push({ record, size: (await sizeOf(request, record)).size });
    } catch (error) {
      const codes = ['small_cohort', 'unknown_feature', 'invalid_value', 'bad_request', 'too_much_work'];
      if (!(error instanceof Fault) || !codes.includes(error.code)) throw error;
      entries.push({ record, size: null, hint: error.message });
    }
  }
  const message = `There are more cohorts; ask for the next with offset=${offset + limit}.`;
  return {
    value: entries.map(({ record, size, hint }) => ({
      cohort_id: record.id,
      size,
      features: record.features as Definition,
      year: record.year,
      names: record.names,
      hint,
    })),
    notes: records.length > limit ? [{ level: 'WARNING', code: 'MoreCohorts', message }] : [],
    grids: () =>
      entries.map(({ record, size }) => ({
        columns: ['cohort_id', 'size', 'features'],
        rows: [[record.id, size, inWords(record)]],
      })),
    tidy: () => ({
      columns: ['cohort_id', 'size', 'year', 'features'],
      rows: entries.map(({ record, size }) => [record.id, size, record.year, inWords(record)]),
    }),
  };
}

function nameReply(cohort_id: string, name: string): Reply<CohortName> {
  return sheetReply({ cohort_id, name }, { columns: ['cohort_id', 'name'], rows: [[cohort_id, name]] });
}

export async function giveName(request: StoreRequest, name: string, id: string): Promise<Reply> {
  refuseToPublic(request, 'a name of your own');
  checkName(name, 'name');
  const record = await cohortRecord(request, id);
  await withStoreTimeout(nameCohort(request.catalogue.database, request.table.dataset.name, record, name));
  return nameReply(id, name);
}

export async function lookUpName({ catalogue, table, budget }: StoreRequest, name: string): Promise<Reply> {
  const published = publishedCohort(table.dataset, name, budget.caller);
  if (published) return nameReply(published.id, name);
  checkName(name, 'name');
  const id = await withStoreTimeout(findNamedCohort(catalogue.database, table.dataset.name, table.shape.name, name));
  if (id === undefined)
    throw new Fault('not_found', `Input name invalid. No cohort is named ${quote(name)}; POST its id here to name it`);
  return nameReply(id, name);
}
