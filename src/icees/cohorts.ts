import { Population } from '../analysis/population.js';
import { describeConditions } from '../dataset/cohort.js';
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
import { type Reply, sheetReply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

const LONGEST_NAME = 200;

function checkName(name: string, kind: string): void {
  if (name.length <= LONGEST_NAME && !/\p{Cc}/u.test(name) && name !== 'dictionary') return;
  const rule = `at most ${LONGEST_NAME} characters, no control characters, and not "dictionary"`;
  throw new Fault('bad_request', `${quote(name)} cannot be a cohort's ${kind}; give one with ${rule}`);
}

async function sizeOf(
  { table, budget }: IceesRequest,
  record: Omit<CohortRecord, 'id'>,
  year?: number,
): Promise<number> {
  const size = (await Population.select(table, { cohort: cohortOf(record), year }, budget)).size();
  if (size === null) throw new Fault('small_cohort', 'the cohort is too small to answer about; widen it or its year');
  return size;
}

const inWords = (record: CohortRecord): string => describeConditions(cohortOf(record).conditions).join(',');

/** Defines a cohort, under the id given or else the one that its definition has. A small one is not stored. */
export async function defineCohort(
  request: IceesRequest,
  features: unknown,
  { id, save = true }: { id?: string; save?: boolean },
): Promise<Reply> {
  const { catalogue, table, year } = request;
  if (id !== undefined) checkName(id, 'id');
  const definition = { table: table.shape.name, year, features };
  const size = await sizeOf(request, definition);
  if (!save) return sheetReply({ size }, { columns: ['size'], rows: [[size]] });
  if (id !== undefined)
    await withStoreTimeout(importCohorts(catalogue.database, table.dataset.name, [{ ...definition, id }]));
  const cohort_id = id ?? (await withStoreTimeout(registerCohort(catalogue.database, table.dataset.name, definition)));
  return sheetReply({ cohort_id, size }, { columns: ['cohort_id', 'size'], rows: [[cohort_id, size]] });
}

export async function showCohort(request: IceesRequest, id: string): Promise<Reply> {
  const record = await cohortRecord(request, id);
  const size = await sizeOf(request, record, request.year);
  const { features, year } = record;
  return sheetReply({ size, features, year }, { columns: ['size', 'features'], rows: [[size, inWords(record)]] });
}

/** Sizes are counted now, in the asked version, where a cohort may have become too small or lost a feature. */
export async function cohortDictionary(request: IceesRequest): Promise<Reply> {
  const { catalogue, table, year, budget } = request;
  const records = await withStoreTimeout(listCohorts(catalogue.database, table.dataset.name, table.shape.name));
  const entries: { record: CohortRecord; size: number | null; hint?: string }[] = [];
  for (const record of records.filter((one) => year === undefined || one.year === year)) {
    await budget.pause();
    try {
      entries.push({ record, size: await sizeOf(request, record) });
    } catch (error) {
      const isOfCohort =
        error instanceof Fault &&
        ['small_cohort', 'unknown_feature', 'invalid_value', 'bad_request'].includes(error.code);
      if (!isOfCohort) throw error;
      entries.push({ record, size: null, hint: error.message });
    }
  }
  return {
    value: entries.map(({ record, size, hint }) => ({
      cohort_id: record.id,
      size,
      features: record.features,
      year: record.year,
      hint,
    })),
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

function nameReply(cohort_id: string, name: string): Reply {
  return sheetReply({ cohort_id, name }, { columns: ['cohort_id', 'name'], rows: [[cohort_id, name]] });
}

export async function giveName(request: IceesRequest, name: string, id: string): Promise<Reply> {
  checkName(name, 'name');
  const record = await cohortRecord(request, id);
  await withStoreTimeout(nameCohort(request.catalogue.database, request.table.dataset.name, record, name));
  return nameReply(id, name);
}

export async function lookUpName({ catalogue, table }: IceesRequest, name: string): Promise<Reply> {
  checkName(name, 'name');
  const id = await withStoreTimeout(findNamedCohort(catalogue.database, table.dataset.name, table.shape.name, name));
  if (id === undefined)
    throw new Fault('not_found', `Input name invalid. No cohort is named ${quote(name)}; POST its id here to name it`);
  return nameReply(id, name);
}
