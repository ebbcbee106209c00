// Guesses which system some codes are of, and whether they are conditions, drugs or procedures.
import { isCurie } from '../../biolink/curie.js';
import { meansNoCode } from '../../ingest/codes/no-code.js';
import { standardSystem } from '../../ingest/codes/system-urls.js';
import { curieOf, isKnownVocabulary, vocabularyPrefix } from '../../ingest/mappings/spelling.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { fits, usualCategory } from '../../ingest/sources/long/cell-codes.js';
import { mostly, wordsOf } from './sample.js';

const KINDS: [category: string, name: RegExp][] = [
  [CATEGORY.procedure, /\b(px|pr|procs?|procedures?(code)?|prcdr|surgery|surgeries)\b/],
  [CATEGORY.condition, /\b(dx|diags?|diagnos[ie]s|dgns|conditions?|problems?)\b/],
  [CATEGORY.drug, /\b(meds?|medications?|drugs?|rx|prescriptions?|pharmacy|immuni[sz]ations?|vaccines?)\b/],
];

/** The category that some words speak of. */
export const kindOf = (words: string): string | undefined => KINDS.find(([, name]) => name.test(words))?.[0];

/** `icd9code` is "icd 9 code". CMS calls its column of NDCs PROD_SRVC_ID. */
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

/** The system that some words name. ICD has another one for procedures. */
export function systemNamedBy(words: string, kind: string | undefined): string | undefined {
  const [system] = NAMED_SYSTEMS.find(([, name]) => name.test(words)) ?? [];
  return (system && kind === CATEGORY.procedure && FOR_PROCEDURES.get(system)) || system;
}

/** Whether nearly all of some codes, but for those that mean "no code", have the form of one of some systems. */
export function fitSystems(codes: readonly string[], systems: readonly string[]): boolean {
  const real = codes.filter((code) => !meansNoCode(curieOf(systems[0], code)));
  return mostly(real, (code) => systems.some((system) => fits(system, code)));
}

/** In the order of trial. Multum's d00262 and ATC's N02BE01 would pass for ICD-10. */
const SYSTEMS_OF_KIND = new Map([
  [CATEGORY.condition, ['ICD10CM', 'ICD9CM', 'SNOMEDCT']],
  [CATEGORY.procedure, ['CPT', 'HCPCS', 'SNOMEDCT', 'ICD10PCS', 'ICD9Proc']],
  [CATEGORY.drug, ['MULTUM', 'ATC', 'RXCUI', 'NDC']],
]);
const SYSTEMS_OF_ANY_KIND = ['MULTUM', 'ATC', 'ICD10CM', 'LOINC', 'SNOMEDCT'];

/** The system whose form some codes have. A bare number says little, so it needs a kind. */
export function systemOfShape(codes: readonly string[], kind: string | undefined, words: string): string | undefined {
  if (/\b(immuni[sz]ations?|vaccines?)\b/.test(words) && fitSystems(codes, ['CVX'])) return 'CVX';
  const candidates = SYSTEMS_OF_KIND.get(kind ?? '') ?? SYSTEMS_OF_ANY_KIND;
  const shaped = candidates.find((system) => fitSystems(codes, [system]));
  // A county and a DRG have three digits too, but no dot.
  const isDottedIcd9 = kind === undefined && codes.some((code) => code.includes('.')) && fitSystems(codes, ['ICD9CM']);
  return shaped ?? (isDottedIcd9 ? 'ICD9CM' : undefined);
}

export const categoryOfSystem = (system: string): string | undefined =>
  system === 'MULTUM' ? CATEGORY.drug : usualCategory(system);

/** The short names of PCORnet's DX_TYPE and PX_TYPE. */
const ABBREVIATIONS = new Map([
  ['SM', 'SNOMEDCT'],
  ['CH', 'HCPCS'],
  ['ND', 'NDC'],
  ['LC', 'LOINC'],
]);

/** The vocabulary that a value of a column of systems stands for: `9`, `ICD-10`, `SNOMED-CT` or a URL. */
export function systemOfValue(value: string, kind: string | undefined): string | undefined {
  const version = /^(0?9|10)(\.0)?$/.exec(value)?.[1];
  if (version) return systemNamedBy(`icd ${version}`, kind);
  const standard = standardSystem(value) ?? ABBREVIATIONS.get(value);
  if (standard) return (kind === CATEGORY.procedure && standard === 'ICD9CM' && 'ICD9Proc') || standard;
  const words = wordsOf(value);
  // A bare "ICD-10" is a prefix of its own, but in a hospital's table it is the clinical edition.
  if (!/^icd \d+( cm)?$/.test(words) && isKnownVocabulary(value) && !isCurie(value)) return vocabularyPrefix(value);
  return systemNamedBy(words, kindOf(words) ?? kind);
}
