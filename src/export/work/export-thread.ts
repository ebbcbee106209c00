// A thread that takes steps of an export, over the main thread's index.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { attachDataset } from '../../analysis/sharing.js';
import type { CatalogueReader } from '../../catalogue/catalogue.js';
import { RequestBudget } from '../../runtime/budget.js';
import { Channel } from '../../runtime/channel.js';
import { Log } from '../../trapi/log.js';
import { openQueryContext, type QueryContext } from '../../trapi/query-context.js';
import type { MainSide, ThreadData } from './crew.js';
import { type Steps, stepsOver } from './steps.js';

const { threadSlot, dataset: shared, table, populations, order, limits, infores } = workerData as ThreadData;

async function open(): Promise<Steps> {
  const dataset = attachDataset(shared, threadSlot, async () => table);
  const catalogue: CatalogueReader = {
    dataset: async () => dataset,
    cohort: (_, id) => main.call('cohort', id),
    noteCohort: () => Promise.reject(new TypeError('an export stores no cohort')),
  };
  const provider = { catalogue, infores, budget: new RequestBudget(limits) };
  const contexts: QueryContext[] = [];
  for (const options of populations) contexts.push(await openQueryContext(options, provider, new Log()));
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

const main = new Channel<MainSide>(parentPort as MessagePort, {
  bound: (subjects: number[]) => inTurn((steps) => steps.bound(subjects)),
  candidates: (subject: number) => inTurn((steps) => steps.candidates(subject)),
  kgx: (subject: number) => inTurn((steps) => steps.kgx(subject)),
});
