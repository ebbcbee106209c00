// Long tables as a source: a row for each event, with a patient, one or more codes, and perhaps a date.

import { basename } from 'node:path';
import { codeOf, isCurie, prefixOf } from '../../../biolink/curie.js';
import { NAMED_THING } from '../../../biolink/model.js';
import { ASKED_IN } from '../../../biolink/reasoner-ids.js';
import { listSome, quote } from '../../../fault.js';
import { isMalformedIcd } from '../../codes/icd.js';
import type { LongTable } from '../../config/events.js';
import { curieOf, isKnownVocabulary, spell, vocabularyPrefix } from '../../mappings/spelling.js';
import {
  type Batch,
  EMPTY,
  isNull,
  type Keys,
  knownIds,
  NO_COLUMN,
  newIds,
  type ReadContext,
} from './batches/batch.js';
import { fileBatches } from './batches/files.js';
import type { Period } from './dates.js';
import { EventLog } from './event-log.js';
import { KeyIndex } from './key-index.js';
import { addConcept, CATEGORY, type EventSource, periodReason, REASON, RecordTally } from './source.js';

const [PATIENT, DATE, FIRST_CODE] = [0, 1, 2];

const ROUNDED = /^\d[.,]\d{1,8}E\+\d\d$/;
const ROUNDED_REASON = 'has been rounded by a spreadsheet; format the column as text and import it again';

/** The vocabularies whose codes are all of one kind. */
const CATEGORY_OF_PREFIX = new Map([
  ...ASKED_IN,
  ...['ICD10CM', 'ICD10', 'ICD9CM', 'ICD9'].map((prefix) => [prefix, CATEGORY.condition] as const),
  ...['RXCUI', 'NDC', 'CVX', 'ATC'].map((prefix) => [prefix, CATEGORY.drug] as const),
  ...['CPT', 'HCPCS', 'ICD10PCS', 'ICD9Proc'].map((prefix) => [prefix, CATEGORY.procedure] as const),
]);

export const usualCategory = (prefix: string): string | undefined => CATEGORY_OF_PREFIX.get(prefix);

export interface LongTablesPlan {
  tables: LongTable[];
  period?: Period;
  /** Those of `tables.patient`. Without it, the patients are those of the files. */
  patientIds?: string[];
  /** Cells that stand for no code. */
  missing: string[];
}

function codeKeys({ system }: LongTable, missing: readonly string[]): Keys {
  // In a site's own vocabulary, NA may well be sodium.
  const mayBeCode = (text: string): boolean => /^na$/i.test(text) && system !== undefined && !isKnownVocabulary(system);
  const read = (text: string): string | undefined =>
    (isNull(text) && !mayBeCode(text)) || missing.includes(text) ? undefined : text;
  return { index: new KeyIndex(), adds: true, read };
}

/** A cell may repeat its column's system, as in `ICD10CM:J45`. */
function curieOfCell(text: string, system: string | undefined): string | undefined {
  if (system === undefined) return isCurie(text) ? spell(text) : undefined;
  const isPrefixed = isCurie(text) && vocabularyPrefix(prefixOf(text)) === vocabularyPrefix(system);
  return curieOf(system, isPrefixed ? codeOf(text) : text);
}

