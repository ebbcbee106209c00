// Guesses which system some codes are of, from their form.
import { meansNoCode } from '../../ingest/codes/no-code.js';
import { curieOf } from '../../ingest/mappings/spelling.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { fits, usualCategory } from '../../ingest/sources/long/cell-codes.js';
import { mostly } from './sample.js';

/** Stands for a site's own system, until the steward names it. */
export const LOCAL = 'LOCAL';
export const VACCINES = /\b(immuni[sz]ations?|vaccines?)\b/;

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
  if (VACCINES.test(words) && fitSystems(codes, ['CVX'])) return 'CVX';
  const candidates = SYSTEMS_OF_KIND.get(kind ?? '') ?? SYSTEMS_OF_ANY_KIND;
  const shaped = candidates.find((system) => fitSystems(codes, [system]));
  // A county and a DRG have three digits too, but no dot.
  const isDottedIcd9 = kind === undefined && codes.some((code) => code.includes('.')) && fitSystems(codes, ['ICD9CM']);
  return shaped ?? (isDottedIcd9 ? 'ICD9CM' : undefined);
}

export const categoryOfSystem = (system: string): string | undefined =>
  system === 'MULTUM' ? CATEGORY.drug : usualCategory(system);
