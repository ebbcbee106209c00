// The concepts of OMOP's vocabulary that say how to take a record.
import type { Comparator, LabResult } from '../events/laboratory.js';

export const COMPARATORS = new Map<number, Comparator>([
  [4171756, '<'],
  [4171754, '<='],
  [4172704, '>'],
  [4171755, '>='],
]);

/** A laboratory's own flag, as a `value_as_concept_id`: SNOMED's word, LOINC's, and "above reference range" and so on. */
export const FLAGS: Record<LabResult, number[]> = {
  normal: [4069590, 45884153, 4084764],
  high: [4328749, 45876384, 4084765],
  low: [4267416, 45881666, 4083207],
};

/** "History of event" and "History of clinical finding in subject": the patient's own, of what the value names. */
export const HISTORY_OF = [1340204, 4214956];

/** No, absent, negative and not detected. An observation with such a value says that the patient lacks its concept. */
export const DENIALS = [4188540, 45878245, 4132135, 9189, 45878583, 9190];
