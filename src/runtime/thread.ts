// The one way to start a thread. Each side calls the other's methods through a channel, and no failure is lost: it
// rejects the calls in hand, and one that no call hears of is reported.
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { packagePath } from '../package.js';
import { Channel, type Methods } from './channel.js';

export interface ThreadOptions {
  /** Given to the thread by `threadData`. Shared memory in it is not copied. */
  data?: unknown;
  /** The methods that the thread may call. */
  ours?: object;
  /** Told when it has ended, with its error if it failed. Without this, an error that no call rejects with is a warning. */
  onExit?(error?: Error): void;
}

/** A thread keeps the process alive only while a call to it is in hand. */
export class Thread<Theirs extends Methods<Theirs>> {
  private readonly worker: Worker;
  private readonly channel: Channel<Theirs>;
  private callsInHand = 0;

  /** `script` is the path of its module under `src/`. */
  constructor(script: string, { data, ours = {}, onExit }: ThreadOptions = {}) {
    // The process's own flags, such as --input-type, may not suit a thread.
    this.worker = new Worker(packagePath('dist/src', script), { workerData: data, execArgv: [] });
    this.channel = new Channel(this.worker, ours);
    let failure: Error | undefined;
    this.worker.on('error', (error) => {
      failure = error;
    });
    this.worker.on('exit', () => {
      const ended = new ThreadEnded(script, failure);
      if (failure && !onExit && this.callsInHand === 0) warnOfThread(ended);
      this.channel.close(ended);
      onExit?.(failure);
    });
    this.worker.unref();
  }

  readonly call: Channel<Theirs>['call'] = (method, ...given) => {
    if (this.callsInHand++ === 0) this.worker.ref();
    return this.channel.call(method, ...given).finally(() => {
      if (--this.callsInHand === 0) this.worker.unref();
    });
  };

  async stop(): Promise<void> {
    await this.worker.terminate();
  }
}

/** What a call rejects with if its thread ends first. */
export class ThreadEnded extends Error {
  constructor(script: string, cause?: Error) {
    super(`the thread of ${script} has ended${cause ? `: ${cause.stack}` : ''}`, { cause });
  }
}

/** For a thread that only makes work quicker, and whose failure must be known though the work goes on. */
export function warnOfThread(error: Error): void {
  process.emitWarning('a helper thread has failed, so the work is slower', { detail: error.stack });
}

/** In a thread: what it was started with. */
export const threadData = <Data>(): Data => workerData;

/** In a thread: serves some methods to the thread that started it, and gives the channel for calling that one's. */
export function serveParent<Theirs extends Methods<Theirs>>(ours: object): Channel<Theirs> {
  return new Channel(parentPort as MessagePort, ours);
}
