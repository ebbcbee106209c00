// Long tables as a source: a row for each event, with a patient, one or more codes, and perhaps a date.
import { basename } from 'node:path';
import { listSome, quote } from '../../../fault.js';
import { isMalformedIcd } from '../../codes/icd.js';
import type { LongTable, LongTables } from '../../config/long-tables.js';
import { plural } from '../../problems.js';
import { type Batch, EMPTY, knownIds, NO_COLUMN, newIds, type ReadContext } from '../events/batches/batch.js';
import { fileBatches } from '../events/batches/files.js';
import type { Period } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import { KeyIndex } from '../events/key-index.js';
import { type EventSource, periodReason, REASON, RecordTally, recordedIds } from '../events/source.js';
import type { MedsCode } from './meds.js';
import { PatientFacts, type PatientIds, readPatientTable, sexOfWord } from './patient-table.js';
import { ROUNDED, ROUNDED_REASON, TableCodes } from './table-codes.js';

const [PATIENT, DATE, FIRST_CODE] = [0, 1, 2];
/** More records of unknown patients than this suggest the wrong table, or the wrong column. */
const MAX_UNKNOWN_SHARE = 0.05;

export interface LongTablesPlan extends LongTables {
  period?: Period;
  /** Those of `tables.patient`. With neither that nor `events.patients`, the patients are those of the files. */
  patientIds?: string[];
  /** Cells that stand for no code. */
  missing: string[];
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

/** Reads one table into the source. */
class TableReader {
  readonly tally: RecordTally;
  /** How many cells held a word for "no code". */
  fillers = 0;
  private readonly codes: TableCodes;
  private readonly labelled = new Set<number>();
  private readonly firstLabel: number;
  private readonly firstSystem: number;
  private readonly firstUnless: number;

  constructor(
    private readonly table: LongTable,
    private readonly plan: LongTablesPlan,
    private readonly source: EventSource,
    private readonly facts: PatientFacts,
  ) {
    this.tally = new RecordTally(basename(table.file));
    this.codes = new TableCodes(table, plan.missing, source, this.tally);
    this.firstLabel = FIRST_CODE + table.codes.length;
    this.firstSystem = this.firstLabel + table.labels.length;
    this.firstUnless = this.firstSystem + table.systemColumns.length;
  }

  /** `listed` are the ids of the patients, if a table of them has been read. */
  async read(listed: PatientIds | undefined, context: ReadContext): Promise<void> {
    const { table, source } = this;
    const names = [table.patientId, table.date, ...table.codes, ...table.labels, ...table.systemColumns];
    const wanted = [...names, ...table.unless.keys()].map((name) => (name === undefined ? NO_COLUMN : { name }));
    const patientKeys = listed ? knownIds(listed.ids) : newIds(source.patients);
    for await (const batch of fileBatches([table.file], wanted, context)) {
      const known = patientKeys.index.size;
      const patients = batch.keys(PATIENT, patientKeys);
      checkPatients(batch, patients, known, table.patientId);
      for (let row = 0; listed && row < batch.rows; row++) {
        if (patients[row] >= 0) patients[row] = listed.patientOf[patients[row]];
      }
      this.readBatch(batch, patients);
    }
    this.report(context);
  }

  private report({ warn, noteCorrection }: ReadContext): void {
    const { tally, codes, plan } = this;
    if (codes.splitCell) noteCorrection(`${tally.table}: a cell such as ${quote(codes.splitCell)} is several codes`);
    if (codes.ambiguous.size > 0) {
      const found = `${plural(codes.ambiguous.size, 'code')} (${listSome([...codes.ambiguous].sort(), 5)})`;
      warn(`${tally.table}: a system is guessed for ${found} that could be of another; give a system_column`);
    }
    const unknown = tally.leftOut.get(REASON.unknownPatient) ?? 0;
    if (plan.patients && unknown > MAX_UNKNOWN_SHARE * tally.records) {
      warn(
        `${tally.table}: events.patients lacks the patient of ${plural(unknown, 'record')}; check its file and its id`,
      );
    }
  }

