// The Medical Event Data Standard has one column of codes for everything, and each code starts with its kind.
import { curieOf, isKnownVocabulary } from '../../mappings/spelling.js';
import { CATEGORY } from '../events/source.js';
import type { WrittenCode } from './cell-codes.js';

export const MEDS = 'MEDS';

export type MedsCode =
  | { kind: 'birth' | 'death' | 'other' }
  | { kind: 'sex'; value: string }
  | { kind: 'record'; code: WrittenCode; category?: string; label?: string };

const ICD_SYSTEMS = new Map([
  ['DIAGNOSIS 9', 'ICD9CM'],
  ['DIAGNOSIS 10', 'ICD10CM'],
  ['PROCEDURE 9', 'ICD9Proc'],
  ['PROCEDURE 10', 'ICD10PCS'],
]);
/** What follows a drug's name where an order ends, or a dose is not given. */
const NOT_GIVEN = /\b(not|hold|held|stop|stopped|delayed|removed|refused)\b/i;

function record(system: string, written: string): MedsCode {
  return { kind: 'record', code: { id: curieOf(system, written), written } };
}

export function readMedsCode(text: string): MedsCode {
  if (text === 'MEDS_BIRTH') return { kind: 'birth' };
  if (text === 'MEDS_DEATH') return { kind: 'death' };
  const [first, ...rest] = text.split(text.includes('//') ? '//' : '/');
  const kind = first.toUpperCase();
  if (rest.length === 0) return { kind: 'other' };
  if (kind === 'GENDER' || kind === 'SEX') return { kind: 'sex', value: rest[0] };
  const icd = rest[0] === 'ICD' && rest[2] && ICD_SYSTEMS.get(`${kind} ${rest[1]}`);
  if (icd) return record(icd, rest[2]);
  if (kind === 'MEDICATION' && !NOT_GIVEN.test(rest[0] === 'STOP' ? rest[0] : rest.slice(1).join(' '))) {
    const name = rest[0] === 'START' ? rest[1] : rest[0];
    if (!name || name === 'UNK') return { kind: 'other' };
    const code = { id: curieOf(kind, name.toUpperCase()), written: name };
    return { kind: 'record', code, category: CATEGORY.drug, label: name };
  }
  // A laboratory test means nothing without its result.
  const isCoded = rest.length === 1 && isKnownVocabulary(first) && !/^(LOINC|UCUM)$/.test(kind);
  return isCoded ? record(first, rest[0]) : { kind: 'other' };
}
