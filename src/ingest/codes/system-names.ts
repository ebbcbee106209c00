// Which system some words name, and whether they speak of conditions, drugs or procedures.
import { isCurie } from '../../biolink/curie.js';
import { isKnownVocabulary, vocabularyPrefix } from '../mappings/spelling.js';
import { CATEGORY } from '../sources/events/source.js';
import { standardSystem } from './system-urls.js';

/** A name's words, in small letters between spaces: `ICD9Code` is "icd 9 code". */
export function spacedWords(name: string): string {
  return name
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

const KINDS: [category: string, name: RegExp][] = [
  [CATEGORY.procedure, /\b(px|pr|procs?|procedures?(code)?|prcdr|surgery|surgeries)\b/],
  [CATEGORY.condition, /\b(dx|diags?|diagnos[ie]s|dgns|conditions?|problems?)\b/],
  [CATEGORY.drug, /\b(meds?|medications?|drugs?|rx|prescri\w+|dispensing|pharmacy|emar|immuni[sz]ations?|vaccines?)\b/],
];

/** The categories that some words speak of. */
export const kindsOf = (words: string): string[] => KINDS.flatMap(([kind, name]) => (name.test(words) ? kind : []));

/** Nothing if they speak of several. */
export const kindOf = (words: string): string | undefined =>
  kindsOf(words).length === 1 ? kindsOf(words)[0] : undefined;

/** CMS calls its column of NDCs PROD_SRVC_ID. */
const NAMED_SYSTEMS: [system: string, name: RegExp][] = [
  ['ICD10PCS', /\bpcs\b/],
  ['ICD10CM', /\bicd 10\b/],
  ['ICD9CM', /\bicd 0?9\b/],
  ['SNOMEDCT', /\b(snomed|snomedct|sct|sctid)\b/],
  ['RXCUI', /\b(rxnorm|rxcui|rx norm|rx cui)\b/],
  ['NDC', /\bndc(num)?\b|^prod srvc id$/],
  ['ATC', /\batc\b/],
  ['CVX', /\bcvx\b/],
  ['CPT', /\bcpt\b/],
  ['HCPCS', /\bhcpcs\b/],
  ['LOINC', /\bloinc\b/],
];

const FOR_PROCEDURES = new Map([
  ['ICD9CM', 'ICD9Proc'],
  ['ICD10CM', 'ICD10PCS'],
]);

/** ICD has another system for procedures. */
export const systemForKind = (system: string, kind: string | undefined): string =>
  (kind === CATEGORY.procedure && FOR_PROCEDURES.get(system)) || system;

export function systemNamedBy(words: string, kind: string | undefined): string | undefined {
  const [system] = NAMED_SYSTEMS.find(([, name]) => name.test(words)) ?? [];
  return system && systemForKind(system, kind);
}

/** The short names of PCORnet's DX_TYPE and PX_TYPE. */
const ABBREVIATIONS = new Map([
  ['SM', 'SNOMEDCT'],
  ['CH', 'HCPCS'],
  ['ND', 'NDC'],
  ['LC', 'LOINC'],
]);

/** The vocabulary that a value of a column of systems stands for: `9`, `ICD-10`, `SNOMED-CT` or a URL. */
export function systemOfValue(value: string, kind: string | undefined): string | undefined {
  const version = /^I?(0?9|10)(\.0)?$/i.exec(value)?.[1];
  if (version) return systemNamedBy(`icd ${version}`, kind);
  const standard = standardSystem(value) ?? ABBREVIATIONS.get(value);
  if (standard) return standard === 'ICD9CM' ? systemForKind(standard, kind) : standard;
  const words = spacedWords(value);
  // A bare "ICD-10" is a prefix of its own, but in a hospital's table it is the clinical edition.
  if (!/^icd \d+( cm)?$/.test(words) && isKnownVocabulary(value) && !isCurie(value)) return vocabularyPrefix(value);
  return systemNamedBy(words, kindOf(words) ?? kind);
}
