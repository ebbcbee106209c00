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
import { promptly } from '../store/store.js';
import { cohortRecord, type Question } from './question.js';
import { type Reply, sheetReply } from './reply.js';

const LONGEST_NAME = 200;

function checkName(name: string, kind: string): void {
  if (name.length <= LONGEST_NAME && !/\p{Cc}/u.test(name) && name !== 'dictionary') return;
  const rule = `at most ${LONGEST_NAME} characters, no control characters, and not "dictionary"`;
  throw new Fault('bad_request', `${quote(name)} cannot be a cohort's ${kind}; give one with ${rule}`);
}

async function sizeOf({ table, work }: Question, record: Omit<CohortRecord, 'id'>, year?: number): Promise<number> {
  const size = await (await Population.select(table, { cohort: cohortOf(record), year }, work)).size();
  if (size === null) throw new Fault('small_cohort', 'the cohort is too small to answer about; widen it or its year');
  return size;
}

const inWords = (record: CohortRecord): string => describeConditions(cohortOf(record).conditions).join(',');

/** Defines a cohort, under the id given or else the one that its definition has. A small one is not stored. */
export async function defineCohort(
  question: Question,
  features: unknown,
  { id, save = true }: { id?: string; save?: boolean },
): Promise<Reply> {
  const { catalogue, table, year } = question;
  if (id !== undefined) checkName(id, 'id');
  const definition = { table: table.shape.name, year, features };
  const size = await sizeOf(question, definition);
  if (!save) return sheetReply({ size }, { columns: ['size'], rows: [[size]] });
  if (id !== undefined) await promptly(importCohorts(catalogue.database, table.dataset.name, [{ ...definition, id }]));
  const cohort_id = id ?? (await promptly(registerCohort(catalogue.database, table.dataset.name, definition)));
  return sheetReply({ cohort_id, size }, { columns: ['cohort_id', 'size'], rows: [[cohort_id, size]] });
}

export async function showCohort(question: Question, id: string): Promise<Reply> {
  const record = await cohortRecord(question, id);
  const size = await sizeOf(question, record, question.year);
  const { features, year } = record;
  return sheetReply({ size, features, year }, { columns: ['size', 'features'], rows: [[size, inWords(record)]] });
}

/** Sizes are counted now, in the asked version, where a cohort may have become too small or lost a feature. */
export async function cohortDictionary(question: Question): Promise<Reply> {
  const { catalogue, table, year, work } = question;
  const records = await promptly(listCohorts(catalogue.database, table.dataset.name, table.shape.name));
  const entries: { record: CohortRecord; size: number | null; hint?: string }[] = [];
  for (const record of records.filter((one) => year === undefined || one.year === year)) {
    await work.pause();
    try {
      entries.push({ record, size: await sizeOf(question, record) });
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

export async function giveName(question: Question, name: string, id: string): Promise<Reply> {
  checkName(name, 'name');
  const record = await cohortRecord(question, id);
  await promptly(nameCohort(question.catalogue.database, question.table.dataset.name, record, name));
  return nameReply(id, name);
}

export async function lookUpName({ catalogue, table }: Question, name: string): Promise<Reply> {
  checkName(name, 'name');
  const id = await promptly(findNamedCohort(catalogue.database, table.dataset.name, table.shape.name, name));
  if (id === undefined)
    throw new Fault('not_found', `Input name invalid. No cohort is named ${quote(name)}; POST its id here to name it`);
  return nameReply(id, name);
}
