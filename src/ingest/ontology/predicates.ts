// What the predicate of a table's row says of its subject and its object.

/** `below`: the subject is a subclass of the object. `above`: the other way round. */
export type Placing = 'same' | 'below' | 'above';

const PLACINGS: [Placing, string[]][] = [
  ['same', ['exactmatch', 'equivalentclass', 'equivalentto', 'sameas']],
  ['below', ['subclassof', 'isa', 'broadmatch', 'broader', '116680003']],
  ['above', ['superclassof', 'subsumes', 'narrowmatch', 'narrower']],
];

/** Reads a CURIE, an IRI or a bare name: `rdfs:subClassOf`, `biolink:subclass_of`, `Is a`, or SNOMED's code for it. */
export function placingOf(predicate: string): Placing | undefined {
  const name = predicate.replace(/^.*[:#/]/, '').toLowerCase();
  const plain = name.replace(/[^a-z0-9]/g, '');
  return PLACINGS.find(([, names]) => names.includes(plain))?.[0];
}
