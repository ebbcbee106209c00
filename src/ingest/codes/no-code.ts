// What exports write in a standard system's column where there is no code.
import { codeOf, prefixOf } from '../../biolink/curie.js';

const STANDARD = /^(ICD\w+|SNOMEDCT|RXCUI|NDC|ATC|CPT|HCPCS|CVX|LOINC|OMOP)$/;
/** ICD's spelling puts a dot into any word, so dots are dropped before the comparison. */
const FILLER = /^([0-]+|-\d+|\?+|X+|UNK|UNKNOWN|NONE|NULL|NODX|NOCODE|OTHER|MISSING|BLANK|INVALID|IMO\d{4}|XX000)$/;

/** Surveys write 55555, 77777 and 99999 for other, refused and not known. CVX has "none given" and "not known". */
const FILLER_NUMBERS: [prefix: RegExp, code: RegExp][] = [
  [/^ICD(9|10)(CM)?$/, /^([579])\1{4,}$/],
  [/^(CPT|HCPCS)$/, /^99999$/],
  [/^NDC$/, /^9{9,}$/],
  [/^CVX$/, /^99[89]$/],
];

/** Takes a spelled id. A site's own system may use any of these as a code. */
export function meansNoCode(id: string): boolean {
  const prefix = prefixOf(id);
  if (!STANDARD.test(prefix)) return false;
  const code = codeOf(id)
    .toUpperCase()
    .replace(/\.|%20/g, '');
  return FILLER.test(code) || FILLER_NUMBERS.some(([system, filler]) => system.test(prefix) && filler.test(code));
}
