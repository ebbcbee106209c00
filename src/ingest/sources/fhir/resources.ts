// The types of FHIR R4 that are records: whose each is, of what, when, and whether it counts.
import type { JsonRecord } from '../../../json.js';
import { CATEGORY, REASON } from '../events/source.js';
import { hasModifier, listAt, targetOf, textAt } from './fields.js';

/** Why a resource is left out, beside the reasons that all sources share. */
export const FHIR_REASON = {
  deleted: 'deleted',
  superseded: 'repeated, or replaced by a later version',
  proposed: 'only proposed or planned',
  differential: 'with a differential diagnosis',
  modifier: 'with a modifier extension',
  badDate: 'with a date that cannot be read',
  merged: 'merged into another patient',
  deletedPatient: 'of a deleted patient',
  modifiedPatient: 'of a patient with a modifier extension',
  sharedPatientId: 'with a patient id that several people have',
  noMedication: 'whose Medication is not in the export',
  deletedMedication: 'whose Medication is deleted or entered in error',
  modifiedMedication: 'whose Medication has a modifier extension',
};

export interface RecordType {
  name: string;
  patient: string;
  /** The first of these that the resource has is its date. */
  dates: string[];
  /** An Encounter has neither: it only shows that the patient was seen. */
  coded?: { field: string; category: string };
  /** What a dataset lacks without it. Nothing for a type that few exports have, and that others stand in for. */
  holds?: string;
}

function recordType(name: string, category: string, field: string, dates: string[], holds?: string): RecordType {
  return { name, patient: 'subject.reference', dates, coded: { field, category }, holds };
}

const { condition, drug, procedure, laboratory } = CATEGORY;
const MEDICATION = 'medicationCodeableConcept';
const EFFECTIVE = ['effectiveDateTime', 'effectivePeriod.start'];
export const ENCOUNTER = 'Encounter';

const TYPES: RecordType[] = [
  recordType('Condition', condition, 'code', ['onsetDateTime', 'onsetPeriod.start', 'recordedDate'], 'conditions'),
  recordType('MedicationRequest', drug, MEDICATION, ['authoredOn'], 'prescriptions'),
  recordType('MedicationAdministration', drug, MEDICATION, EFFECTIVE, 'administered drugs'),
  recordType('MedicationDispense', drug, MEDICATION, ['whenHandedOver', 'whenPrepared']),
  recordType('MedicationStatement', drug, MEDICATION, [...EFFECTIVE, 'dateAsserted']),
  recordType('Procedure', procedure, 'code', ['performedDateTime', 'performedPeriod.start'], 'procedures'),
  {
    ...recordType('Immunization', drug, 'vaccineCode', ['occurrenceDateTime', 'recorded'], 'vaccines'),
    patient: 'patient.reference',
  },
  recordType('Observation', laboratory, 'code', [...EFFECTIVE, 'effectiveInstant', 'issued'], 'laboratory results'),
  { name: ENCOUNTER, patient: 'subject.reference', dates: ['period.start', 'period.end'] },
];

export const RECORD_TYPES = new Map(TYPES.map((type) => [type.name, type]));
/** What a drug, or an ingredient of one, may be. */
export const DRUG_TYPES = ['Medication', 'Substance'];
/** The types to which records refer. */
export const REFERENCED_TYPES = ['Patient', ...DRUG_TYPES];

/** A cancelled or drafted order, and a planned visit, are things that were not done. */
const VOID_STATUSES = new Set<unknown>([
  'refuted',
  'entered-in-error',
  'not-done',
  'cancelled',
  'draft',
  'planned',
  'not-taken',
  'declined',
  // SNOMED's "definitely not present".
  '410594000',
]);
const UNFINISHED_DISPENSE = new Set<unknown>(['preparation', 'in-progress', 'on-hold', 'stopped']);

function isVoid(resource: JsonRecord, statuses: unknown[]): boolean {
  if (resource.doNotPerform === true || statuses.some((status) => VOID_STATUSES.has(status))) return true;
  if (resource.resourceType === 'MedicationDispense') {
    return UNFINISHED_DISPENSE.has(resource.status) && !resource.whenHandedOver;
  }
  // Before R4, a resource said this in a field of its own.
  return resource.taken === 'n' || resource.notGiven === true || resource.notDone === true;
}

function isOnlyProposed(resource: JsonRecord): boolean {
  const { intent, status, reportedBoolean, reportedReference } = resource;
  if (intent !== 'plan') return intent === 'proposal' || intent === 'option' || status === 'intended';
  // US Core writes a drug that the patient says they take as a plan.
  const requester = targetOf(textAt(resource, 'requester.reference'))?.type;
  const isReported = reportedBoolean === true || Boolean(reportedReference);
  return !isReported && requester !== 'Patient' && requester !== 'RelatedPerson';
}

/** Why a resource does not count, by what it says of itself. */
export function ownReason(resource: JsonRecord): string | undefined {
  const verifications = listAt(resource, 'verificationStatus.coding').map((coding) => textAt(coding, 'code'));
  const inWords = textAt(resource, 'verificationStatus.text')?.toLowerCase().replaceAll(' ', '-');
  const statuses = [resource.status, resource.verificationStatus, ...verifications, inWords];
  if (isVoid(resource, statuses)) return REASON.voided;
  if (isOnlyProposed(resource)) return FHIR_REASON.proposed;
  if (statuses.includes('differential')) return FHIR_REASON.differential;
  return hasModifier(resource) ? FHIR_REASON.modifier : undefined;
}
