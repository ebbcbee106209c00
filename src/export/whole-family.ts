// Corrects a release's p-values as one family, where the correction ranks. Ranking per concept gives about one concept in
// twenty a false edge. That suits one answer, but in a file of thousands of concepts most of the edges would be false.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { axesOf } from '../analysis/edges/partners.js';
import { UNSIGNED } from '../analysis/every-pair/findings.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import type { JsonRecord } from '../json.js';
import { CorrectedFamily, type Correction } from '../stats/correction.js';
import { SIGNIFICANT } from '../stats/table-test.js';

/** An edge that has passed its subject's correction, and awaits the correction of the whole family. */
export interface Candidate {
  /** The judged p-value of the edge's lead study, times the number of subgroups if that study is of a subgroup. */
  p: number;
  isConflicting: boolean;
  record: JsonRecord & { subject: string; predicate: string; object: string };
}

export async function* readCandidates(path: string): AsyncGenerator<Candidate> {
  for await (const line of createInterface({ input: createReadStream(path) })) yield JSON.parse(line);
}

/** Every pair of features is in the family. */
export function familySize({ table, source }: EdgeContext): number {
  const features = new Set(table.concepts.all.flatMap((concept) => axesOf(concept, source.adjustFor))).size;
  return (features * (features - 1)) / 2;
}

/**
 * Gives the function that corrects a candidate, and says whether it passes. The pairs that are no candidates count as
 * p = 1, which can only raise the corrected values.
 */
export function wholeFamily(
  pValues: number[],
  correction: Correction,
  context: EdgeContext,
): (candidate: Candidate) => boolean {
  const family = new CorrectedFamily(pValues, correction, Math.max(familySize(context), pValues.length));
  return ({ p, record }) => {
    const corrected = family.corrected(p);
    record.adjusted_p_value = corrected;
    if (corrected >= SIGNIFICANT) record.predicate = UNSIGNED;
    return corrected <= context.source.criteria.maximumPValue;
  };
}
