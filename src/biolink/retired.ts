const RETIRED_TERMS = new Map([
  ['biolink:ChemicalSubstance', 'biolink:ChemicalEntity'],
  ['biolink:Environment', 'biolink:EnvironmentalExposure'],
  ['biolink:has_real_world_evidence_of_association_with', 'biolink:correlated_with'],
  ['biolink:association', 'biolink:correlated_with'],
]);

/** Today's name for a category or predicate. */
export function currentTerm(term: string): string {
  return RETIRED_TERMS.get(term) ?? term;
}

/** An identifier under the prefix that Biolink knows today. */
export function currentCurie(curie: string): string {
  return curie.replace(/^PUBCHEM:(?:CID)?/i, 'PUBCHEM.COMPOUND:');
}
