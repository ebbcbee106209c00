import { Fault } from '../fault.js';
import { type Limits, limitName } from '../settings.js';
import type { Caller } from './caller.js';

/** How long a request may hold the thread before it lets others in. */
const SLICE_MS = 4;

/** A request that has worked for less than this cannot have built much. */
const LIGHT_MS = 50;

const paused: { budget: RequestBudget; resume: () => void }[] = [];

let turns = 0;

/** A request's rank rises by one each time the time that it has had grows fourfold: at 8 ms, 32 ms, 128 ms and so on. */
const rankOf = ({ spentMs }: RequestBudget): number => Math.max(0, Math.floor(Math.log2(spentMs / 2) / 2));

/**
 * One request goes on at each turn of the event loop. In turn it is the oldest of the lowest rank, so that small ones
 * finish first, and the oldest of all, so that a stream of smaller ones cannot starve it. Those of one rank do not take
 * turns, since each switch costs them their masks and the processor's cache.
 */
function resumeNext(): void {
  const isByRank = turns++ % 2 === 0;
  const order = (a: RequestBudget, b: RequestBudget): number =>
    (isByRank ? rankOf(a) - rankOf(b) : 0) || a.startMs - b.startMs;
  let next = 0;
  for (let at = 1; at < paused.length; at++) if (order(paused[at].budget, paused[next].budget) < 0) next = at;
  paused.splice(next, 1)[0].resume();
  if (paused.length > 0) setImmediate(resumeNext);
}

/** One request's share of the process: its limits, its turns on the thread, and its end when the client has gone. */
export class RequestBudget {
  readonly startMs = performance.now();
  spentMs = 0;
  private sliceStart = this.startMs;
  private deadline = Infinity;
  private tables = 0;
  private bytes = 0;
  private isShed = false;

  constructor(
    readonly limits: Limits,
    private readonly signal?: AbortSignal,
    readonly caller?: Caller,
  ) {}

  /** Frees memory: the half of the long requests that have worked longest give up. Says how many they are. */
  static shedLongest(): number {
    const long = [...new Set(paused.map(({ budget }) => budget))].filter(({ spentMs }) => spentMs > LIGHT_MS);
    const shed = long.sort((a, b) => b.spentMs - a.spentMs).slice(0, Math.ceil(long.length / 2));
    // With nothing spent, they are the next to go on.
    for (const budget of shed) [budget.isShed, budget.spentMs] = [true, 0];
    return shed.length;
  }

  /** Gives up once this many seconds have passed. */
  limitTime(seconds: number): void {
    this.deadline = performance.now() + seconds * 1000;
  }

  /** Await it in every long loop. It returns nothing while the request's turn lasts, which costs next to nothing. */
  readonly pause = (): Promise<void> | undefined => {
    const now = performance.now();
    if (this.signal?.aborted) throw new Fault('cancelled', 'the request was cancelled');
    if (this.isShed) throw new Fault('busy', 'the service is short of memory; try again shortly, or ask for less');
    if (now > this.deadline) {
      throw new Fault('timeout', 'the answer takes longer than parameters.timeout; allow more time, or ask for less');
    }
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

  /** Books counting before it starts, so that too much of it is refused at once. */
  book(tables: number, bytes: number): void {
    this.tables += tables;
    this.bytes += bytes;
    const remedy = 'pin a node to ids, or narrow its categories, the year or adjust_for';
    if (this.tables > this.limits.tables) {
      const limit = `${this.limits.tables} (${limitName('tables')})`;
      throw new Fault('too_much_work', `this needs ${this.tables} tables, and one query may have ${limit}; ${remedy}`);
    }
    if (this.bytes > this.limits.scannedGigabytes * 1e9) {
      const limit = `${this.limits.scannedGigabytes} (${limitName('scannedGigabytes')})`;
      const needed = Math.ceil(this.bytes / 1e9);
      throw new Fault('too_much_work', `this scans ${needed} GB of index, and one query may scan ${limit}; ${remedy}`);
    }
  }
}
