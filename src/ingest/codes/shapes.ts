// The form that each standard system's codes have.
import { codeOf, prefixOf } from '../../biolink/curie.js';

const ICD10 = /^[A-Z]\d[\dAB](\.[\dA-Z]{1,4})?$/;
/** Its external causes are E000 to E030 and E800 to E999, so E119 can only be ICD-10's diabetes. */
const ICD9 = /^((\d{3}|V\d\d)(\.\d{1,2})?|E(0[0-2]\d|030|[89]\d\d)(\.\d)?)$/;

/** Of codes as `curieOf` spells them. */
const SHAPES = new Map([
  ['ICD10CM', ICD10],
  ['ICD10', ICD10],
  ['ICD9CM', ICD9],
  ['ICD9', ICD9],
  ['ICD9Proc', /^\d\d(\.\d{1,2})?$/],
  ['ICD10PCS', /^[\dB-DF-HX][\dA-HJ-NP-Z]{6}$/],
  // The two digits before a SNOMED code's check digit say that it is a concept.
  ['SNOMEDCT', /^[1-9]\d{2,14}[01]0\d$/],
  ['RXCUI', /^[1-9]\d{0,6}$/],
  ['NDC', /^\d{7,11}$/],
  ['ATC', /^[A-Z]\d\d[A-Z]{2}(\d\d)?$/],
  ['CVX', /^\d{1,3}$/],
  ['CPT', /^\d{4}[\dFTUA]$/],
  ['HCPCS', /^(\d{4}[\dFTUA]|[A-V]\d{4})$/],
  ['LOINC', /^\d{1,6}-\d$/],
  ['MULTUM', /^[acdh]\d{5}$/],
]);

/** Whether a spelled id could be a code of its system. Any could, of a system whose form is not known. */
export const hasShapeOf = (id: string): boolean => SHAPES.get(prefixOf(id))?.test(codeOf(id)) ?? true;
