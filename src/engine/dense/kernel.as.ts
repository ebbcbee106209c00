// The counting kernel, in AssemblyScript. It counts masks against bitmaps or against stripes.
//
// A job is described by the 32-bit fields at the address `job` and cut into tickets. Any number of threads may call
// `work`, each with a workspace of its own: they draw tickets until none is left. The fields are read only by a thread
// that holds a ticket, and the host changes them only when every ticket is done, so no lock is needed.
import { countBitmaps } from './kernel/bitmaps.as';
import { BY_STRIPES, TICKETS_LEFT, TICKETS_OPEN } from './kernel/job.as';
import { countStripes } from './kernel/stripes.as';

export { BLOCK_BYTES, GROUP_TARGETS } from './kernel/bitmaps.as';
export { fillStripe, SUMS, TICKET_BYTES, touched, VECTOR_SUMS_BYTES } from './kernel/stripes.as';

export function work(job: usize, workspace: usize): void {
  for (let left = atomic.load<u32>(job + TICKETS_LEFT); left > 0; left = atomic.load<u32>(job + TICKETS_LEFT)) {
    if (atomic.cmpxchg<u32>(job + TICKETS_LEFT, left, left - 1) !== left) continue;
    if (load<u32>(job + BY_STRIPES) === 1) countStripes(job, left - 1, workspace);
    else countBitmaps(job, left - 1);
    atomic.sub<u32>(job + TICKETS_OPEN, 1);
  }
}
