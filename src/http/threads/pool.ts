// Spreads requests over the cores. The main thread answers while it is free, so a quiet service starts no other.
import type { Logger } from 'pino';
import { setCoresTaken } from '../../analysis/sharing.js';
import type { Catalogue } from '../../catalogue/catalogue.js';
import { guardHeap, type HeapAllowance, type HeapReport, heapAllowance, relieveHeap } from '../../runtime/heap.js';
import type { Settings } from '../../settings.js';
import { ICEES_STORE_HANDLERS } from '../routes/icees.js';
import { TRAPI_STORE_HANDLERS } from '../routes/trapi.js';
import { type Performed, PORTABLE_HANDLERS, perform, type Task } from './task.js';
import { type MainMeans, RequestThread } from './thread.js';

const HANDLERS = { ...PORTABLE_HANDLERS, ...TRAPI_STORE_HANDLERS, ...ICEES_STORE_HANDLERS };

/** A message of this size takes tens of milliseconds to parse, during which its thread does nothing else. */
const LARGE_BYTES = 1 << 20;
/** So a thread that has one counts as fuller than any other. */
const LARGE_LOAD = 1000;

interface Lane {
  number: number;
  thread?: RequestThread;
  load: number;
}

export class ThreadPool {
  private readonly main: Lane = { number: 0, load: 0 };
  private readonly others: Lane[];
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

  private start(lane: Lane): void {
    const data = { settings: this.settings, lane: lane.number, heaps: this.heaps };
    lane.thread = new RequestThread(data, {
      onShortOfMemory: (report: HeapReport) => relieveHeap(this.logger, report),
      onExit: (error) => {
        if (error) this.logger.error({ stack: error.stack }, 'a request thread ended');
        lane.thread = undefined;
      },
    });
  }

  private choose(isLarge: boolean): Lane {
    const isShared = isLarge || (this.main.load > 0 && this.settings.limits.threads > 1);
    if (!isShared || this.closed.signal.aborted) return this.main;
    const isUsable = ({ thread }: Lane): boolean => Boolean(thread?.takesRequests && (isLarge || thread.isReady));
    const hasRoom = this.others.some(({ thread, load }) => thread?.takesRequests && load === 0);
    const unstarted = this.others.find(({ thread }) => !thread);
    if (!hasRoom && unstarted) this.start(unstarted);
    const usable = this.others.filter(isUsable);
    // The main thread also moves every byte, so another gets a tie.
    return [...usable, ...(isLarge && usable.length > 0 ? [] : [this.main])].reduce((a, b) =>
      b.load < a.load ? b : a,
    );
  }

  private addLoad(lane: Lane, load: number): void {
    lane.load += load;
    if (lane.load === 0) this.heaps.used[lane.number] = 0;
    setCoresTaken(this.others.some((other) => other.load > 0));
  }

  /** Answers a task and hands the answer to `use`. `use` may call `rest` once it is only waiting for a slow reader. */
  async run<Result>(
    task: Task,
    means: MainMeans,
    use: (performed: Performed, rest: () => void) => Promise<Result>,
  ): Promise<Result> {
    const isPortable = task.operation in PORTABLE_HANDLERS;
    const isLarge = (task.bytes?.length ?? 0) >= LARGE_BYTES;
    const lane = isPortable ? this.choose(isLarge) : this.main;
    let load = isLarge ? LARGE_LOAD : 1;
    const rest = (): void => {
      this.addLoad(lane, -load);
      load = 0;
    };
    this.addLoad(lane, load);
    try {
      if (!lane.thread) return await use(await perform(HANDLERS[task.operation], task, means), rest);
      return await use({ output: await lane.thread.answer(task, means), pause: () => undefined }, rest);
    } finally {
      rest();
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
