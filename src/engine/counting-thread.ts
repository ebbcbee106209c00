// A thread that helps with every job on one index. It shares the index's memory and holds nothing else.
import { workerData } from 'node:worker_threads';
import { JOB, startKernel } from './kernel.js';

const { kernel, job } = startKernel(workerData);
while (Atomics.load(job, JOB.released) === 0) {
  // The time-out catches a release that came just before the wait.
  Atomics.wait(job, JOB.ticketsLeft, 0, 5000);
  kernel.work();
}
