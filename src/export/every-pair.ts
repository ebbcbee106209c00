// Goes through every pair of a table's concepts. Under a correction that ranks, a subject's whole family must be tested,
// so a quick pass first bounds the p-values, to leave out the subjects that can have no edge.
import { isRanked, maxRelevantP } from '../analysis/edges/criteria.js';
import { emptyHistogram, largestPassing } from '../analysis/every-pair/histogram.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import { StepPool } from './work/crew.js';
import type { Steps } from './work/steps.js';

/** Subjects are sent to threads in batches, since bounding one usually takes less time than sending it. */
const BATCH_SIZE = 16;

export interface PairsRequest<Result> {
  /** The indexes of the table's concepts. In each pair, the one that comes earlier here is the subject. */
  order: readonly number[];
  /** The size of the family, if all the edges will be corrected as one. */
  family?: number;
  test(steps: Steps, subject: number): Promise<Result>;
  /** Called with the number of subjects done and their total, in each pass. */
  progress?(pass: 'screened' | 'tested', done: number, all: number): void;
}

async function possibleSubjects(
  pool: StepPool,
  { source: { criteria } }: EdgeContext,
  { order, family, progress }: PairsRequest<unknown>,
): Promise<number[]> {
  const subjects = [...order.keys()];
  if (!isRanked(criteria)) return subjects;
  const batches = Array.from({ length: Math.ceil(subjects.length / BATCH_SIZE) }, (_, at) =>
    subjects.slice(at * BATCH_SIZE, (at + 1) * BATCH_SIZE),
  );
  const minP: number[] = [];
  const histogram = emptyHistogram();
  for await (const found of pool.map(batches, (steps, batch) => steps.bound(batch))) {
    minP.push(...found.minP);
    for (const [bin, count] of found.histogram.entries()) histogram[bin] += count;
    progress?.('screened', minP.length, subjects.length);
  }
  const threshold = family === undefined ? maxRelevantP(criteria) : largestPassing(histogram, criteria, family);
  return subjects.filter((subject) => minP[subject] <= threshold);
}

/** What `test` gives for each subject in turn. It may leave out those that can have no edge. */
export async function* testEveryPair<Result>(
  contexts: readonly EdgeContext[],
  request: PairsRequest<Result>,
): AsyncGenerator<Result> {
  const { order } = request;
  const pool = await StepPool.start(contexts, order);
  try {
    const subjects = await possibleSubjects(pool, contexts[0], request);
    let done = 0;
    for await (const result of pool.map(subjects, request.test)) {
      yield result;
      // Progress is rounded, since which subjects are tested depends on true counts, which must not leak.
      const step = 10 ** Math.max(0, String(order.length).length - 2);
      request.progress?.('tested', step * Math.floor(subjects[done++] / step), order.length);
    }
  } finally {
    await pool.close();
  }
}
