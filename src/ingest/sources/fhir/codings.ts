// The CURIEs of a FHIR CodeableConcept.
import { curieOf } from '../../mappings/spelling.js';
import { listAt, textAt } from './resources.js';

export interface Coding {
  id: string;
  label?: string;
}

/** Each vocabulary's URL, less its scheme, and its OID. */
const SYSTEMS = {
  SNOMEDCT: ['snomed.info/sct', '2.16.840.1.113883.6.96'],
  RXCUI: ['www.nlm.nih.gov/research/umls/rxnorm', '2.16.840.1.113883.6.88'],
  LOINC: ['loinc.org', '2.16.840.1.113883.6.1'],
  ICD10CM: ['hl7.org/fhir/sid/icd-10-cm', '2.16.840.1.113883.6.90'],
  ICD10: ['hl7.org/fhir/sid/icd-10', '2.16.840.1.113883.6.3'],
  ICD9CM: ['hl7.org/fhir/sid/icd-9-cm', '2.16.840.1.113883.6.103'],
  ICD9Proc: ['2.16.840.1.113883.6.104'],
  ICD10PCS: ['www.cms.gov/medicare/coding/icd10', '2.16.840.1.113883.6.4'],
  CPT: ['www.ama-assn.org/go/cpt', '2.16.840.1.113883.6.12'],
  HCPCS: ['www.cms.gov/medicare/coding/hcpcsreleasecodesets', '2.16.840.1.113883.6.285'],
  CVX: ['hl7.org/fhir/sid/cvx', '2.16.840.1.113883.12.292'],
  NDC: ['hl7.org/fhir/sid/ndc', '2.16.840.1.113883.6.69'],
  ATC: ['www.whocc.no/atc', '2.16.840.1.113883.6.73'],
  HP: ['human-phenotype-ontology.org', 'purl.obolibrary.org/obo/hp.owl'],
  MONDO: ['purl.obolibrary.org/obo/mondo.owl'],
};

const PREFIXES = new Map(Object.entries(SYSTEMS).flatMap(([prefix, names]) => names.map((name) => [name, prefix])));
/** Their codes say why there is no code. */
const NULL_SYSTEMS = /data-absent-reason|NullFlavor/;

/** Reads codings, and remembers each, since an export repeats a few thousand of them millions of times. */
export class Codings {
  private readonly known = new Map<string, { id: string; isStandard: boolean }>();

  /** A site's own codes are taken only where no standard one stands beside them. */
  read(concept: unknown, isProcedure: boolean): Coding[] {
    const standard: Coding[] = [];
    const local: Coding[] = [];
    for (const coding of listAt(concept, 'coding')) {
      const system = textAt(coding, 'system');
      const code = textAt(coding, 'code')?.trim();
      if (!system || !code || NULL_SYSTEMS.test(system)) continue;
      const key = `${+isProcedure}${system} ${code}`;
      const found = this.known.get(key) ?? identify(system, code, isProcedure);
      this.known.set(key, found);
      (found.isStandard ? standard : local).push({ id: found.id, label: textAt(coding, 'display') });
    }
    return standard.length > 0 ? standard : local;
  }
}

function identify(system: string, code: string, isProcedure: boolean): { id: string; isStandard: boolean } {
  const name = system.replace(/^(https?:\/\/|urn:oid:)|\/$/g, '');
  const known = PREFIXES.get(name.toLowerCase().replace(/^(snomed\.info\/sct)\/.*/, '$1'));
  // One URL serves ICD-9's diagnoses and its procedures, whose codes overlap when written without the dot.
  const prefix = known === 'ICD9CM' && isProcedure && !/^[VE]|^\d{3}\./i.test(code) ? 'ICD9Proc' : known;
  const bare = prefix && code.startsWith(`${prefix}:`) ? code.slice(prefix.length + 1) : code;
  return { id: curieOf(prefix ?? name, bare), isStandard: prefix !== undefined };
}
