// A thread that helps with the main thread's counts over one memory. It waits on a word of that memory, and not for a
// message, since a count takes only a millisecond or two.
import { threadData } from '../../runtime/thread.js';
import { JOB, startKernel } from './kernel.js';

const PAGE_WORDS = 1024;

const data = threadData<{ memory: WebAssembly.Memory; filledBytes: number; job: number; workspace: number }>();
const { job, work } = startKernel(data.memory, data.job, data.workspace);

// The first write to a page is slow, so touch every page now, while the main thread reads the store.
const words = new Int32Array(data.memory.buffer, 0, data.filledBytes / 4);
for (let at = 0; at < words.length; at += PAGE_WORDS) Atomics.or(words, at, 0);

while (Atomics.load(job, JOB.released) === 0) {
  // The time-out catches a release that came just before the wait.
  Atomics.wait(job, JOB.ticketsLeft, 0, 5000);
  work();
}
