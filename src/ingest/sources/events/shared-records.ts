// Finds the features that go together because one record counts for both: it was coded in two systems, or its code maps
// to another. An edge between them would only say that a disease goes with itself.
import { append } from '../../../group-by.js';
import type { ConceptNode } from './concept-graph.js';
import type { PatientUnions } from './patient-unions.js';

/** One code of the log, and the features that each of its concepts counts for. */
export interface SidedCode {
  code: number;
  sides: ConceptNode[][];
}

/** A rare code for two things at once, such as diabetes with nephropathy, does not make their association. */
const MIN_SHARED_SHARE = 0.1;

/** For two features, the codes that count for both. Two that lie above one concept are related by the hierarchy alone. */
function sharedCodes(codes: readonly SidedCode[]): Map<ConceptNode, Map<ConceptNode, number[]>> {
  const shared = new Map<ConceptNode, Map<ConceptNode, number[]>>();
  for (const { code, sides } of codes) {
    const features = new Set(sides.flat());
    for (const one of features) {
      const beside = new Set(sides.filter((side) => side.includes(one)).flat());
      const byOther = shared.get(one) ?? new Map<ConceptNode, number[]>();
      for (const other of features) if (!beside.has(other)) append(byOther, other, code);
      shared.set(one, byOther);
    }
  }
  return shared;
}

/** For each such feature, the others. `sizes` has the number of each feature's patients. */
export function findSharedRecords(
  codes: readonly SidedCode[],
  sizes: ReadonlyMap<ConceptNode, number>,
  unions: PatientUnions,
): Map<ConceptNode, ConceptNode[]> {
  // The many classes above one drug share the same few lists of codes.
  const counted = new Map<string, number>();
  const patientsOf = (own: number[]): number => {
    const key = own.join();
    if (!counted.has(key)) counted.set(key, unions.size(own));
    return counted.get(key) as number;
  };
  const found = new Map<ConceptNode, ConceptNode[]>();
  for (const [one, byOther] of sharedCodes(codes)) {
    for (const [other, own] of byOther) {
      const rarer = Math.min(sizes.get(one) as number, sizes.get(other) as number);
      if (patientsOf(own) >= MIN_SHARED_SHARE * rarer) append(found, one, other);
    }
  }
  return found;
}
