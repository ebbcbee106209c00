// What one request may use of the process: its limits on work, its deadline, and its turns on the thread.
import { Fault } from '../fault.js';
import { type Limits, limitName } from '../settings.js';
import type { Caller } from './caller.js';

/** How long a request may hold the thread before it lets others in. */
const SLICE_MS = 4;

/** A request that has worked for less than this cannot have built much. */
const LIGHT_MS = 50;

const REMEDY = 'pin a node to ids, or narrow its categories, the year or adjust_for';

/** The requests that wait for a turn, in order. */
const paused: { budget: RequestBudget; resume: () => void }[] = [];

/** One request goes on at each turn of the event loop, so that a new one never waits for more than one slice. */
function resumeNext(): void {
  paused.shift()?.resume();
  if (paused.length > 0) setImmediate(resumeNext);
}

export interface Work {
  /** Tables that are counted one by one, or served. */
  tables?: number;
  /** Pairs of events that are tested. */
  tests?: number;
  /** Of the index, to be read. */
  bytes?: number;
}

export class RequestBudget {
  private sliceStart = performance.now();
  private readonly serverDeadline: number;
  private callerDeadline = Infinity;
  private isAnswered = false;
  private spentMs = 0;
  private isShed = false;
  private readonly booked: Required<Work> = { tables: 0, tests: 0, bytes: 0 };

  constructor(
    readonly limits: Limits,
    private readonly signal?: AbortSignal,
    readonly caller?: Caller,
  ) {
    this.serverDeadline = this.sliceStart + 1000 * limits.seconds;
  }

  /** Frees memory: the half of the long requests that have worked longest give up. Says how many they are. */
  static shedLongest(): number {
    const long = [...new Set(paused.map(({ budget }) => budget))].filter(({ spentMs }) => spentMs > LIGHT_MS);
    const shed = long.sort((a, b) => b.spentMs - a.spentMs).slice(0, Math.ceil(long.length / 2));
    for (const budget of shed) {
      budget.isShed = true;
      // So that it is not chosen again before it has gone.
      budget.spentMs = 0;
    }
    return shed.length;
  }

  /** The caller's own deadline. It cannot extend the server's. */
  limitTime(seconds: number): void {
    this.callerDeadline = performance.now() + seconds * 1000;
  }

  /** Lifts both deadlines, since an answer that is being sent takes as long as its reader does. */
  markAnswered(): void {
    this.isAnswered = true;
  }

  private checkDeadlines(now: number): void {
    if (now > this.callerDeadline) {
      throw new Fault('timeout', 'the answer takes longer than parameters.timeout; allow more time, or ask for less');
    }
    if (now <= this.serverDeadline) return;
    const limit = `${this.limits.seconds} s (${limitName('seconds')})`;
    const remedy = 'ask about fewer ids at a time, or lower maximum_p_value';
    throw new Fault('timeout', `the answer takes longer than this service allows, which is ${limit}; ${remedy}`);
  }

  /** Await it in every long loop. It returns nothing while the request's turn lasts, which costs next to nothing. */
  readonly pause = (): Promise<void> | undefined => {
    const now = performance.now();
    if (this.signal?.aborted) throw new Fault('cancelled', 'the request was cancelled');
    if (this.isShed) throw new Fault('busy', 'the service is short of memory; try again shortly, or ask for less');
    if (!this.isAnswered) this.checkDeadlines(now);
    if (now - this.sliceStart < SLICE_MS) return undefined;
    this.spentMs += now - this.sliceStart;
    return new Promise<void>((resolve) => {
      const resume = (): void => {
        this.sliceStart = performance.now();
        resolve();
      };
      if (paused.push({ budget: this, resume }) === 1) setImmediate(resumeNext);
    });
  };

  /** Books work before it starts, so that too much of it is refused at once. */
  book({ tables = 0, tests = 0, bytes = 0 }: Work): void {
    const { booked, limits } = this;
    booked.tables += tables;
    booked.tests += tests;
    booked.bytes += bytes;
    if (booked.tables > limits.tables) {
      const limit = `${limits.tables} (${limitName('tables')})`;
      throw new Fault(
        'too_much_work',
        `this needs ${booked.tables} tables, and one query may have ${limit}; ${REMEDY}`,
      );
    }
    if (booked.tests > limits.tests) {
      const limit = `${limits.tests} pairs of events (${limitName('tests')})`;
      const remedy = 'ask about fewer ids, narrow the categories, or lower maximum_p_value';
      throw new Fault('too_much_work', `this tests more than ${limit}, the most for one query; ${remedy}`);
    }
    if (booked.bytes > limits.scannedGigabytes * 1e9) {
      const limit = `${limits.scannedGigabytes} (${limitName('scannedGigabytes')})`;
      const needed = Math.ceil(booked.bytes / 1e9);
      throw new Fault('too_much_work', `this scans ${needed} GB of index, and one query may scan ${limit}; ${REMEDY}`);
    }
  }
}
