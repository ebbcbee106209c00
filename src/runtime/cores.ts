// How many threads may help the main thread with one large count, and when.
import { availableParallelism } from 'node:os';

export const MAX_HELPERS = 3;
export const HELPERS = Math.min(availableParallelism() - 1, MAX_HELPERS);

let areCoresTaken = false;

/** A helper that shares a core with a request thread would only hold up the count that waits for it. */
export function setCoresTaken(areTaken: boolean): void {
  areCoresTaken = areTaken;
}

export const mayUseHelpers = (): boolean => !areCoresTaken;
