import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics } from 'node:v8';
import type { Logger } from 'pino';
import { RequestBudget } from '../analysis/request-budget.js';

/** The next full collection comes about halfway from here to the limit, and the rest is for a message being parsed. */
const FULL_SHARE = 0.65;

/** What long-lived data may take. V8's own figure adds the young generation, which in Node 24 is 192 MB. */
function oldSpaceBytes(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const megabytes = [...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ]([1-9]\d*)/g)].at(-1)?.[1];
  return megabytes ? Number(megabytes) * 2 ** 20 : 0.9 * getHeapStatistics().heap_size_limit;
}

/**
 * Refuses the longest queries when the heap is nearly full, since V8 would end the process. The limits bound each
 * query, but not what many of them hold together.
 */
export function guardHeap(logger: Logger, ended: AbortSignal): void {
  const limit = oldSpaceBytes();
  const observer = new PerformanceObserver((list) => {
    // Only after a full collection is what is in use mostly alive.
    const kinds = list.getEntries().map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    const used = getHeapStatistics().used_heap_size;
    const refused = used > FULL_SHARE * limit ? RequestBudget.shedLongest() : 0;
    if (refused > 0) logger.warn({ refused, heap_bytes: used, heap_limit_bytes: limit }, 'short of memory');
  });
  observer.observe({ entryTypes: ['gc'] });
  ended.addEventListener('abort', () => observer.disconnect());
}
