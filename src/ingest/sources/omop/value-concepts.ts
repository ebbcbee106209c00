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

/**
 * Yes, present, positive and detected. An observation with any other value, be it no, never or unknown, does
 * not say that the patient has its concept.
 */
export const AFFIRMING_CONCEPTS = [4188539, 45877994, 4181412, 9191, 45884084, 4126681];
export const AFFIRMING_TEXTS = ['', 'NA', 'NULL', '1', '1.0', 'Y', 'YES', 'TRUE', 'PRESENT', 'POSITIVE'];
/** The text of a history may be anything, such as the source's code, so only these void it. */
export const DENYING_TEXTS = ['0', 'N', 'NO', 'FALSE', 'NEVER', 'ABSENT', 'NEGATIVE', 'UNKNOWN'];
