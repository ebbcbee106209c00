// The OMOP Common Data Model, 5.3 or 5.4, as a source of events.
import { Fault, listSome } from '../../../fault.js';
import type { OmopPlace } from '../../config/events.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { NO_DATE, type Period } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import { type EventSource, RecordTally } from '../events/source.js';
import { OmopDatabase } from './database.js';
import { openOmopFolder } from './folder.js';
import { closedEnd, firstObserved, lastObserved, readPeriods } from './observation-periods.js';
import { People } from './people.js';
import { type OmopCode, readRecords, recordColumns, type Scope, TableCodes } from './records.js';
import { reduceCare, reduceRecords } from './reduction.js';
import { readInThreads } from './shared-reading.js';
import { type OmopTables, optional, RECORD_TABLES } from './tables.js';
import { Vocabulary } from './vocabulary.js';

/** Not the bare word: a "Synthetic Derivative" is a hospital's real records, de-identified. */
const SYNTHETIC_SOURCE = /synthea|synpuf|synthetic (patient|health)/i;

const NO_HIERARCHY = 'no concept counts its descendants, exclude misses them, and drugs are not united by ingredient';
const VOCABULARY_REMEDY = "add it from Athena's download, or say where that is with vocabulary";

export function openOmop(place: OmopPlace, context: ReadContext): OmopTables | Promise<OmopTables> {
  return 'url' in place ? OmopDatabase.open(place.url, place.schema, context) : openOmopFolder(place.folder, context);
}

/** Refuses a source with nothing to load, and says what each other missing table costs. */
function checkTables(cdm: OmopTables, vocabulary: OmopTables, warn: ReadContext['warn']): void {
  if (!cdm.has('person')) {
    throw new Fault('bad_data', `${cdm.place} has no person table, which says who the patients are; export it too`);
  }
  const lacking = RECORD_TABLES.filter(({ name }) => !cdm.has(name));
  if (lacking.length === RECORD_TABLES.length) {
    const names = lacking.map(({ name }) => name).join(', ');
    throw new Fault('bad_data', `${cdm.place} has no table of records; export one or more of ${names}`);
  }
  for (const { name, holds } of lacking) warn(`${cdm.place} has no ${name} table, so the dataset has no ${holds}`);
  if (!cdm.has('observation_period')) {
    const lost = "records from outside a patient's time in care count too, and Age is that at the last record";
    warn(`${cdm.place} has no observation_period table, so ${lost}`);
  }
  if (!vocabulary.has('concept')) {
    const lost = 'concepts have only OMOP ids, no names and no ingredients, and no reasoner will ask for them';
    warn(`${vocabulary.place} has no concept table, so ${lost}; ${VOCABULARY_REMEDY}`);
  }
  if (!vocabulary.has('concept_ancestor')) {
    warn(`${vocabulary.place} has no concept_ancestor table, so ${NO_HIERARCHY}; ${VOCABULARY_REMEDY}`);
  }
}

async function saysSynthetic(cdm: OmopTables): Promise<boolean> {
  if (!cdm.has('cdm_source')) return false;
  const wanted = optional('cdm_source_name', 'source_description');
  const said: string[] = [];
  for await (const batch of cdm.batches('cdm_source', wanted)) {
    for (let row = 0; row < batch.rows; row++) said.push(`${batch.text(row, 0)} ${batch.text(row, 1)}`);
  }
  return said.length > 0 && said.every((text) => SYNTHETIC_SOURCE.test(text));
}

async function readVocabulary(
  tables: OmopTables,
  codes: readonly OmopCode[],
  people: People,
  warn: ReadContext['warn'],
): Promise<Vocabulary> {
  const recorded = [...new Set(codes.map(({ conceptId }) => conceptId))].sort((a, b) => a - b);
  const vocabulary = new Vocabulary();
  await vocabulary.read(tables, recorded, people.traitConcepts());
  if (tables.has('concept_ancestor') && recorded.length > 0 && !vocabulary.hasHierarchy) {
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
  return vocabulary;
}

async function readSource(
  cdm: OmopTables,
  vocabularyTables: OmopTables,
  period: Period | undefined,
  context: ReadContext,
): Promise<EventSource> {
  checkTables(cdm, vocabularyTables, context.warn);
  const isSynthetic = await saysSynthetic(cdm);
  const people = new People();
  await people.read(cdm);
  const periodTally = new RecordTally('observation_period');
  const periods = cdm.has('observation_period') ? await readPeriods(cdm, people.index, period, periodTally) : undefined;
  // Faults in these would only be repeated, at length, by every record.
  context.problems.refuse();

  const scope: Scope = { people: people.index, periods, period };
  const tables = RECORD_TABLES.filter(({ name }) => cdm.has(name));
  const log = new EventLog();
  const tallies = periods ? [periodTally] : [];
  let codes: OmopCode[] = [];
  for (const table of tables) {
    const own = new TableCodes(table, codes.length);
    if (cdm instanceof OmopDatabase) await reduceRecords(cdm, scope, own, log);
    else if (!(await readInThreads(cdm.files?.get(table.name) ?? [], scope, own, log, context))) {
      await readRecords(cdm.batches(table.name, recordColumns(table)), scope, own, log);
    }
    codes = codes.concat(own.codes());
    tallies.push(own.tally);
  }
  const vocabulary = await readVocabulary(vocabularyTables, codes, people, context.warn);
  context.problems.refuse();

  const source: EventSource = {
    patients: people.index,
    isObserved: (person) => (periods ? lastObserved(periods, person, period) !== NO_DATE : period === undefined),
    traits: people.traits((id) => vocabulary.nameOf(id)),
    births: people.births,
    observationStart: periods && ((person) => firstObserved(periods, person, period)),
    observationEnd: (person, lastDay, latestDay) =>
      periods ? closedEnd(lastObserved(periods, person, period), latestDay) : lastDay,
    log,
    codes: codes.map(({ conceptId, result, records, tally }) => ({
      concepts: [vocabulary.curie(conceptId)],
      result,
      records,
      tally,
    })),
    // Of two tables that record one concept, the first gives its category.
    concepts: vocabulary.addConcepts(
      new Map(),
      new Map(codes.toReversed().map(({ conceptId, table }) => [conceptId, table.category])),
    ),
    tallies,
    isSynthetic,
  };
  if (cdm instanceof OmopDatabase) {
    source.countCare = (excluded) =>
      reduceCare(
        cdm,
        tables,
        scope,
        excluded.map((code) => codes[code]),
      );
  }
  return source;
}

export async function readOmop(
  place: OmopPlace,
  vocabulary: OmopTables | undefined,
  period: Period | undefined,
  context: ReadContext,
): Promise<EventSource> {
  const cdm = await openOmop(place, context);
  try {
    return { ...(await readSource(cdm, vocabulary ?? cdm, period, context)), close: () => cdm.close() };
  } catch (error) {
    await cdm.close();
    throw error;
  }
}
