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

/** The pairs of fewer concepts are done before threads have started. */
const MIN_SHARED_CONCEPTS = 300;
/** How many steps may be sent ahead for each thread. Their results wait in memory until the earlier ones are in. */
const AHEAD = 4;
/** Each thread has its own dictionary and margins, which for a hospital take some hundreds of megabytes. */
const MAX_THREADS = 8;
const CHECK_MS = 100;

interface Member {
  steps: Steps;
  inHand: number;
  thread?: Thread<Steps>;
}

function startMember(data: ThreadData, ours: MainSide): Member {
  const thread = new Thread<Steps>('export/work/export-thread.js', { data, ours });
  const steps: Steps = {
    bound: (subjects) => thread.call('bound', subjects),
    candidates: (subject) => thread.call('candidates', subject),
    kgx: (subject) => thread.call('kgx', subject),
  };
  return { steps, inHand: 0, thread };
}

export class Crew {
  private constructor(
    private readonly members: Member[],
    private readonly pause: () => unknown,
  ) {}

  static async start(contexts: readonly EdgeContext[], order: readonly number[]): Promise<Crew> {
    const [{ table, catalogue, budget, infores }] = contexts;
    const { limits, pause } = budget;
    if (limits.threads === 1 || order.length < MIN_SHARED_CONCEPTS) {
      return new Crew([{ steps: stepsOver(contexts, order), inHand: 0 }], pause);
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
    const members = Array.from({ length: Math.min(limits.threads, MAX_THREADS) }, (_, at) =>
      startMember({ ...data, threadSlot: at + 1 }, ours),
    );
    return new Crew(members, pause);
  }

  private send<Result>(step: (steps: Steps) => Promise<Result>): Promise<Result> {
    const member = this.members.reduce((a, b) => (b.inHand < a.inHand ? b : a));
    member.inHand++;
    const result = step(member.steps).finally(() => member.inHand--);
    // It is awaited in its turn, unless an earlier one fails first.
    result.catch(() => {});
    return result;
  }

  /** A thread does not know when the export is stopped, so that is checked here meanwhile. */
  private async wait<Result>(result: Promise<Result>): Promise<Result> {
    const ended = result.then(
      () => true,
      () => true,
    );
    do await this.pause();
    while (!(await Promise.race([ended, sleep(CHECK_MS, false, { ref: false })])));
    return result;
  }

  /** Takes a step for each item. */
  async *map<Item, Result>(
    items: readonly Item[],
    step: (steps: Steps, item: Item) => Promise<Result>,
  ): AsyncGenerator<Result> {
    const maxSent = this.members[0].thread ? AHEAD * this.members.length : 1;
    const sent: Promise<Result>[] = [];
    for (const done of items.keys()) {
      for (const next of items.slice(done + sent.length, done + maxSent)) {
        sent.push(this.send((steps) => step(steps, next)));
      }
      yield await this.wait(sent.shift() as Promise<Result>);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.members.map(({ thread }) => thread?.stop()));
  }
}
