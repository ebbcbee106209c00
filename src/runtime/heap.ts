// Keeps the process within its memory: guards the heaps of its threads, and frees what V8 would not.
import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { RequestBudget } from './budget.js';
import { clearCache } from './cache.js';

/** The next full collection comes about halfway from here to the limit, and the rest is for a message being parsed. */
const FULL_SHARE = 0.65;

/** What long-lived data may take. V8's own figure adds the young generation, which in Node 24 is 192 MB. */
function oldSpaceBytes(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const megabytes = [...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ]([1-9]\d*)/g)].at(-1)?.[1];
  return megabytes ? Number(megabytes) * 2 ** 20 : 0.9 * getHeapStatistics().heap_size_limit;
}

/**
 * V8 lets a heap grow to four times what is alive before it collects. This lets it grow to two and a half, which takes a
 * tenth off a server's peak memory under load and costs no time. Call it before the server starts.
 */
export function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=150');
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
  /** By thread slot: what each thread held after its last full collection, or 0 once it has nothing in hand. */
  used: Float64Array;
}

export function heapAllowance(threadSlots: number): HeapAllowance {
  return { bytes: oldSpaceBytes(), used: new Float64Array(new SharedArrayBuffer(8 * threadSlots)) };
}

/**
 * Empties this thread's cache and refuses its longest queries when the heaps are nearly full, since V8 would end it.
 * The limits bound each query, but not what many of them hold together.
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
    const used = allowance.used.reduce((sum, bytes) => sum + bytes);
    if (used <= FULL_SHARE * allowance.bytes) return;
    clearCache();
    onShort({ refused: RequestBudget.shedLongest(), heap_bytes: used, heap_limit_bytes: allowance.bytes });
  });
  observer.observe({ entryTypes: ['gc'] });
  ended?.addEventListener('abort', () => observer.disconnect());
}

let collectGarbage: (() => void) | undefined;

const FIRST_WAIT_MS = 50;
const MAX_WAIT_MS = 600_000;

/**
 * V8 does not count memory that threads share, so a quiet process could keep a dead index for good. This runs a full
 * collection now, and again after ever longer waits while a request in hand still holds the index.
 */
export function freeWhenUnused(index: object): void {
  setFlagsFromString('--expose-gc');
  collectGarbage ??= runInNewContext('gc');
  collectAfter(FIRST_WAIT_MS, new WeakRef(index));
}

function collectAfter(waitMs: number, index: WeakRef<object>): void {
  const collect = (): void => {
    collectGarbage?.();
    if (index.deref() && waitMs < MAX_WAIT_MS) collectAfter(2 * waitMs, index);
  };
  setTimeout(collect, waitMs).unref();
}
