// A thread that helps with large walks of one sparse index. It shares the index's memory.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { sharedBytes } from '../helpers.js';
import { type HelperCounts, type HelperJob, walkRest } from './walk-helpers.js';

const port = parentPort as MessagePort;
/** Kept from one walk to the next, since fresh memory is slow to touch. */
let counts = new Int32Array(0);

port.on('message', async (job: HelperJob | null) => {
  if (job === null) return port.close();
  if (counts.length === job.length) counts.fill(0);
  else counts = new Int32Array(sharedBytes(4 * job.length));
  const found: HelperCounts = { counts, sizes: new Int32Array(job.layers) };
  const counters = { layerOf: job.layerOf, layers: job.layers, ...found };
  await walkRest(workerData, job, counters, () => undefined);
  port.postMessage(found);
});
port.postMessage('ready');
