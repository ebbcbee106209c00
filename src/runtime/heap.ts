import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { cutOffSlowReaders } from '../http/transport/send.js';
import { RequestBudget } from './budget.js';

/** The next full collection comes about halfway from here to the limit, and the rest is for a message being parsed. */
const FULL_SHARE = 0.65;

/** What long-lived data may take. V8's own figure adds the young generation, which in Node 24 is 192 MB. */
function oldSpaceBytes(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const megabytes = [...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ]([1-9]\d*)/g)].at(-1)?.[1];
  return megabytes ? Number(megabytes) * 2 ** 20 : 0.9 * getHeapStatistics().heap_size_limit;
}

const MIN_GROWTH_BYTES = 80e6;

let isGrowthLimited = false;

/** The flag is the process's, so it goes by the largest heap. */
function setGrowth(largestBytes: number): void {
  const percent = Math.max(50, Math.min(300, Math.round((100 * MIN_GROWTH_BYTES) / largestBytes)));
  setFlagsFromString(`--heap-growing-percent=${percent}`);
}

/**
 * V8 lets a heap grow to four times what is alive before it collects, which would outgrow a pod's limit. So a large heap
 * grows by half. Small ones grow by more, or under load a fifth of the time would go on collecting them and on compiling
 * again the code that each collection drops. Call it before the server starts.
 */
export function limitHeapGrowth(): void {
  isGrowthLimited = true;
  setGrowth(Infinity);
}

export interface HeapReport {
  /** How many long queries were given up. */
  refused: number;
  heap_bytes: number;
  heap_limit_bytes: number;
}

/** One allowance for the heaps of all threads, so that more threads need no more memory than one. */
export interface HeapAllowance {
  bytes: number;
  /** What each thread slot's thread held after its last full collection, or 0 once it has nothing in hand. */
  used: Float64Array;
  /** The same but never cleared, where the heaps' growth is limited. */
  alive?: Float64Array;
}

export function heapAllowance(threadSlots: number): HeapAllowance {
  const forEachLane = (): Float64Array => new Float64Array(new SharedArrayBuffer(8 * threadSlots));
  return { bytes: oldSpaceBytes(), used: forEachLane(), alive: isGrowthLimited ? forEachLane() : undefined };
}

/**
 * Refuses the longest queries of this thread when the heaps are nearly full, since V8 would end it. The limits bound
 * each query, but not what many of them hold together.
 */
export function guardHeap(
  allowance: HeapAllowance,
  threadSlot: number,
  onShort: (report: HeapReport) => void,
  ended?: AbortSignal,
): void {
  const observer = new PerformanceObserver((list) => {
    // Only after a full collection is what is in use mostly alive.
    const kinds = list.getEntries().map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    allowance.used[threadSlot] = getHeapStatistics().used_heap_size;
    if (allowance.alive) {
      allowance.alive[threadSlot] = allowance.used[threadSlot];
      setGrowth(Math.max(...allowance.alive));
    }
    const used = allowance.used.reduce((sum, bytes) => sum + bytes);
    if (used <= FULL_SHARE * allowance.bytes) return;
    onShort({ refused: RequestBudget.shedLongest(), heap_bytes: used, heap_limit_bytes: allowance.bytes });
  });
  observer.observe({ entryTypes: ['gc'] });
  ended?.addEventListener('abort', () => observer.disconnect());
}

/** On the main thread, for any thread's heap. If no query could be given up, answers that wait to be read are. */
export function relieveHeap(logger: Logger, report: HeapReport): void {
  const cut = report.refused === 0 ? cutOffSlowReaders() : 0;
  if (report.refused + cut > 0) logger.warn({ ...report, slow_readers_cut: cut }, 'short of memory');
}
