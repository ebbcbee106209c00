// One spelling for each code, however a source or a mapping file writes its vocabulary and its dots.

import { codeOf, prefixOf } from '../../biolink/curie.js';
import { model } from '../../biolink/model.js';
import { currentCurie } from '../../biolink/retired.js';
import { hasDottedCodes, spellIcd } from '../codes/icd.js';
import { spellNdc } from '../codes/ndc.js';

const fold = (name: string): string => name.toUpperCase().replace(/[^A-Z0-9]/g, '');

/** Each prefix, and the other names of its vocabulary. */
const OTHER_NAMES: Record<string, string[]> = {
  SNOMEDCT: ['SNOMED', 'SCTID', 'SCT', 'SNOMEDCT_US'],
  RXCUI: ['RxNorm'],
  MESH: ['MSH'],
  CPT: ['CPT4'],
  HP: ['HPO'],
  LOINC: ['LNC'],
  UMLS: ['UMLS_CUI'],
  orphanet: ['ORPHA', 'ORDO'],
  ICD10: ['ICD10WHO'],
  ICD10CM: [],
  ICD10PCS: [],
  ICD9CM: [],
  ICD9Proc: [],
  CVX: [],
  ATC: [],
  OMOP: [],
};

const PREFIXES = new Map(model.prefixes.map((prefix) => [fold(prefix), prefix]));
for (const [prefix, names] of Object.entries(OTHER_NAMES)) {
  for (const name of [prefix, ...names]) PREFIXES.set(fold(name), prefix);
}

/** Their codes are whole numbers. */
const NUMBERED = ['SNOMEDCT', 'RXCUI', 'CVX', 'CPT', 'OMOP', 'NDC'];
/** Their letters are all capitals. */
const CAPITALIZED = ['ICD10PCS', 'ATC', 'CPT', 'HCPCS'];

export function isKnownVocabulary(name: string): boolean {
  return PREFIXES.has(fold(name));
}

/** Biolink's prefix for a vocabulary. One that Biolink lacks keeps its name, as far as a CURIE allows. */
export function vocabularyPrefix(name: string): string {
  // Ontologies cite SNOMED by its release: SNOMEDCT_US_2023_03_01.
  const known = PREFIXES.get(fold(name.replace(/_\d{4}_\d\d_\d\d$/, '')));
  return known ?? name.replace(/[^\w.-]+/g, '_').replace(/^(?![A-Za-z_])/, '_');
}

/** The names that OMOP may have for a prefix's vocabulary, in capitals and with underscores for spaces. */
export function vocabularyNames(prefix: string): string[] {
  const names = [prefix, ...(OTHER_NAMES[prefix] ?? []), ...(prefix === 'ICD9' ? ['ICD9CM'] : [])];
  return names.map((name) => name.toUpperCase());
}

/** The CURIE of a vocabulary's code, in the one spelling that is served. */
export function curieOf(vocabulary: string, code: string): string {
  const prefix = vocabularyPrefix(vocabulary);
  if (hasDottedCodes(prefix)) return `${prefix}:${spellIcd(prefix, code)}`;
  // pandas writes `435.0` in a column that ever had a gap.
  const whole = NUMBERED.includes(prefix) && /^\d+\.0$/.test(code) ? code.slice(0, -2) : code;
  if (CAPITALIZED.includes(prefix)) return `${prefix}:${whole.toUpperCase().replace(/\s/g, '')}`;
  const spelled = prefix === 'NDC' ? spellNdc(whole) : whole;
  return `${prefix}:${spelled.replace(/\s/g, encodeURIComponent)}`;
}

export function spell(curie: string): string {
  const current = currentCurie(curie);
  return curieOf(prefixOf(current), codeOf(current));
}

/** What two spelled CURIEs of one code share. The code's own letter case counts: Read codes differ by nothing else. */
export function codeKey(spelled: string): string {
  const prefix = prefixOf(spelled).toUpperCase();
  // Hospitals say ICD9CM where MONDO and Biolink say ICD9.
  return `${prefix === 'ICD9CM' ? 'ICD9' : prefix}:${codeOf(spelled)}`;
}

/** Whether a code is served under more than its written form with a dot and in capitals, as `486-` and `1234-5678-90` are. */
export function isRespelled(written: string, spelled: string): boolean {
  const prefix = prefixOf(spelled);
  const bare = codeOf(written).replace(/\s/g, '');
  if (hasDottedCodes(prefix)) return bare.toUpperCase().replaceAll('.', '') !== codeOf(spelled).replaceAll('.', '');
  return ['NDC', 'ATC', 'CPT', 'HCPCS'].includes(prefix) && bare.replace(/\.0$/, '') !== codeOf(spelled);
}

/** The other ways in which an ICD code is asked for. */
export function otherSpellings(spelled: string): string[] {
  if (!hasDottedCodes(prefixOf(spelled))) return [];
  const forms = spelled.startsWith('ICD9CM:') ? [spelled, codeKey(spelled)] : [spelled];
  const undotted = forms.map((form) => form.replace('.', '')).filter((form) => forms.includes(spell(form)));
  return [...new Set([...forms, ...undotted])].filter((form) => form !== spelled);
}

/** How a mapping file names a column of a table. It is never served. */
export const COLUMN_PREFIX = 'column';

export const columnId = (name: string): string => `${COLUMN_PREFIX}:${encodeURIComponent(name)}`;
