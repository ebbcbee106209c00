// The hierarchies that are written into codes themselves: those of ICD, ATC and NDC.
import { codeOf, prefixOf } from '../../biolink/curie.js';
import { icdPrefixes, icdSpan, MIN_PCS_LENGTH } from './icd.js';
import { ndcPrefixes } from './ndc.js';

/** The lengths of ATC's four levels of classes, from the narrowest. The fifth level is a substance. */
const ATC_CLASS_LENGTHS = [5, 4, 3, 1];
const ATC_CODE = /^[A-Z](\d\d([A-Z]([A-Z](\d\d)?)?)?)?$/;

function atcPrefixes(code: string): string[] {
  if (!ATC_CODE.test(code)) return [];
  return ATC_CLASS_LENGTHS.filter((length) => length < code.length).map((length) => code.slice(0, length));
}

export const isAtcClass = (id: string): boolean =>
  prefixOf(id) === 'ATC' && ATC_CODE.test(codeOf(id)) && ATC_CLASS_LENGTHS.includes(codeOf(id).length);

/** The ids that a spelled id lies under by its own start, nearest first. */
export function prefixAncestors(id: string): string[] {
  const [prefix, code] = [prefixOf(id), codeOf(id)];
  const starts =
    prefix === 'ATC' ? atcPrefixes(code) : prefix === 'NDC' ? ndcPrefixes(code) : icdPrefixes(prefix, code);
  return starts.map((start) => `${prefix}:${start}`);
}

/** Whether every code of an id's system that starts with the id's own lies under it. */
export function mayHaveCodesUnder(id: string): boolean {
  const [prefix, code] = [prefixOf(id), codeOf(id)];
  if (prefix === 'ICD10PCS') return code.length >= MIN_PCS_LENGTH;
  return prefix === 'NDC' ? /^\d{9}$/.test(code) : isAtcClass(id) || icdSpan(id) !== undefined;
}
