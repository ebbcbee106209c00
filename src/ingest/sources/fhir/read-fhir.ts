// A FHIR R4 export as a source of events.

import { Fault, listSome, quote } from '../../../fault.js';
import type { FhirExport } from '../../config/events.js';
import { withoutInputs } from '../../formats/folder.js';
import type { ReadContext } from '../events/batches/batch.js';
import { NO_DATE, type Period, yearsBetween } from '../events/dates.js';
import type { EventSource } from '../events/source.js';
import { ExportAccount } from './account.js';
import { CountedRecords } from './count-records.js';
import type { Deletion } from './deletions.js';
import { listExport } from './export-files.js';
import { GatheredExport } from './gather.js';
import { MergedPatients } from './merges.js';
import { readEntries } from './read-entries.js';
import { FHIR_REASON, RECORD_TYPES } from './resources.js';
import { findSuperseded } from './superseded.js';

export interface FhirPlan extends FhirExport {
  period?: Period;
  /** The load's other files, which may lie in the same folder. */
  otherInputs: string[];
}

function countRecords(
  { rows, contents, deletions, medications }: GatheredExport,
  patients: MergedPatients,
  account: ExportAccount,
  period: Period | undefined,
): CountedRecords {
  const ownerOf = (row: number): number => {
    const subject = rows.subject.get(row);
    const patient = patients.find(subject);
    // Subjects that are no patient stay apart, from the patients and from each other.
    return typeof patient === 'number' ? patient : -2 - subject;
  };
  const isSuperseded = findSuperseded(rows, contents.list, ownerOf, account);
  const records = new CountedRecords(medications, account, period);
  const hits = new Map<Deletion, number>();
  for (let row = 0; row < rows.size; row++) {
    const content = contents.list[rows.content.get(row)];
    const deletion = deletions.find([rows.hashLow.get(row), rows.hashHigh.get(row)], () => rows.placedVersion(row));
    if (isSuperseded[row]) records.leaveOut(content, FHIR_REASON.superseded);
    else if (deletion) {
      hits.set(deletion, (hits.get(deletion) ?? 0) + 1);
      records.leaveOut(content, FHIR_REASON.deleted);
    } else records.add(content, patients.find(rows.subject.get(row)), rows.day.get(row));
  }
  account.count('widelyDeleted', [...hits.values()].filter((count) => count > 1).length);
  return records;
}

function warnOfCodes({ codings }: GatheredExport, records: CountedRecords, warn: ReadContext['warn']): void {
  for (const url of codings.unusedSystems()) {
    warn(`events.systems names ${quote(url)}, which no coding that is read has; check its spelling, or remove it`);
  }
  const tests = records.testsWithOnlyAbnormalFlags();
  if (tests.length > 0) {
    const effect =
      'so only patients with an abnormal result count as tested; export the ranges, or flag normal results N';
    warn(`results of ${listSome(tests)} are flagged only when high or low, and have no range, ${effect}`);
  }
}

/** Its functions keep alive only what they are given here, and so not the rows of the export. */
function sourceOf(patients: MergedPatients, records: CountedRecords): EventSource {
  const { deaths } = patients;
  const { lastEncounters } = records;
  const observationEnd = (patient: number, lastRecord: number): number => {
    const lastSeen = Math.max(lastRecord, lastEncounters.get(patient) ?? NO_DATE);
    return deaths[patient] === NO_DATE ? lastSeen : Math.min(lastSeen, deaths[patient]);
  };
  return {
    patients: patients.index,
    isObserved: (patient) => lastEncounters.has(patient),
    traits: patients.traits,
    ages: (lastDays) => (patient) => yearsBetween(patients.births[patient], observationEnd(patient, lastDays[patient])),
    log: records.log,
    codes: records.codes,
    concepts: records.concepts,
    tallies: [...RECORD_TYPES.keys()].flatMap((name) => records.tallies.get(name) ?? []),
    isSynthetic: patients.areSynthetic,
  };
}

export async function readFhir(
  { folder, systems, period, otherInputs }: FhirPlan,
  context: ReadContext,
): Promise<EventSource> {
  const { files, otherFiles, errorFiles } = listExport(folder);
  const account = new ExportAccount(folder, context);
  const gathered = new GatheredExport(account, systems);
  await readEntries(files, gathered, account, context);
  account.settleFaults();
  account.warnOfUnread(withoutInputs(otherFiles, otherInputs, folder), errorFiles);
  if (gathered.patients.people.length === 0) {
    throw new Fault('bad_data', `${folder} has no Patient in any .ndjson or .json file; export that resource type too`);
  }
  const { deletions, patientTally } = gathered;
  const patients = new MergedPatients(gathered.patients, deletions, account, patientTally);
  if (patients.index.size === 0) {
    throw new Fault('bad_data', `${folder}: every Patient is deleted or has a modifier extension; check the export`);
  }
  const records = countRecords(gathered, patients, account, period);
  account.warnOfAbsentTypes((type) => records.tallies.has(type));
  warnOfCodes(gathered, records, context.warn);
  account.reportCounts();
  const source = sourceOf(patients, records);
  if (patientTally.leftOut.size > 0) source.tallies.unshift(patientTally);
  return source;
}
