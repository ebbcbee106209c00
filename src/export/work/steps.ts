// The steps of an export that any thread can take. What they are given and what they give can be sent between threads.

import { findingsOf } from '../../analysis/every-pair/findings.js';
import { emptyHistogram, type Histogram } from '../../analysis/every-pair/histogram.js';
import { Subjects } from '../../analysis/every-pair/subjects.js';
import type { QueryContext } from '../../trapi/query-context.js';
import { edgeRecorder } from '../edges.js';
import { kgxLine } from '../kgx.js';
import type { Candidate } from '../whole-family.js';

export interface Steps {
  /** For each of some subjects, a p-value that none of its edges is under, in any population. */
  bound(subjects: number[]): Promise<{ least: number[]; histogram: Histogram }>;
  /** A subject's edges for a release. */
  candidates(subject: number): Promise<Candidate[]>;
  /** A subject's edges in the first population as lines of KGX, and the ids at their ends. */
  kgx(subject: number): Promise<{ lines: string; linked: string[] }>;
}

/** One step must end before the next starts. */
export function stepsOver(contexts: readonly QueryContext[], order: readonly number[]): Steps {
  const populations = contexts.map((context) => new Subjects(context, order));
  const recordOf = edgeRecorder(contexts);
  return {
    async bound(subjects) {
      const histogram = emptyHistogram();
      const least = subjects.map(() => Infinity);
      for (const population of populations) {
        for (const [at, subject] of subjects.entries()) {
          least[at] = Math.min(least[at], await population.minP(subject, histogram));
        }
      }
      return { least, histogram };
    },
    async candidates(subject) {
      return (await findingsOf(populations, subject)).map((finding) => ({
        p: Math.min(1, finding.lead.relation.studies[0].test.pValue * finding.chances),
        isConflicting: finding.isConflicting,
        record: recordOf(finding),
      }));
    },
    async kgx(subject) {
      const served = await populations[0].relationsOf(subject);
      return {
        lines: served.map((relation) => kgxLine(contexts[0], relation)).join(''),
        linked: served.flatMap((relation) => [relation.subject.id, relation.object.id]),
      };
    },
  };
}
