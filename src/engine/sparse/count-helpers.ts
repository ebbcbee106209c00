// Shares one large count with helper threads.
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { mayUseHelpers, startHelpers } from '../helpers.js';
import type { Pause } from '../tally.js';
import type { Blocks } from './blocks.js';
import { type CountJob, countRest } from './count-job.js';
import { addCounters, type Counters } from './list-counts.js';

export class CountHelpers {
  private readonly all: Worker[];
  private readonly free: Worker[] = [];

  constructor(private readonly blocks: Blocks) {
    this.all = startHelpers('sparse/count-thread.js', blocks.shared);
    for (const helper of this.all) helper.once('message', () => this.free.push(helper));
  }

  private async enlist(helper: Worker, job: CountJob): Promise<Counters> {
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
    const helping = Promise.all(helpers.map((helper) => this.enlist(helper, job)));
    helping.catch(() => {});
    const found = await countRest(this.blocks, job, pause);
    // A helper that had no core in time is not waited for.
    if (found.blocks === this.blocks.shared.blocks.length) return found;
    for (const more of await helping) addCounters(found, more);
    return found;
  }

  /** Lets the threads end, since they keep the index alive. A count in hand is finished first. */
  release(): void {
    for (const helper of this.all) helper.postMessage(null);
    this.all.length = 0;
    this.free.length = 0;
  }
}
