// One spelling for each code, however a source or a mapping file writes its vocabulary and its dots.
import { prefixOf } from '../../biolink/curie.js';
import { model } from '../../biolink/model.js';
import { currentCurie } from '../../biolink/retired.js';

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

/** The part of an ICD code before its dot. */
const ICD_STEMS = new Map([
  ['ICD10CM', /^[A-Z]\w\w/],
  ['ICD10', /^[A-Z]\w\w/],
  ['ICD9CM', /^(E\d{3}|[V\d]\d\d)/],
  ['ICD9', /^(E\d{3}|[V\d]\d\d)/],
  ['ICD9Proc', /^\d\d/],
]);
const SHORTEST_PCS_CODE = 3;
/** Their codes are whole numbers. */
const NUMBERED = ['SNOMEDCT', 'RXCUI', 'CVX', 'CPT', 'OMOP'];

export const codeOf = (curie: string): string => curie.slice(curie.indexOf(':') + 1);

export function isKnownVocabulary(name: string): boolean {
  return PREFIXES.has(fold(name));
}

/** Biolink's prefix for a vocabulary. One that Biolink lacks keeps its name, as far as a CURIE allows. */
export function vocabularyPrefix(name: string): string {
  // Ontologies cite SNOMED by its release: SNOMEDCT_US_2023_03_01.
  const known = PREFIXES.get(fold(name.replace(/_\d{4}_\d\d_\d\d$/, '')));
  return known ?? name.replace(/[^\w.-]+/g, '_').replace(/^(?![A-Za-z_])/, '_');
}

/** The CURIE of a vocabulary's code. An ICD code is in capitals and has its dot. */
export function curieOf(vocabulary: string, code: string): string {
  const prefix = vocabularyPrefix(vocabulary);
  const stem = ICD_STEMS.get(prefix);
  if (prefix === 'ICD10PCS') return `${prefix}:${code.toUpperCase().replace(/\s/g, '')}`;
  // pandas writes `435.0` in a column that ever had a gap.
  if (NUMBERED.includes(prefix) && /^\d+\.0$/.test(code)) return `${prefix}:${code.slice(0, -2)}`;
  if (!stem) return `${prefix}:${code.replace(/\s/g, encodeURIComponent)}`;
  const plain = code.toUpperCase().replace(/\s|\.$/g, '');
  const lacksDot = /^\w+$/.test(plain);
  return `${prefix}:${lacksDot ? plain.replace(stem, '$&.').replace(/\.$/, '') : plain}`;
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

export const isIcd = (spelled: string): boolean => ICD_STEMS.has(prefixOf(spelled)) || spelled.startsWith('ICD10PCS:');

/** Whether an id claims to be of ICD, but cannot be. */
export function isMalformedIcd(spelled: string): boolean {
  const stem = ICD_STEMS.get(prefixOf(spelled));
  return stem !== undefined && !new RegExp(`${stem.source}(\\.\\w{1,4})?$`).test(codeOf(spelled));
}

/** The other ways in which an ICD code is asked for. */
export function otherSpellings(spelled: string): string[] {
  if (!ICD_STEMS.has(prefixOf(spelled))) return [];
  const forms = spelled.startsWith('ICD9CM:') ? [spelled, codeKey(spelled)] : [spelled];
  const undotted = forms.map((form) => form.replace('.', '')).filter((form) => forms.includes(spell(form)));
  return [...new Set([...forms, ...undotted])].filter((form) => form !== spelled);
}

/** The ICD codes that a code starts with, nearest first: J45.90, J45.9 and J45 for J45.909. */
export function icdAncestors(spelled: string): string[] {
  if (!isIcd(spelled)) return [];
  const prefix = prefixOf(spelled);
  const code = codeOf(spelled);
  const shortest = prefix === 'ICD10PCS' ? SHORTEST_PCS_CODE : code.indexOf('.');
  const ancestors: string[] = [];
  for (let length = code.length - 1; shortest > 0 && length >= shortest; length--) {
    if (code[length - 1] !== '.') ancestors.push(`${prefix}:${code.slice(0, length)}`);
  }
  return ancestors;
}

/** How a mapping file names a column of a table. It is never served. */
export const COLUMN_PREFIX = 'column';

export const columnId = (name: string): string => `${COLUMN_PREFIX}:${encodeURIComponent(name)}`;
