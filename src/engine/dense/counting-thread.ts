// A thread that helps with the jobs of the first thread slot of one memory. It shares the index's memory and holds nothing else.
import { workerData } from 'node:worker_threads';
import { JOB, startKernel } from './kernel.js';

const PAGE_WORDS = 1024;

const { job, work } = startKernel(workerData.memory, workerData.job, workerData.workspaces[workerData.helper]);

// The first write to a page is slow, so this thread takes that on while the other reads the store.
const words = new Int32Array(workerData.memory.buffer, 0, workerData.filledBytes / 4);
for (let at = 0; at < words.length; at += PAGE_WORDS) Atomics.or(words, at, 0);

while (Atomics.load(job, JOB.released) === 0) {
  // The time-out catches a release that came just before the wait.
  Atomics.wait(job, JOB.ticketsLeft, 0, 5000);
  work();
}
