// Spreads the steps of an export over the cores, and gives their results in order.
import { setTimeout as sleep } from 'node:timers/promises';
import { type SharedDataset, type SharedTable, shareDataset, shareTable } from '../../analysis/indexes.js';
import type { EdgeContext, EdgeOptions } from '../../catalogue/open-edges.js';
import { Thread } from '../../runtime/thread.js';
import type { Limits } from '../../settings.js';
import type { CohortRecord } from '../../store/cohorts.js';
import { type Steps, stepsOver } from './steps.js';

export interface ThreadData {
  threadSlot: number;
  dataset: SharedDataset;
  table: SharedTable;
  populations: EdgeOptions[];
  order: readonly number[];
  limits: Limits;
  infores: string;
}

export interface MainSide {
  cohort(id: string): Promise<CohortRecord>;
}

/** With fewer concepts, the export would finish before threads had started. */
const MIN_CONCEPTS_FOR_THREADS = 300;
/** How many steps may be sent ahead for each thread. Their results wait in memory until the earlier ones are in. */
const MAX_PENDING_PER_THREAD = 4;
/** Each thread has its own dictionary and cohorts' margins, which for a hospital take 100 MB or more. */
const MAX_THREADS = 8;
const CHECK_MS = 100;

interface Runner {
  steps: Steps;
  pending: number;
  thread?: Thread<Steps>;
}

function startRunner(data: ThreadData, ours: MainSide): Runner {
  const thread = new Thread<Steps>('export/work/export-thread.js', { data, ours });
  const steps: Steps = {
    bound: (subjects) => thread.call('bound', subjects),
    candidates: (subject) => thread.call('candidates', subject),
    kgx: (subject) => thread.call('kgx', subject),
  };
  return { steps, pending: 0, thread };
}

export class StepPool {
  private constructor(
    private readonly runners: Runner[],
    private readonly pause: () => unknown,
  ) {}

  static async start(contexts: readonly EdgeContext[], order: readonly number[]): Promise<StepPool> {
    const [{ table, catalogue, budget, infores }] = contexts;
    const { limits, pause } = budget;
    if (limits.threads === 1 || order.length < MIN_CONCEPTS_FOR_THREADS) {
      return new StepPool([{ steps: stepsOver(contexts, order), pending: 0 }], pause);
    }
    const data = {
      dataset: shareDataset({ version: table.dataset, tables: [table] }),
      table: await shareTable(table),
      populations: contexts.map(({ options }) => options),
      order,
      limits,
      infores,
    };
    const ours: MainSide = { cohort: (id) => catalogue.cohort(table.dataset, id) };
    const runners = Array.from({ length: Math.min(limits.threads, MAX_THREADS) }, (_, at) =>
      startRunner({ ...data, threadSlot: at + 1 }, ours),
    );
    return new StepPool(runners, pause);
  }

  private send<Result>(step: (steps: Steps) => Promise<Result>): Promise<Result> {
    const runner = this.runners.reduce((a, b) => (b.pending < a.pending ? b : a));
    runner.pending++;
    const result = step(runner.steps).finally(() => runner.pending--);
    // Avoids an unhandled rejection: the result is awaited later, or never if an earlier step fails.
    result.catch(() => {});
    return result;
  }

  /** Awaits a result, and meanwhile checks whether the export was stopped, since the threads cannot tell. */
  private async wait<Result>(result: Promise<Result>): Promise<Result> {
    const ended = result.then(
      () => true,
      () => true,
    );
    do await this.pause();
    while (!(await Promise.race([ended, sleep(CHECK_MS, false, { ref: false })])));
    return result;
  }

  /** Runs `step` on each item, and yields the results in the items' order. */
  async *map<Item, Result>(
    items: readonly Item[],
    step: (steps: Steps, item: Item) => Promise<Result>,
  ): AsyncGenerator<Result> {
    const maxSent = this.runners[0].thread ? MAX_PENDING_PER_THREAD * this.runners.length : 1;
    const sent: Promise<Result>[] = [];
    for (const done of items.keys()) {
      for (const next of items.slice(done + sent.length, done + maxSent)) {
        sent.push(this.send((steps) => step(steps, next)));
      }
      yield await this.wait(sent.shift() as Promise<Result>);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.runners.map(({ thread }) => thread?.stop()));
  }
}
