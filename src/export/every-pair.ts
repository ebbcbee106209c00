// Goes through every pair of a table's concepts. A quick pass bounds their p-values, and then only the subjects that
// could have an edge are tested.
import { maxRelevantP } from '../analysis/edges/criteria.js';
import { emptyHistogram, largestPassing } from '../analysis/every-pair/histogram.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import { Crew } from './work/crew.js';
import type { Steps } from './work/steps.js';

/** Most subjects are bounded in less time than it takes to send them to a thread one by one. */
const BOUNDED_AT_ONCE = 16;

export interface PairsRequest<Result> {
  /** The indexes of the table's concepts. Of two, the earlier here is the subject. */
  order: readonly number[];
  /** The size of the family, if all the edges will be corrected as one. */
  family?: number;
  test(steps: Steps, subject: number): Promise<Result>;
  /** Told how many subjects of how many are done, in each of the two passes. */
  progress?(pass: 'screened' | 'tested', done: number, all: number): void;
}

async function possibleSubjects(
  crew: Crew,
  { source: { criteria } }: EdgeContext,
  { order, family, progress }: PairsRequest<unknown>,
): Promise<number[]> {
  const subjects = [...order.keys()];
  const batches = Array.from({ length: Math.ceil(subjects.length / BOUNDED_AT_ONCE) }, (_, at) =>
    subjects.slice(at * BOUNDED_AT_ONCE, (at + 1) * BOUNDED_AT_ONCE),
  );
  const minP: number[] = [];
  const histogram = emptyHistogram();
  for await (const found of crew.map(batches, (steps, batch) => steps.bound(batch))) {
    minP.push(...found.minP);
    for (const [bin, count] of found.histogram.entries()) histogram[bin] += count;
    progress?.('screened', minP.length, subjects.length);
  }
  const threshold = family === undefined ? maxRelevantP(criteria) : largestPassing(histogram, criteria, family);
  return subjects.filter((subject) => minP[subject] <= threshold);
}

/** What `test` gives for each subject in turn, leaving out those that can have no edge. */
export async function* testEveryPair<Result>(
  contexts: readonly EdgeContext[],
  request: PairsRequest<Result>,
): AsyncGenerator<Result> {
  const { order } = request;
  const crew = await Crew.start(contexts, order);
  try {
    const subjects = await possibleSubjects(crew, contexts[0], request);
    let done = 0;
    for await (const result of crew.map(subjects, request.test)) {
      yield result;
      // Which subjects are tested follows from true counts, so it is told only roughly.
      const step = 10 ** Math.max(0, String(order.length).length - 2);
      request.progress?.('tested', step * Math.floor(subjects[done++] / step), order.length);
    }
  } finally {
    await crew.close();
  }
}