/** Each new id is a patient, so a wrong one would miscount them. Those from position `known` on are new. */
function checkPatients(batch: Batch, patients: Int32Array, known: number, header: string): void {
  let next = known;
  for (let row = 0; row < batch.rows; row++) {
    if (patients[row] === EMPTY) batch.problem(row, PATIENT, 'the row has no id; give it one, or remove the row');
    if (patients[row] !== next) continue;
    next++;
    const id = batch.text(row, PATIENT);
    if (ROUNDED.test(id)) batch.problem(row, PATIENT, `${quote(id)} ${ROUNDED_REASON}`);
    if (/^#[\w/]+[!?]$/.test(id)) batch.problem(row, PATIENT, `${quote(id)} is a spreadsheet's error; fix the cell`);
    if (id.toLowerCase() === header.toLowerCase())
      batch.problem(row, PATIENT, 'the header is repeated here; remove the line');
  }
}

async function readLongTable(
  table: LongTable,
  plan: LongTablesPlan,
  source: EventSource,
  context: ReadContext,
): Promise<void> {
  const tally = new RecordTally(basename(table.file));
  source.tallies.push(tally);
  const dateColumn = table.date === undefined ? NO_COLUMN : { name: table.date };
  const wanted = [
    { name: table.patientId },
    dateColumn,
    ...[...table.codes, ...table.labels].map((name) => ({ name })),
  ];
  const patientKeys = plan.patientIds ? knownIds(source.patients) : newIds(source.patients);
  const keys = codeKeys(table, plan.missing);
  /** The code of the log for each distinct cell, or null for a cell that is no code at all. */
  const logCodes = new Map<number, number | null>();
  const unlabelled = new Set<number>();

  const learn = (key: number, batch: Batch, row: number, column: number): number | null => {
    const text = keys.index.text(key);
    if (plan.missing.includes(text)) return null;
    const id = curieOfCell(text, table.system);
    if (ROUNDED.test(text)) batch.problem(row, column, `${quote(text)} ${ROUNDED_REASON}`);
    if (id === undefined) {
      batch.problem(row, column, `${quote(text)} is not a CURIE; give the table's system, such as ICD10CM`);
      return null;
    }
    addConcept(source.concepts, id, table.category ?? usualCategory(prefixOf(id)) ?? NAMED_THING);
    if (table.labels.length > 0) unlabelled.add(source.codes.length);
    return source.codes.push({ concepts: [id], records: 0, tally }) - 1;
  };
  const label = (code: number, text: string): void => {
    const concept = source.concepts.get(source.codes[code].concepts[0]);
    if (!concept || text === '') return;
    concept.label ??= text;
    unlabelled.delete(code);
  };

  for await (const batch of fileBatches([table.file], wanted, context)) {
    const knownPatients = source.patients.size;
    const patients = batch.keys(PATIENT, patientKeys);
    checkPatients(batch, patients, knownPatients, table.patientId);
    const days = batch.days(DATE);
    const cells = table.codes.map((_, at) => batch.keys(FIRST_CODE + at, keys));
    for (let row = 0; row < batch.rows; row++) {
      const reason = patients[row] < 0 ? REASON.unknownPatient : periodReason(days[row], plan.period);
      const before = tally.records;
      for (let at = 0; at < cells.length; at++) {
        const key = cells[at][row];
        if (key === EMPTY) continue;
        let code = logCodes.get(key);
        if (code === undefined) {
          code = learn(key, batch, row, FIRST_CODE + at);
          logCodes.set(key, code);
        }
        if (code === null) continue;
        if (unlabelled.size > 0 && unlabelled.has(code)) label(code, batch.text(row, FIRST_CODE + cells.length + at));
        tally.records++;
        if (reason) tally.leaveOut(reason);
        else {
          source.codes[code].records++;
          source.log.add(patients[row], code, days[row]);
        }
      }
      if (tally.records === before) {
        tally.records++;
        tally.leaveOut(REASON.noCode);
      }
    }
  }
}

export async function readLongTables(plan: LongTablesPlan, context: ReadContext): Promise<EventSource> {
  const patients = new KeyIndex();
  for (const id of plan.patientIds ?? []) patients.add(id);
  const source: EventSource = {
    patients,
    isObserved: () => true,
    traits: [],
    log: new EventLog(),
    codes: [],
    concepts: new Map(),
    tallies: [],
  };
  for (const table of plan.tables) await readLongTable(table, plan, source, context);
  const malformed = [...source.concepts.keys()].filter(isMalformedIcd);
  if (malformed.length > 0) {
    const remedy = 'check for lost zeros, and give each version of ICD its own file and system';
    context.warn(
      `these are not codes of their system, so they count for no ancestor: ${listSome(malformed, 5)}; ${remedy}`,
    );
  }
  return source;
}