  private readBatch(batch: Batch, patients: Int32Array): void {
    const { table, tally, source, codes } = this;
    const days = batch.days(DATE);
    const keys = table.codes.map((_, at) => batch.keys(FIRST_CODE + at, codes.keys));
    const systemKeys = table.systemColumns.map((_, at) => batch.keys(this.firstSystem + at, codes.systemKeys));
    let [row, at] = [0, 0];
    const onFault = (fault: string): void => batch.problem(row, FIRST_CODE + at, fault);
    for (row = 0; row < batch.rows; row++) {
      const patient = patients[row];
      const reason = patient < 0 ? REASON.unknownPatient : this.reasonToLeaveOut(batch, row, days[row]);
      const before = tally.records;
      let meds: MedsCode | undefined;
      for (at = 0; at < keys.length; at++) {
        if (keys[at][row] === EMPTY) continue;
        const cell = codes.cell(keys[at][row], (systemKeys[at] ?? systemKeys[0])?.[row] ?? EMPTY, onFault);
        meds = cell.meds;
        if (cell.isFiller) this.fillers++;
        // One name cannot be that of several records.
        if (table.labels.length > 0 && cell.codes.length === 1) this.label(cell.codes[0], batch, row, at);
        tally.records += cell.codes.length;
        if (reason) tally.leaveOut(reason, cell.codes.length);
        else {
          for (const code of cell.codes) {
            source.codes[code].records++;
            source.log.add(patient, code, days[row]);
          }
        }
      }
      if (tally.records > before) continue;
      tally.records++;
      tally.leaveOut(meds ? this.takeMedsFact(meds, patient, days[row]) : REASON.noCode);
    }
  }

  private reasonToLeaveOut(batch: Batch, row: number, day: number): string | undefined {
    let column = this.firstUnless;
    for (const [name, values] of this.table.unless) {
      if (values.includes(batch.text(row, column++).toLowerCase())) return `for their ${name}`;
    }
    return periodReason(day, this.plan.period);
  }

  private label(code: number, batch: Batch, row: number, at: number): void {
    const text = this.labelled.has(code) ? '' : batch.text(row, this.firstLabel + at);
    if (text === '') return;
    for (const id of this.source.codes[code].concepts) {
      const concept = this.source.concepts.get(id);
      if (concept) concept.label ??= text;
    }
    this.labelled.add(code);
  }

  /** Returns why the row is no record. */
  private takeMedsFact(meds: MedsCode, patient: number, day: number): string {
    if (meds.kind === 'other') return 'of no diagnosis, drug or procedure';
    if (patient < 0) return REASON.unknownPatient;
    this.facts.add(patient, meds.kind === 'sex' ? { sex: sexOfWord(meds.value) } : { [meds.kind]: day });
    return 'of birth, death or sex';
  }
}

function warnOfMalformed(source: EventSource, warn: ReadContext['warn']): void {
  // NHANES writes I21.P for a drug that is to prevent a heart attack.
  const extended = [...source.concepts.keys()].filter((id) => /^ICD10CM:\w{3}\.\d{0,2}P$/.test(id));
  if (extended.length > 0) {
    const found = `${listSome(extended.sort(), 5)} end in a P that ICD-10-CM does not have, and count under their prefixes`;
    warn(`${found}; if the P stands for prevention, list them under exclude`);
  }
  const malformed = [...recordedIds(source)].filter(isMalformedIcd);
  if (malformed.length === 0) return;
  const remedy =
    'check for lost zeros, give system_column if versions of ICD are mixed, and separator if a cell has several codes';
  warn(
    `these are not codes of their system, so no mapping or exclude may find them: ${listSome(malformed, 5)}; ${remedy}`,
  );
}

function listedIds(ids: readonly string[], patients: KeyIndex): PatientIds {
  for (const id of ids) patients.add(id);
  return { ids: patients, patientOf: Array.from({ length: patients.size }, (_, position) => position) };
}

export async function readLongTables(plan: LongTablesPlan, context: ReadContext): Promise<EventSource> {
  const patients = new KeyIndex();
  const facts = new PatientFacts();
  const listed = plan.patients
    ? await readPatientTable(plan.patients, patients, facts, context)
    : plan.patientIds && listedIds(plan.patientIds, patients);
  context.problems.refuse();
  const source: EventSource = {
    patients,
    isObserved: () => true,
    traits: [],
    ages: (lastDays) => (patient) => facts.ageOf(patient, lastDays[patient]),
    log: new EventLog(),
    codes: [],
    concepts: new Map(),
    tallies: [],
  };
  let fillers = 0;
  for (const table of plan.tables) {
    const reader = new TableReader(table, plan, source, facts);
    await reader.read(listed, context);
    source.tallies.push(reader.tally);
    fillers += reader.fillers;
  }
  source.traits = facts.traits(patients.size);
  if (fillers > 0) context.noteCorrection(`a value such as 0 or 99999 is no code, in ${plural(fillers, 'cell')}`);
  warnOfMalformed(source, context.warn);
  return source;
}
