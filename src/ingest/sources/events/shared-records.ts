// Finds the features that go together because one record counts for both: it was coded in two systems, or its code maps
// to another. An edge between them would only say that a disease goes with itself.
import type { ConceptNode } from './concept-graph.js';

/** One code of the log: how many patients have it, and the features that each of its concepts counts for. */
export interface CountedCode {
  patients: number;
  sides: ConceptNode[][];
}

/** A rare code for two things at once, such as diabetes with nephropathy, does not make their association. */
const MIN_SHARED_SHARE = 0.1;

/** For each such feature, the others. Two that lie above one concept of a record are related by the hierarchy alone. */
export function findSharedRecords(codes: readonly CountedCode[]): Map<ConceptNode, ConceptNode[]> {
  const totals = new Map<ConceptNode, number>();
  const shared = new Map<ConceptNode, Map<ConceptNode, number>>();
  for (const { patients, sides } of codes) {
    const features = [...new Set(sides.flat())];
    for (const feature of features) totals.set(feature, (totals.get(feature) ?? 0) + patients);
    if (sides.length < 2) continue;
    for (const one of features) {
      const beside = new Set(sides.filter((side) => side.includes(one)).flat());
      const counts = shared.get(one) ?? new Map<ConceptNode, number>();
      for (const other of features) if (!beside.has(other)) counts.set(other, (counts.get(other) ?? 0) + patients);
      shared.set(one, counts);
    }
  }
  const found = new Map<ConceptNode, ConceptNode[]>();
  for (const [one, counts] of shared) {
    const isMuch = ([other, patients]: [ConceptNode, number]): boolean =>
      patients >= MIN_SHARED_SHARE * Math.min(totals.get(one) as number, totals.get(other) as number);
    found.set(
      one,
      [...counts].filter(isMuch).map(([other]) => other),
    );
  }
  return found;
}
