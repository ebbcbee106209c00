// The main thread's end of one request thread.
import { Worker } from 'node:worker_threads';
import type { Dataset } from '../../analysis/dataset.js';
import { shareDataset, shareTable } from '../../analysis/sharing.js';
import { Fault } from '../../fault.js';
import type { KeyedRequest } from '../../keys/keyed-request.js';
import { packagePath } from '../../package.js';
import { Channel } from '../../runtime/channel.js';
import type { HeapReport } from '../../runtime/heap.js';
import type { Output, StoreCall } from '../routes/call.js';
import type { Chunk, MainSide, ThreadData, ThreadSide } from './protocol.js';
import type { Dependencies, Task } from './task.js';

export type MainDependencies = Dependencies<StoreCall> & { caller?: KeyedRequest };

export interface ThreadEvents {
  onShortOfMemory(report: HeapReport): void;
  /** `error` is given if it did not end on purpose. */
  onExit(error?: Error): void;
}

export class RequestThread {
  isReady = false;
  /** Every dataset that it has been given. A dataset's number is its place here. */
  readonly datasets: Dataset[] = [];
  private readonly worker: Worker;
  private readonly channel: Channel<ThreadSide>;
  private readonly requests = new Map<number, MainDependencies>();
  private lastRequest = 0;
  private isRetiring = false;

  constructor(data: ThreadData, events: ThreadEvents) {
    this.worker = new Worker(packagePath('dist/src/http/threads/request-thread.js'), {
      workerData: data,
      execArgv: [],
    });
    this.channel = new Channel(this.worker, this.mainSide(events));
    let failure: Error | undefined;
    this.worker.on('error', (error) => {
      failure = error;
    });
    this.worker.on('exit', () => {
      this.channel.close(
        new Fault(
          'busy',
          'the thread that was answering has ended, perhaps short of memory; try again, or ask for less',
        ),
      );
      events.onExit(failure);
    });
    this.worker.unref();
    this.channel.call('ready').then(
      () => {
        this.isReady = true;
      },
      () => {},
    );
  }

  get takesRequests(): boolean {
    return !this.isRetiring;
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
        const upcoming = chunk.isLast ? undefined : this.channel.call('next', request);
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
    const cancel = (): void => void this.channel.call('cancel', request).catch(() => {});
    this.requests.set(request, dependencies);
    const release = (): void => {
      if (!this.requests.delete(request)) return;
      signal.removeEventListener('abort', release);
      cancel();
      this.endIfIdle();
    };
    signal.addEventListener('abort', release);
    if (this.requests.size === 1) this.worker.ref();
    try {
      const key = caller && { name: caller.name, datasets: caller.credential.key.datasets };
      const started = this.channel.call('start', request, task, key);
      task.bytes = undefined;
      const { type, headers, ...first } = await started;
      return { type, headers, pieces: this.chunksFrom(request, first, release) };
    } catch (error) {
      release();
      throw error;
    }
  }

  private endIfIdle(): void {
    if (this.requests.size > 0) return;
    this.worker.unref();
    if (this.isRetiring) this.worker.terminate();
  }

  /** Ends it once the requests in hand are answered. That is the sure way to free an index that it holds. */
  retire(): void {
    this.isRetiring = true;
    this.endIfIdle();
  }
}
