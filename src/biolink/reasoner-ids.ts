// The ids by which reasoners ask.
import { prefixOf } from './curie.js';

/** The ontologies in which reasoners ask, and the category of each one's terms. */
export const ASKED_IN = new Map([
  ['MONDO', 'biolink:Disease'],
  ['HP', 'biolink:PhenotypicFeature'],
  ['CHEBI', 'biolink:SmallMolecule'],
]);

/** "Disease", "phenotypic abnormality" and the like. Everything lies under one, so that says nothing. */
const ROOTS = new Set(['MONDO:0000001', 'MONDO:0700096', 'HP:0000001', 'HP:0000118', 'CHEBI:24431']);

/** Whether a reasoner would ask by this id. */
export const isAskedIn = (id: string): boolean => ASKED_IN.has(prefixOf(id).toUpperCase()) && !ROOTS.has(id);
