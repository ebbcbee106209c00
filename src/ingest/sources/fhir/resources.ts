// What FHIR R4's resources say: whose they are, of what, when, and whether they count.
import { isRecord, type JsonRecord } from '../../../json.js';
import { type Comparator, type LabResult, labResult } from '../events/laboratory.js';
import { CATEGORY } from '../events/source.js';

/** The value at a dotted path. A file may hold anything, so nothing is assumed of the shape. */
export function valueAt(value: unknown, path: string): unknown {
  let reached = value;
  for (const key of path.split('.')) reached = isRecord(reached) ? reached[key] : undefined;
  return reached;
}

export function textAt(value: unknown, path: string): string | undefined {
  const found = valueAt(value, path);
  return typeof found === 'string' && found !== '' ? found : undefined;
}

export function listAt(value: unknown, path: string): unknown[] {
  const found = valueAt(value, path);
  return Array.isArray(found) ? found : [];
}

export interface RecordType {
  category: string;
  patient: string;
  code: string;
  /** The first of these that the resource has is its date. */
  dates: string[];
  /** What a dataset lacks without it. */
  holds: string;
}

function recordType(category: string, holds: string, code: string, dates: string[], patient = 'subject'): RecordType {
  return { category, holds, code, dates, patient: `${patient}.reference` };
}

const MEDICATION = 'medicationCodeableConcept';
const EFFECTIVE = ['effectiveDateTime', 'effectivePeriod.start'];

export const RECORD_TYPES = new Map([
  [
    'Condition',
    recordType(CATEGORY.condition, 'conditions', 'code', ['onsetDateTime', 'onsetPeriod.start', 'recordedDate']),
  ],
  ['MedicationRequest', recordType(CATEGORY.drug, 'prescriptions', MEDICATION, ['authoredOn'])],
  ['MedicationAdministration', recordType(CATEGORY.drug, 'administered drugs', MEDICATION, EFFECTIVE)],
  ['Procedure', recordType(CATEGORY.procedure, 'procedures', 'code', ['performedDateTime', 'performedPeriod.start'])],
  ['Immunization', recordType(CATEGORY.drug, 'vaccines', 'vaccineCode', ['occurrenceDateTime', 'recorded'], 'patient')],
  [
    'Observation',
    recordType(CATEGORY.laboratory, 'laboratory results', 'code', [...EFFECTIVE, 'effectiveInstant', 'issued']),
  ],
]);

/** A cancelled or drafted order, and a planned visit, are things that were not done. */
const VOID_STATUSES = new Set(['refuted', 'entered-in-error', 'not-done', 'cancelled', 'draft', 'planned']);

export function isVoid(resource: JsonRecord): boolean {
  const verifications = listAt(resource, 'verificationStatus.coding').map((coding) => textAt(coding, 'code'));
  const statuses = [resource.status, resource.verificationStatus, ...verifications];
  return resource.doNotPerform === true || statuses.some((status) => VOID_STATUSES.has(status as string));
}

/** The id in `Patient/17`, in a full URL, with or without a version, or in `urn:uuid:17`. */
export function referencedId(reference: string | undefined, type: string): string | undefined {
  const [, uuid, named, id] =
    /^urn:uuid:(.+)$|(?:^|\/)([A-Za-z]+)\/([^/]+)(?:\/_history\/[^/]+)?$/.exec(reference ?? '') ?? [];
  return uuid ?? (named === type ? id : undefined);
}

function isNormalRange(range: unknown): boolean {
  const types = listAt(range, 'type.coding');
  return types.length === 0 || types.some((coding) => textAt(coding, 'code') === 'normal');
}

/** Of an Observation or one of its components. Several ranges must agree, since which one applies is not worked out. */
export function resultOf(observation: unknown): LabResult | undefined {
  const quantity = valueAt(observation, 'valueQuantity');
  const numberOf = (value: unknown): number => (typeof value === 'number' ? value : Number.NaN);
  const value = numberOf(valueAt(quantity, 'value') ?? valueAt(observation, 'valueInteger'));
  const hasOtherUnit = (bound: unknown): boolean => {
    const key = ['code', 'unit'].find((name) => textAt(bound, name) && textAt(quantity, name));
    return key !== undefined && textAt(bound, key)?.toLowerCase() !== textAt(quantity, key)?.toLowerCase();
  };
  const results = listAt(observation, 'referenceRange')
    .filter(isNormalRange)
    .map((range) => {
      const bounds = [valueAt(range, 'low'), valueAt(range, 'high')];
      if (bounds.some(hasOtherUnit)) return undefined;
      const [low, high] = bounds.map((bound) => numberOf(valueAt(bound, 'value')));
      return labResult(value, low, high, textAt(quantity, 'comparator') as Comparator | undefined);
    });
  return new Set(results).size === 1 ? results[0] : undefined;
}
