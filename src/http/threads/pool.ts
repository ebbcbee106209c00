// Spreads requests over the cores. The main thread answers while it is free, so a quiet service starts no other.
import type { Logger } from 'pino';
import type { Catalogue } from '../../catalogue/catalogue.js';
import { setCoresTaken } from '../../runtime/cores.js';
import { guardHeap, type HeapAllowance, type HeapReport, heapAllowance } from '../../runtime/heap.js';
import type { Settings } from '../../settings.js';
import { ICEES_STORE_HANDLERS } from '../routes/icees.js';
import { TRAPI_STORE_HANDLERS } from '../routes/trapi.js';
import { cutOffSlowReaders } from '../transport/send.js';
import { type Performed, PORTABLE_HANDLERS, perform, type Task } from './task.js';
import { type MainDependencies, RequestThread } from './thread.js';

const HANDLERS = { ...PORTABLE_HANDLERS, ...TRAPI_STORE_HANDLERS, ...ICEES_STORE_HANDLERS };

/** A message of this size takes tens of milliseconds to parse, during which its thread does nothing else. */
const LARGE_BYTES = 1 << 20;
/** The load of a large message, which makes its thread count as busier than any without one. */
const LARGE_LOAD = 1000;

interface ThreadSlot {
  number: number;
  thread?: RequestThread;
  load: number;
}

/** Called when any thread is short of heap. If no query could be refused, slow readers are disconnected instead. */
function relieveHeap(logger: Logger, report: HeapReport): void {
  const cut = report.refused === 0 ? cutOffSlowReaders() : 0;
  if (report.refused + cut > 0) logger.warn({ ...report, slow_readers_cut: cut }, 'short of memory');
}

export class ThreadPool {
  private readonly main: ThreadSlot = { number: 0, load: 0 };
  private readonly others: ThreadSlot[];
  private readonly heaps: HeapAllowance;
  private readonly closed = new AbortController();

  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    // Even with one thread for requests, a large message is kept off the main one.
    const others = Math.max(1, settings.limits.threads - 1);
    this.others = Array.from({ length: others }, (_, at) => ({ number: at + 1, load: 0 }));
    this.heaps = heapAllowance(1 + others);
    guardHeap(this.heaps, this.main.number, (report) => relieveHeap(logger, report), this.closed.signal);
  }

  get threads(): number {
    return 1 + this.others.filter(({ thread }) => thread).length;
  }

  private start(threadSlot: ThreadSlot): void {
    const data = { settings: this.settings, threadSlot: threadSlot.number, heaps: this.heaps };
    threadSlot.thread = new RequestThread(data, {
      onShortOfMemory: (report: HeapReport) => relieveHeap(this.logger, report),
      onExit: (error) => {
        if (error) this.logger.error({ stack: error.stack }, 'a request thread ended');
        threadSlot.thread = undefined;
      },
    });
  }

  private choose(isLarge: boolean): ThreadSlot {
    const isShared = isLarge || (this.main.load > 0 && this.settings.limits.threads > 1);
    if (!isShared || this.closed.signal.aborted) return this.main;
    const isUsable = ({ thread }: ThreadSlot): boolean => Boolean(thread?.takesRequests && (isLarge || thread.isReady));
    const hasIdle = this.others.some(({ thread, load }) => thread?.takesRequests && load === 0);
    const unstarted = this.others.find(({ thread }) => !thread);
    if (!hasIdle && unstarted) this.start(unstarted);
    const usable = this.others.filter(isUsable);
    // Ties go to another thread, since the main one also does all the network I/O.
    const candidates = isLarge && usable.length > 0 ? usable : [...usable, this.main];
    return candidates.reduce((a, b) => (b.load < a.load ? b : a));
  }

  private addLoad(threadSlot: ThreadSlot, load: number): void {
    threadSlot.load += load;
    if (threadSlot.load === 0) this.heaps.used[threadSlot.number] = 0;
    setCoresTaken(this.others.some((other) => other.load > 0));
  }

  /** Answers a task and passes the answer to `use`, which may call `release` once it only waits for a slow reader. */
  async run<Result>(
    task: Task,
    dependencies: MainDependencies,
    use: (performed: Performed, release: () => void) => Promise<Result>,
  ): Promise<Result> {
    const isPortable = task.operation in PORTABLE_HANDLERS;
    const isLarge = (task.bytes?.length ?? 0) >= LARGE_BYTES;
    const threadSlot = isPortable ? this.choose(isLarge) : this.main;
    let load = isLarge ? LARGE_LOAD : 1;
    const release = (): void => {
      this.addLoad(threadSlot, -load);
      load = 0;
    };
    this.addLoad(threadSlot, load);
    try {
      if (!threadSlot.thread) return await use(await perform(HANDLERS[task.operation], task, dependencies), release);
      return await use({ output: await threadSlot.thread.answer(task, dependencies), pause: () => undefined }, release);
    } finally {
      release();
    }
  }

  /** Replaces the threads that hold a version which is not served, so that its memory is freed. */
  async sweep(catalogue: Catalogue): Promise<void> {
    for (const { thread } of this.others) {
      for (const dataset of thread?.datasets ?? []) if (!(await catalogue.serves(dataset))) thread?.retire();
    }
  }

  close(): void {
    this.closed.abort();
    for (const { thread } of this.others) thread?.retire();
  }
}
