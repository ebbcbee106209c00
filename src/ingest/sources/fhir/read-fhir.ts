// A FHIR R4 bulk export as a source of events.

import { Fault, listSome, quote } from '../../../fault.js';
import type { JsonRecord } from '../../../json.js';
import type { FhirExport } from '../../config/events.js';
import { tidy } from '../../formats/scanner.js';
import type { ReadContext } from '../events/batches/batch.js';
import { NO_DATE, type Period, yearsBetween } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import { UNKNOWN } from '../events/key-index.js';
import type { LabResult } from '../events/laboratory.js';
import {
  addConcept,
  CATEGORY,
  type EventSource,
  periodReason,
  REASON,
  RecordTally,
  type SourceCode,
  type SourceConcept,
} from '../events/source.js';
import { type Coding, Codings } from './codings.js';
import { type Complain, listExport, readResources } from './export-files.js';
import { dayAt, FhirPatients } from './patients.js';
import { isVoid, listAt, RECORD_TYPES, type RecordType, referencedId, resultOf, textAt, valueAt } from './resources.js';

const ENCOUNTER = 'Encounter';
const COUNTED = [...RECORD_TYPES.keys(), ENCOUNTER];
/** These are read first, since the others refer to them. */
const REFERENCED = ['Patient', 'Medication'];
const NO_MEDICATION = 'whose Medication is not in the export';

class FhirRecords {
  readonly log = new EventLog();
  readonly codes: SourceCode[] = [];
  readonly concepts = new Map<string, SourceConcept>();
  readonly tallies = new Map<string, RecordTally>();
  readonly patients = new FhirPatients();
  /** By patient: the day of their last counted encounter, or `NO_DATE` if it has none. */
  readonly lastEncounters = new Map<number, number>();
  private readonly codings = new Codings();
  private readonly medications = new Map<string, Coding[]>();
  private readonly codeNumbers = new Map<string, number>();

  constructor(private readonly period?: Period) {}

  addMedication(medication: JsonRecord): void {
    this.medications.set(textAt(medication, 'id') ?? '', this.codings.read(medication.code, false));
  }

  addEncounter(encounter: JsonRecord, complain: Complain): void {
    const tally = this.tallyOf(ENCOUNTER);
    const patient = this.patientOf(encounter, 'subject.reference');
    const day = dayAt(encounter, ['period.start', 'period.end'], complain);
    const reason = this.reasonToLeaveOut(encounter, patient, day);
    tally.records++;
    if (reason) tally.leaveOut(reason);
    else this.lastEncounters.set(patient, Math.max(day, this.lastEncounters.get(patient) ?? NO_DATE));
  }

  addRecord(name: string, type: RecordType, resource: JsonRecord, complain: Complain): void {
    const tally = this.tallyOf(name);
    const patient = this.patientOf(resource, type.patient);
    const day = dayAt(resource, type.dates, complain);
    const reason = this.reasonToLeaveOut(resource, patient, day);
    const isTest = type.category === CATEGORY.laboratory;
    // A panel, such as blood pressure, has a result in each of its components.
    const components = isTest ? listAt(resource, 'component') : [];
    const parts = components.length > 0 && !resource.valueQuantity ? components : [resource, ...components];
    for (const part of parts) {
      const codings = this.codingsOf(part, type);
      const result = isTest ? resultOf(part) : undefined;
      tally.records++;
      if (reason) tally.leaveOut(reason);
      else if (!codings?.length) tally.leaveOut(codings ? REASON.noCode : NO_MEDICATION);
      else if (isTest && !result) tally.leaveOut(REASON.noResult);
      else this.log.add(patient, this.count(codings, type, tally, result), day);
    }
  }

  private tallyOf(type: string): RecordTally {
    const tally = this.tallies.get(type) ?? new RecordTally(type);
    this.tallies.set(type, tally);
    return tally;
  }

  private patientOf(resource: JsonRecord, field: string): number {
    const id = referencedId(textAt(resource, field), 'Patient');
    return id === undefined ? UNKNOWN : this.patients.index.find(id);
  }

