// The OMOP Common Data Model, 5.3 or 5.4, as a source of events.

import { listSome } from '../../../fault.js';
import type { ExcludedCodes } from '../../codes/excluded-codes.js';
import type { EventsConfig, OmopPlace } from '../../config/events.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { NO_DATE } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import { type EventSource, REASON, RecordTally } from '../events/source.js';
import { checkTables, NO_HIERARCHY, nameUnread, VOCABULARY_REMEDY } from './account.js';
import { readAges } from './ages.js';
import { OmopDatabase } from './database.js';
import { excludeByVocabulary } from './exclude-by-vocabulary.js';
import { openOmopFolder } from './folder.js';
import { firstObserved, lastObserved, readPeriods } from './observation-periods.js';
import { People } from './people.js';
import { type OmopCode, readRecords, recordColumns, type Scope, TableCodes } from './records.js';
import { reduceCare, reduceRecords } from './reduction.js';
import { readInThreads } from './shared-reading.js';
import {
  MAIN_RECORD_TABLES,
  OBSERVATION,
  type OmopTables,
  optional,
  type RecordTable,
  readIfSound,
  recordTablesOf,
  VOCABULARY_TABLES,
} from './tables.js';
import { Vocabulary } from './vocabulary.js';

export interface OmopPlan extends Pick<EventsConfig, 'period'> {
  excluded: ExcludedCodes;
  cdm: OmopPlace;
  /** Where they do not lie with the records. */
  vocabulary?: OmopTables;
  /** The load's other files, which may lie in the same folder. */
  otherInputs: string[];
}

export const SOURCE_COLUMNS = optional('cdm_source_name', 'source_description');

/** Not the bare word: a "Synthetic Derivative" is a hospital's real records, de-identified. */
const SYNTHETIC_SOURCE = /synthea|synpuf|synthetic (patient|health)/i;

export function openOmop(place: OmopPlace, context: ReadContext): OmopTables | Promise<OmopTables> {
  return 'url' in place ? OmopDatabase.open(place.url, place.schema, context) : openOmopFolder(place.folder, context);
}

async function saysSynthetic(cdm: OmopTables): Promise<boolean> {
  if (!cdm.has('cdm_source')) return false;
  const said: string[] = [];
  for await (const batch of cdm.batches('cdm_source', SOURCE_COLUMNS)) {
    for (let row = 0; row < batch.rows; row++) said.push(`${batch.text(row, 0)} ${batch.text(row, 1)}`);
  }
  return said.length > 0 && said.every((text) => SYNTHETIC_SOURCE.test(text));
}

/** Reads each table into the log. Returns the codes of the log, and the tables that were sound. */
async function readRecordTables(
  cdm: OmopTables,
  tables: readonly RecordTable[],
  scope: Scope,
  log: EventLog,
  context: ReadContext,
): Promise<{ codes: OmopCode[]; sound: TableCodes[] }> {
  let codes: OmopCode[] = [];
  const sound: TableCodes[] = [];
  for (const table of tables) {
    const own = new TableCodes(table, codes.length);
    const read = async (): Promise<boolean> => {
      if (cdm instanceof OmopDatabase) await reduceRecords(cdm, scope, own, log);
      else if (!(await readInThreads(cdm.files?.get(table.name) ?? [], scope, own, log, context))) {
        await readRecords(cdm.batches(table.name, recordColumns(table)), scope, own, log);
      }
      return true;
    };
    const isSound = await (MAIN_RECORD_TABLES.includes(table) ? read() : readIfSound(cdm, table.name, context, read));
    if (isSound) sound.push(own);
    // What was logged of a faulty table keeps its codes, which then count for nothing.
    codes = codes.concat(own.codes().map((code) => (isSound ? code : { ...code, records: 0 })));
  }
  return { codes, sound };
}

const conceptIdsOf = (codes: readonly OmopCode[]): number[] =>
  [...new Set(codes.filter(({ records }) => records > 0).map(({ conceptId }) => conceptId))].sort((a, b) => a - b);

function leaveOutOtherObservations(codes: readonly OmopCode[], vocabulary: Vocabulary): void {
  for (const code of codes) {
    if (code.table !== OBSERVATION || vocabulary.isCondition(code.conceptId)) continue;
    code.tally.leaveOut(REASON.noCondition, code.records);
    code.records = 0;
  }
}

