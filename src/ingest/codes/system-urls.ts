// The URLs and OIDs by which FHIR, and tables made from it, name the standard vocabularies.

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

/** A system's URL less its scheme, which is the name of a site's own. */
export const systemName = (url: string): string => url.replace(/^(https?:\/\/|urn:oid:)|\/$/g, '');

/** The prefix of the standard vocabulary that a URL names, if it names one. */
export function standardSystem(url: string): string | undefined {
  const name = systemName(url).toLowerCase();
  // An edition of SNOMED adds its module and its version to the URL.
  return PREFIXES.get(name.replace(/^(snomed\.info\/sct)\/.*/, '$1'));
}
