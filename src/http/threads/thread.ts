// The main thread's end of one request thread.
import type { Dataset } from '../../analysis/dataset.js';
import { shareDataset, shareTable } from '../../analysis/indexes.js';
import { Fault } from '../../fault.js';
import type { KeyedRequest } from '../../keys/keyed-request.js';
import { transferringBytes } from '../../runtime/channel.js';
import type { HeapReport } from '../../runtime/heap.js';
import { Thread, ThreadEnded } from '../../runtime/thread.js';
import type { Output, StoreCall } from '../routes/call.js';
import type { Chunk, MainSide, ThreadData, ThreadSide } from './protocol.js';
import type { Dependencies, Task } from './task.js';

export type MainDependencies = Dependencies<StoreCall> & { caller?: KeyedRequest };

export interface ThreadEvents {
  onShortOfMemory(report: HeapReport): void;
  /** `error` is given if it did not end on purpose. */
  onExit(error?: Error): void;
}

function asBusy(error: unknown): never {
  if (!(error instanceof ThreadEnded)) throw error;
  throw new Fault(
    'busy',
    'the thread that was answering has ended, perhaps short of memory; try again, or ask for less',
  );
}

export class RequestThread {
  isReady = false;
  takesRequests = true;
  /** Every dataset that it has been given. A dataset's number is its index here. */
  readonly datasets: Dataset[] = [];
  private readonly thread: Thread<ThreadSide>;
  private readonly requests = new Map<number, MainDependencies>();
  private lastRequest = 0;

  constructor(data: ThreadData, events: ThreadEvents) {
    this.thread = new Thread('http/threads/request-thread.js', {
      data,
      ours: this.mainSide(events),
      onExit: events.onExit,
    });
    this.thread.call('ready').then(
      () => {
        this.isReady = true;
      },
      // `onExit` reports it.
      () => {},
    );
  }

  private mainSide({ onShortOfMemory }: ThreadEvents): MainSide {
    const dependenciesOf = (request: number): MainDependencies => {
      const dependencies = this.requests.get(request);
      if (!dependencies) throw new Fault('cancelled', 'the request was cancelled');
      return dependencies;
    };
    const { datasets } = this;
    return {
      async dataset(request, name, version) {
        const { catalogue, caller } = dependenciesOf(request);
        const dataset = await catalogue.dataset(name, version, caller);
        if (!datasets.includes(dataset)) datasets.push(dataset);
        return datasets.indexOf(dataset);
      },
      describe: (number) => shareDataset(datasets[number]),
      table: (number, name) => shareTable(datasets[number].table(name)),
      cohort: (request, number, id) =>
        dependenciesOf(request).catalogue.cohort(datasets[number].version, id, dependenciesOf(request).caller),
      noteCohort: (request, ...given) => dependenciesOf(request).catalogue.noteCohort(...given),
      record: async (request, use) => (dependenciesOf(request).caller as KeyedRequest).record(use),
      addJob: (request, job) => dependenciesOf(request).jobs.add(job),
      audit: (request, facts) => void Object.assign(this.requests.get(request)?.audit ?? {}, facts),
      shortOfMemory: onShortOfMemory,
    };
  }

  /** Each chunk is made while the one before is sent. */
  private async *chunksFrom(request: number, first: Chunk, finish: () => void): AsyncGenerator<Uint8Array> {
    try {
      for (let chunk = first; ; ) {
        const upcoming = chunk.isLast ? undefined : this.thread.call('next', request).catch(asBusy);
        upcoming?.catch(() => {});
        yield chunk.bytes;
        if (!upcoming) return;
        chunk = await upcoming;
      }
    } finally {
      finish();
    }
  }

  async answer(task: Task, dependencies: MainDependencies): Promise<Output> {
    const request = ++this.lastRequest;
    const { signal, caller } = dependencies;
    if (signal.aborted) throw new Fault('cancelled', 'the request was cancelled');
    const cancel = (): void => void this.thread.call('cancel', request).catch(() => {});
    this.requests.set(request, dependencies);
    const release = (): void => {
      if (!this.requests.delete(request)) return;
      signal.removeEventListener('abort', release);
      cancel();
      this.endIfIdle();
    };
    signal.addEventListener('abort', release);
    try {
      const key = caller && { name: caller.name, datasets: caller.credential.key.datasets };
      const started = this.thread.call('start', request, transferringBytes(task), key).catch(asBusy);
      task.bytes = undefined;
      const { type, headers, ...first } = await started;
      return { type, headers, pieces: this.chunksFrom(request, first, release) };
    } catch (error) {
      release();
      throw error;
    }
  }

  private endIfIdle(): void {
    if (!this.takesRequests && this.requests.size === 0) this.thread.stop();
  }

  /** Ends the thread once its requests are answered. That is the only sure way to free an index that it holds. */
  retire(): void {
    this.takesRequests = false;
    this.endIfIdle();
  }
}
