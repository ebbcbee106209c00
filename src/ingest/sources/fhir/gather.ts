// Takes in all that an export says, before any of it is judged: a later file may replace or delete anything.
import { RecordTally } from '../events/source.js';
import type { ExportAccount } from './account.js';
import { Codings } from './codings.js';
import { Contents } from './contents.js';
import { type Deletion, Deletions } from './deletions.js';
import type { Entry } from './entries.js';
import { dayAt, textAt } from './fields.js';
import { Medications, NO_DRUG } from './medications.js';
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
    this.contents = new Contents(this.codings);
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

  /** Gives each record the drug that it refers to. */
  finish(): void {
    const { rows, contents, medications } = this;
    for (let row = 0; row < rows.size; row++) {
      const link = rows.medication.get(row) - 1;
      if (link >= 0) rows.content.set(row, contents.withDrug(rows.content.get(row), medications.follow(link)));
    }
  }

  private addRecord(type: RecordType, entry: Entry): void {
    const { resource, id, version, bundle } = entry;
    let hasBadDate = false;
    const day = dayAt(resource, type.dates, (field, reason) => {
      hasBadDate = true;
      entry.complain(field, reason);
    });
    const subject = this.patients.subjectOf(textAt(resource, type.patient), bundle);
    const reference = type.coded && textAt(resource, 'medicationReference.reference');
    const link = reference ? this.medications.link(reference, entry) : undefined;
    // Each order may have a Medication of its own, so the reference is kept with the row and not in its content.
    if (typeof link === 'number') this.rows.medication.set(this.rows.size, link + 1);
    const content = this.contents.add(type, entry, typeof link === 'number' ? NO_DRUG : link, hasBadDate);
    this.rows.add(id === undefined ? undefined : hashId(type.name, id), version, subject, content, day);
  }
}
