// Shares one large walk with helper threads. Each draws segments from a counter, and adds into counters of its own.
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { mayUseHelpers, sharedBytes, startHelpers } from '../helpers.js';
import type { Pause } from '../tally.js';
import type { SegmentIndex } from './segment-index.js';
import { addBytes, type Counters, type WalkCounters, walkList, walkRows } from './walks.js';

export interface Walk {
  /** A list's number, or a bit for each row. */
  chosen: number | Int32Array;
  /** The next segment that nobody has taken. */
  next: Int32Array;
}

export type HelperJob = Walk & Pick<Counters, 'layerOf' | 'layers'> & { length: number };
export type HelperCounts = Pick<Counters, 'counts' | 'sizes'>;

/** Walks one segment that nobody has taken, and says whether there was one. */
function walkNext(segments: readonly SegmentIndex[], { chosen, next }: Walk, counters: WalkCounters): boolean {
  const segment = segments[Atomics.add(next, 0, 1)];
  if (!segment) return false;
  if (typeof chosen === 'number') walkList(segment, chosen, counters);
  else walkRows(segment, chosen, counters);
  return true;
}

/** Kept from one walk to the next, since fresh memory is slow to touch. */
let spareBytes: Uint8Array | undefined;

/** Walks every segment that no other thread takes. */
export async function walkRest(
  segments: readonly SegmentIndex[],
  walk: Walk,
  into: Counters,
  pause: Pause,
): Promise<void> {
  const { layerOf, layers, counts, sizes } = into;
  const hasSpare = spareBytes !== undefined && spareBytes.length >= counts.length;
  const bytes = hasSpare ? (spareBytes as Uint8Array).fill(0, 0, counts.length) : new Uint8Array(counts.length);
  spareBytes = undefined;
  const counters = { layerOf, layers, counts, sizes, bytes };
  while (walkNext(segments, walk, counters)) {
    const paused = pause();
    if (paused) await paused;
  }
  addBytes(counters);
  spareBytes = bytes;
}

function addCounts(into: Int32Array, more: Int32Array): void {
  for (let at = 0; at < into.length; at++) into[at] = (into[at] + more[at]) | 0;
}

export class WalkHelpers {
  private readonly all: Worker[];
  private readonly free: Worker[] = [];

  constructor(segments: readonly SegmentIndex[]) {
    this.all = startHelpers('sparse/walk-thread.js', segments);
    for (const helper of this.all) helper.once('message', () => this.free.push(helper));
  }

  /** Gives a helper a part in a walk. It is free again once its counts have been added. */
  private async enlist(helper: Worker, job: HelperJob, into: Counters): Promise<void> {
    helper.ref();
    helper.postMessage(job);
    const ended = new AbortController();
    const gone = once(helper, 'exit', ended).then(() =>
      Promise.reject(new Error('a counting thread ended in mid-count')),
    );
    try {
      const [{ counts, sizes }] = (await Promise.race([once(helper, 'message', ended), gone])) as HelperCounts[];
      addCounts(into.counts, counts);
      addCounts(into.sizes, sizes);
      this.free.push(helper);
    } finally {
      ended.abort();
      helper.unref();
    }
  }

  async walk(
    segments: readonly SegmentIndex[],
    chosen: Walk['chosen'],
    counters: Counters,
    pause: Pause,
  ): Promise<void> {
    const { layerOf, layers, counts } = counters;
    const helpers = mayUseHelpers() && this.all.length > 0 ? this.free.splice(0) : [];
    const walk = { chosen, next: new Int32Array(sharedBytes(4)) };
    const helping = Promise.all(
      helpers.map((helper) => this.enlist(helper, { ...walk, layerOf, layers, length: counts.length }, counters)),
    );
    helping.catch(() => {});
    try {
      await walkRest(segments, walk, counters, pause);
    } finally {
      // If the request has gone, the helpers stop too.
      Atomics.store(walk.next, 0, segments.length);
    }
    await helping;
  }

  /** Lets the threads end, since they keep the index alive. A walk in hand is finished first. */
  release(): void {
    for (const helper of this.all) helper.postMessage(null);
    this.all.length = 0;
    this.free.length = 0;
  }
}
