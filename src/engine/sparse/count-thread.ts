// A thread that helps with large counts of one sparse index. It shares the index's memory.
import { transferring } from '../../runtime/channel.js';
import { serveParent, threadData } from '../../runtime/thread.js';
import { Blocks, type SharedBlocks } from './blocks.js';
import type { Helper } from './count-helpers.js';
import { countRest } from './count-job.js';

const { shared, threadSlot } = threadData<{ shared: SharedBlocks; threadSlot: number }>();
const blocks = new Blocks(shared, threadSlot);

const ours: Helper = {
  ready() {},
  async count(job) {
    const found = await countRest(blocks, job, () => undefined);
    return transferring(found, [found.counts.buffer as ArrayBuffer]);
  },
};
serveParent(ours);
