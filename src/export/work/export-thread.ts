// A thread that takes steps of an export, over the main thread's index.
import { attachDataset } from '../../analysis/indexes.js';
import type { CatalogueReader } from '../../catalogue/catalogue.js';
import { type EdgeContext, openEdges } from '../../catalogue/open-edges.js';
import { RequestBudget } from '../../runtime/budget.js';
import { limitCache } from '../../runtime/cache.js';
import { serveParent, threadData } from '../../runtime/thread.js';
import type { MainSide, ThreadData } from './crew.js';
import { type Steps, stepsOver } from './steps.js';

const { threadSlot, dataset: shared, table, populations, order, limits, infores } = threadData<ThreadData>();
limitCache(limits, threadSlot);

async function open(): Promise<Steps> {
  const dataset = attachDataset(shared, threadSlot, async () => table);
  const catalogue: CatalogueReader = {
    dataset: async () => dataset,
    cohort: (_, id) => main.call('cohort', id),
    noteCohort: () => Promise.reject(new TypeError('an export stores no cohort')),
  };
  const provider = { catalogue, infores, budget: new RequestBudget(limits) };
  const contexts: EdgeContext[] = [];
  for (const options of populations) contexts.push(await openEdges(options, provider));
  return stepsOver(contexts, order);
}

let opened: Promise<Steps> | undefined;
let last: Promise<unknown> = Promise.resolve();

/** Steps are sent ahead, so that the thread is never idle. Each starts when the one before has ended. */
function inTurn(step: (steps: Steps) => Promise<unknown>): Promise<unknown> {
  opened ??= open();
  last = Promise.all([opened, last]).then(([steps]) => step(steps));
  return last;
}

const main = serveParent<MainSide>({
  bound: (subjects: number[]) => inTurn((steps) => steps.bound(subjects)),
  candidates: (subject: number) => inTurn((steps) => steps.candidates(subject)),
  kgx: (subject: number) => inTurn((steps) => steps.kgx(subject)),
});
