// Shares one large count with helper threads. On two cores and 5 million patients, that takes up to a quarter off
// a one-hop, and a third off the first one in a cohort.
import { HELPERS, mayUseHelpers } from '../../runtime/cores.js';
import { Thread, warnOfThread } from '../../runtime/thread.js';
import type { Pause } from '../tally.js';
import type { Blocks } from './blocks.js';
import { type CountJob, countRest, type Share } from './count-job.js';
import { addCounters, type Counters } from './list-counts.js';

export interface Helper {
  ready(): void;
  count(job: CountJob): Promise<Share>;
}

export class CountHelpers {
  private readonly idle: Thread<Helper>[] = [];
  private isReleased = false;

  constructor(private readonly blocks: Blocks) {
    const { shared } = blocks;
    for (let number = 1; number <= HELPERS; number++) {
      // The helpers have the last thread slots.
      const data = { shared, threadSlot: shared.plan.threadSlots - number };
      const helper = new Thread<Helper>('engine/sparse/count-thread.js', { data });
      helper.call('ready').then(() => this.markIdle(helper), warnOfThread);
    }
  }

  private markIdle(helper: Thread<Helper>): void {
    if (this.isReleased) helper.stop();
    else this.idle.push(helper);
  }

  private async enlist(helper: Thread<Helper>, job: CountJob): Promise<Share> {
    const share = await helper.call('count', job);
    this.markIdle(helper);
    return share;
  }

  async count(job: CountJob, pause: Pause): Promise<Counters> {
    const helpers = mayUseHelpers() ? this.idle.splice(0) : [];
    const helping = new Map(
      helpers.map((helper) => [helper, this.enlist(helper, job).then((share) => ({ helper, share }))]),
    );
    // A helper that fails is not used again. It may have taken blocks, so a count that waits for it fails too.
    for (const [helper, result] of helping) {
      result.catch((error) => {
        warnOfThread(error);
        helper.stop();
      });
    }
    const found = await countRest(this.blocks, job, pause);
    // A helper that was not scheduled in time has taken no block, and is not waited for.
    while (found.blocks < this.blocks.shared.blocks.length) {
      const { helper, share } = await Promise.race(helping.values());
      helping.delete(helper);
      addCounters(found, share);
      found.blocks += share.blocks;
    }
    return found;
  }

  /** Ends the threads, since they keep the index alive. A count in progress is finished first. */
  release(): void {
    this.isReleased = true;
    for (const helper of this.idle.splice(0)) helper.stop();
  }
}
