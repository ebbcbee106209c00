// A thread that helps with large counts of one sparse index. It shares the index's memory.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Blocks } from './blocks.js';
import { type CountJob, countRest } from './count-job.js';

const port = parentPort as MessagePort;
// The helpers have the last thread slots.
const blocks = new Blocks(workerData, workerData.plan.threadSlots - 1 - workerData.helper);

port.on('message', async (job: CountJob | null) => {
  if (job === null) return port.close();
  const found = await countRest(blocks, job, () => undefined);
  port.postMessage(found, [found.counts.buffer as ArrayBuffer]);
});
port.postMessage('ready');
