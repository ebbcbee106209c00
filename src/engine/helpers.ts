// Threads that help the main thread with one large count, while no other request needs their cores.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../package.js';

export const MAX_HELPERS = 3;

let areCoresTaken = false;

/** A helper that shares a core with a request thread would only hold up the count that waits for it. */
export function setCoresTaken(areTaken: boolean): void {
  areCoresTaken = areTaken;
}

export const mayUseHelpers = (): boolean => !areCoresTaken;

export const HELPERS = Math.min(availableParallelism() - 1, MAX_HELPERS);

/** A thread that cannot start does no work, and the thread that asked then does without it. */
export function startThread(script: string, workerData: object): Worker {
  const thread = new Worker(packagePath('dist/src/engine', script), { workerData, execArgv: [] });
  thread.on('error', () => {}).unref();
  return thread;
}

/** Each gets the data, and its number as `helper`. */
export function startHelpers(script: string, data: object): Worker[] {
  return Array.from({ length: HELPERS }, (_, helper) => startThread(script, { ...data, helper }));
}

/** A typed array's bytes in memory that other threads can be given. */
export function sharedBytes(bytes: number): ArrayBuffer {
  return new SharedArrayBuffer(bytes) as unknown as ArrayBuffer;
}