  private reasonToLeaveOut(resource: JsonRecord, patient: number, day: number): string | undefined {
    if (isVoid(resource)) return REASON.voided;
    return patient === UNKNOWN ? REASON.unknownPatient : periodReason(day, this.period);
  }

  /** Nothing if the drug is named by a reference that leads nowhere. */
  private codingsOf(resource: unknown, type: RecordType): Coding[] | undefined {
    const reference = textAt(resource, 'medicationReference.reference');
    if (!reference) return this.codings.read(valueAt(resource, type.code), type.category === CATEGORY.procedure);
    const contained = listAt(resource, 'contained').find((inner) => `#${textAt(inner, 'id')}` === reference);
    if (contained) return this.codings.read(valueAt(contained, 'code'), false);
    return this.medications.get(referencedId(reference, 'Medication') ?? reference);
  }

  /** Counts a record under its code of the log, and returns that. */
  private count(codings: Coding[], { category }: RecordType, tally: RecordTally, result?: LabResult): number {
    const concepts = codings.map(({ id }) => id);
    const key = `${tally.table} ${result} ${concepts.join(' ')}`;
    let code = this.codeNumbers.get(key);
    if (code === undefined) {
      code = this.codes.push({ concepts, result, records: 0, tally }) - 1;
      this.codeNumbers.set(key, code);
    }
    for (const { id, label } of codings) addConcept(this.concepts, id, category).label ??= label && tidy(label);
    this.codes[code].records++;
    return code;
  }
}

function warnOfAbsentTypes(folder: string, { tallies }: FhirRecords, warn: ReadContext['warn']): void {
  const absent = [...RECORD_TYPES].filter(([name]) => !tallies.has(name));
  if (absent.length > 0) {
    const names = absent.map(([name]) => name).join(' or ');
    warn(`${folder} has no ${names}, so the dataset has no ${absent.map(([, { holds }]) => holds).join(' or ')}`);
  }
  if (!tallies.has(ENCOUNTER)) {
    warn(`${folder} has no Encounter, so patients who were seen but have no record are missing from every count`);
  }
}

export async function readFhir(
  { folder }: FhirExport,
  period: Period | undefined,
  context: ReadContext,
): Promise<EventSource> {
  const files = await listExport(folder, context);
  const records = new FhirRecords(period);
  const { patients, lastEncounters } = records;
  await readResources(files, [...REFERENCED, 'Bundle'], context, (type, resource, complain) => {
    if (type === 'Patient') patients.add(resource, complain);
    if (type === 'Medication') records.addMedication(resource);
    if (type === 'Bundle')
      complain('resourceType', 'this is a Bundle; give a bulk export, with a resource on each line');
  });
  context.problems.refuse();
  if (patients.index.size === 0) {
    throw new Fault('bad_data', `${folder} has no Patient in any .ndjson file; export that resource type too`);
  }
  const types = new Set(files.flatMap(({ type }) => type ?? []));
  await readResources(files, COUNTED, context, (name, resource, complain) => {
    const type = RECORD_TYPES.get(name);
    if (type) records.addRecord(name, type, resource, complain);
    if (name === ENCOUNTER) records.addEncounter(resource, complain);
    types.add(name);
  });
  const unread = [...types].filter((name) => ![...REFERENCED, ...COUNTED].includes(name));
  if (unread.length > 0)
    context.warn(`${folder}: resources of type ${listSome(unread.sort().map(quote))} are not read`);
  warnOfAbsentTypes(folder, records, context.warn);
  const observationEnd = (patient: number, lastRecord: number): number => {
    const lastSeen = Math.max(lastRecord, lastEncounters.get(patient) ?? NO_DATE);
    return patients.deaths[patient] === NO_DATE ? lastSeen : Math.min(lastSeen, patients.deaths[patient]);
  };
  return {
    patients: patients.index,
    isObserved: (patient) => lastEncounters.has(patient),
    traits: patients.traits,
    ageOf: (patient, lastRecord) => yearsBetween(patients.births[patient], observationEnd(patient, lastRecord)),
    log: records.log,
    codes: records.codes,
    concepts: records.concepts,
    tallies: COUNTED.flatMap((name) => records.tallies.get(name) ?? []),
    isSynthetic: patients.areSynthetic,
  };
}
