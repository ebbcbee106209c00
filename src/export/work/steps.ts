// The steps of an export, which any thread can run. Their arguments and results can be sent between threads.
import { judgedP } from '../../analysis/association.js';
import { findingsOf } from '../../analysis/every-pair/findings.js';
import { addToHistogram, emptyHistogram, type Histogram } from '../../analysis/every-pair/histogram.js';
import { Subjects } from '../../analysis/every-pair/subjects.js';
import type { EdgeContext } from '../../catalogue/open-edges.js';
import { edgeRecorder } from '../edges.js';
import { kgxWriter } from '../kgx-lines.js';
import type { Candidate } from '../whole-family.js';

export interface Steps {
  /** A lower bound on each subject's p-values in any population, and a histogram of the bounds of all their pairs. */
  bound(subjects: number[]): Promise<{ minP: number[]; histogram: Histogram }>;
  /** A subject's edges for a release. */
  candidates(subject: number): Promise<Candidate[]>;
  /** A subject's edges in the first population as lines of KGX, and the ids at their ends. */
  kgx(subject: number): Promise<{ lines: string; linked: string[] }>;
}

/** One step must end before the next starts. */
export function stepsOver(contexts: readonly EdgeContext[], order: readonly number[]): Steps {
  const subjects = new Subjects(contexts[0].table.concepts.all, order);
  const sources = contexts.map(({ source }) => source);
  const recordOf = edgeRecorder(contexts);
  const kgxLine = kgxWriter(contexts[0]);
  return {
    async bound(batch) {
      const histogram = emptyHistogram();
      const minP = batch.map(() => Infinity);
      for (const source of sources) {
        for (const [at, subject] of batch.entries()) {
          await contexts[0].budget.pause();
          for (const { bound } of await subjects.lowerBounds(source, subject)) {
            addToHistogram(histogram, bound);
            minP[at] = Math.min(minP[at], bound);
          }
        }
      }
      return { minP, histogram };
    },
    async candidates(subject) {
      return (await findingsOf(sources, subjects, subject)).map((finding) => ({
        p: Math.min(1, judgedP(finding.lead.relation.studies[0]) * finding.chances),
        isConflicting: finding.isConflicting,
        record: recordOf(finding),
      }));
    },
    async kgx(subject) {
      const served = await subjects.relations(sources[0], subject);
      return {
        lines: served.map(kgxLine).join(''),
        linked: served.flatMap((relation) => [relation.subject.id, relation.object.id]),
      };
    },
  };
}
