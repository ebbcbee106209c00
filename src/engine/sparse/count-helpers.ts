// Shares one large count with helper threads.
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { mayUseHelpers, startHelpers } from '../helpers.js';
import type { Pause } from '../tally.js';
import type { Blocks } from './blocks.js';
import { type CountJob, countRest, type Share } from './count-job.js';
import { addCounters, type Counters } from './list-counts.js';

export class CountHelpers {
  private readonly all: Worker[];
  private readonly free: Worker[] = [];

  constructor(private readonly blocks: Blocks) {
    this.all = startHelpers('sparse/count-thread.js', blocks.shared);
    for (const helper of this.all) helper.once('message', () => this.free.push(helper));
  }

  private async enlist(helper: Worker, job: CountJob): Promise<Share> {
    helper.ref();
    helper.postMessage(job);
    const ended = new AbortController();
    const gone = once(helper, 'exit', ended).then(() =>
      Promise.reject(new Error('a counting thread ended in mid-count')),
    );
    try {
      const [found] = await Promise.race([once(helper, 'message', ended), gone]);
      this.free.push(helper);
      return found;
    } finally {
      ended.abort(null);
      helper.unref();
    }
  }

  async count(job: CountJob, pause: Pause): Promise<Counters> {
    const helpers = mayUseHelpers() && this.all.length > 0 ? this.free.splice(0) : [];
    const helping = new Map(
      helpers.map((helper) => [helper, this.enlist(helper, job).then((share) => ({ helper, share }))]),
    );
    for (const result of helping.values()) result.catch(() => {});
    const found = await countRest(this.blocks, job, pause);
    // A helper that had no core in time has counted nothing, and is not waited for.
    while (found.blocks < this.blocks.shared.blocks.length) {
      const { helper, share } = await Promise.race(helping.values());
      helping.delete(helper);
      addCounters(found, share);
      found.blocks += share.blocks;
    }
    return found;
  }

  /** Lets the threads end, since they keep the index alive. A count in hand is finished first. */
  release(): void {
    for (const helper of this.all) helper.postMessage(null);
    this.all.length = 0;
    this.free.length = 0;
  }
}
