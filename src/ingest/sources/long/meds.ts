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
/** Some data sets put one of these before a drug's name, and others after it. */
const GIVEN = /^(start|started|order|ordered|administered|given)$/i;
const NOT_GIVEN = /\b(not|hold|held|stop|stopped|end|ended|cancell?ed|discontinued|delayed|removed|refused)\b/i;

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
  if (kind === 'MEDICATION') {
    const at = GIVEN.test(rest[0]) ? 1 : 0;
    // A name may hold such a word, but a verb before it is no more than that word.
    const verbs = rest.filter((part, position) => position > at || (position === 0 && /^\w+$/.test(part)));
    const name = verbs.some((verb) => NOT_GIVEN.test(verb)) ? undefined : rest[at];
    if (!name || name === 'UNK') return { kind: 'other' };
    const code = { id: curieOf(kind, name.toUpperCase()), written: name };
    return { kind: 'record', code, category: CATEGORY.drug, label: name };
  }
  // A laboratory test means nothing without its result.
  const isCoded = rest.length === 1 && isKnownVocabulary(first) && !/^(LOINC|UCUM)$/.test(kind);
  return isCoded ? record(first, rest[0]) : { kind: 'other' };
}