function warnOfGaps(tables: OmopTables, vocabulary: Vocabulary, recorded: number[], warn: ReadContext['warn']): void {
  if (tables.has('concept_ancestor') && recorded.length > 0 && !recorded.some((id) => vocabulary.isInHierarchy(id))) {
    warn(
      `${tables.place}: concept_ancestor has none of the recorded concepts, so ${NO_HIERARCHY}; ${VOCABULARY_REMEDY}`,
    );
  }
  const unnamed = recorded.filter((id) => !vocabulary.has(id));
  if (tables.has('concept') && unnamed.length > 0) {
    const lacks = `concept lacks ${plural(unnamed.length, 'recorded concept')} (${listSome(unnamed, 5)})`;
    warn(
      `${tables.place}: ${lacks}, which will have only OMOP ids; give the vocabulary that the records were coded with`,
    );
  }
}

function noteCorrections(read: readonly TableCodes[], vocabulary: OmopTables, { noteCorrection }: ReadContext): void {
  for (const { table, tally, flagged, timed } of read) {
    if (!MAIN_RECORD_TABLES.includes(table)) {
      if (tally.counted > 0) noteCorrection(`${table.name} is read, for ${plural(tally.counted, 'record')}`);
      continue;
    }
    if (flagged > 0) noteCorrection(`a flag judges ${plural(flagged, 'result')} that no range can`);
    if (timed > 0) noteCorrection(`a datetime dates ${plural(timed, 'record')} of ${table.name}`);
  }
  if (vocabulary.has('concept_cpt4')) noteCorrection('concept_cpt4 gives procedures their CPT codes');
}

async function readSource(cdm: OmopTables, plan: OmopPlan, context: ReadContext): Promise<EventSource> {
  const { period, excluded, vocabulary: vocabularyTables = cdm } = plan;
  const tables = recordTablesOf((name) => cdm.has(name), vocabularyTables.has('concept'));
  checkTables(cdm, tables, vocabularyTables, context.warn);
  const readHere = ['person', 'observation_period', 'death', 'cdm_source', ...tables.map(({ name }) => name)];
  nameUnread(cdm, [...readHere, ...(plan.vocabulary ? [] : VOCABULARY_TABLES)], plan.otherInputs, context.warn);
  const isSynthetic = await saysSynthetic(cdm);
  const people = new People();
  await people.read(cdm);
  const periodTally = new RecordTally('observation_period');
  const periods = cdm.has('observation_period') ? await readPeriods(cdm, people.index, period, periodTally) : undefined;
  // Faults in these would only be repeated, at length, by every record.
  context.problems.refuse();

  const scope: Scope = { people: people.index, periods, period };
  const log = new EventLog();
  const { codes, sound } = await readRecordTables(cdm, tables, scope, log, context);
  const request = { recorded: conceptIdsOf(codes), others: people.traitConcepts(), isStandardized: true };
  const vocabulary = await Vocabulary.read(vocabularyTables, request, context);
  await excludeByVocabulary(vocabularyTables, excluded, true, context);
  context.problems.refuse();
  leaveOutOtherObservations(codes, vocabulary);
  const recorded = conceptIdsOf(codes);
  warnOfGaps(vocabularyTables, vocabulary, recorded, context.warn);
  vocabulary.report(recorded);
  noteCorrections(sound, vocabularyTables, context);

  // Of two tables that record one concept, the first gives its category.
  const counted = codes.filter(({ records }) => records > 0);
  const categories = new Map(counted.toReversed().map(({ conceptId, table }) => [conceptId, table.category]));
  const source: EventSource = {
    patients: people.index,
    isObserved: (person) => (periods ? lastObserved(periods, person, period) !== NO_DATE : period === undefined),
    traits: people.traits(vocabulary, context),
    observationStart: periods && ((person) => firstObserved(periods, person, period)),
    ages: await readAges(cdm, people.births, scope, context),
    log,
    codes: codes.map(({ conceptId, result, records, tally }) => ({
      concepts: [vocabulary.curie(conceptId)],
      result,
      records,
      tally,
    })),
    concepts: vocabulary.addConcepts(new Map(), categories),
    tallies: [...(periods ? [periodTally] : []), ...sound.map(({ tally }) => tally)],
    isSynthetic,
  };
  if (cdm instanceof OmopDatabase) {
    const soundTables = sound.map(({ table }) => table);
    source.countCare = (countedCodes) => {
      const counts = new Set(countedCodes);
      return reduceCare(
        cdm,
        soundTables,
        scope,
        codes.filter((_, code) => !counts.has(code)),
      );
    };
  }
  return source;
}

export async function readOmop(plan: OmopPlan, context: ReadContext): Promise<EventSource> {
  const cdm = await openOmop(plan.cdm, context);
  try {
    return { ...(await readSource(cdm, plan, context)), close: () => cdm.close() };
  } catch (error) {
    await cdm.close();
    throw error;
  }
}
