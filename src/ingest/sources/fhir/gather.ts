// Takes in all that an export says, before any of it is judged: a later file may replace or delete anything.
import { RecordTally } from '../events/source.js';
import type { ExportAccount } from './account.js';
import { Codings } from './codings.js';
import { Contents } from './contents.js';
import { type Deletion, Deletions } from './deletions.js';
import type { Entry } from './entries.js';
import { dayAt, textAt } from './fields.js';
import { Medications } from './medications.js';
import { FhirPatients } from './patients.js';
import type { EntryReader } from './read-entries.js';
import { RecordRows } from './record-rows.js';
import { RECORD_TYPES, type RecordType } from './resources.js';
import { hashId } from './versions.js';

export class GatheredExport implements EntryReader {
  readonly deletions = new Deletions();
  readonly rows = new RecordRows();
  readonly patientTally = new RecordTally('Patient');
  readonly codings: Codings;
  readonly patients: FhirPatients;
  readonly medications: Medications;
  readonly contents: Contents;

  constructor(account: ExportAccount, systems?: ReadonlyMap<string, string>) {
    this.codings = new Codings(systems);
    this.patients = new FhirPatients(account, this.patientTally);
    this.medications = new Medications(this.codings, this.deletions, account);
    this.contents = new Contents(this.codings, this.medications);
  }

  add(entry: Entry): void {
    const type = RECORD_TYPES.get(entry.type);
    if (type) this.addRecord(type, entry);
    else if (entry.type === 'Patient') this.patients.add(entry);
    else this.medications.add(entry);
  }

  delete(deletion: Deletion): void {
    this.deletions.add(deletion);
  }

  private addRecord(type: RecordType, entry: Entry): void {
    const { resource, id, version, bundle } = entry;
    let hasBadDate = false;
    const day = dayAt(resource, type.dates, (field, reason) => {
      hasBadDate = true;
      entry.complain(field, reason);
    });
    const subject = this.patients.subjectOf(textAt(resource, type.patient), bundle);
    const content = this.contents.add(type, entry, hasBadDate);
    this.rows.add(id === undefined ? undefined : hashId(type.name, id), version, subject, content, day);
  }
}
