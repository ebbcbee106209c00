import { EventEmitter, once } from 'node:events';
import type { Response } from 'express';
import { chunksOf } from '../../json-pieces.js';
import type { Output } from '../routes/call.js';

/** A reader that has kept its answer waiting for this long in all is slow. */
const SLOW_MS = 50;

/** Oldest first. Each holds its whole answer in memory until it has been read. */
const slowReaders = new Set<Response>();

/** Frees memory by disconnecting the older half of the slow readers. Returns how many were disconnected. */
export function cutOffSlowReaders(): number {
  const cut = [...slowReaders].slice(0, Math.ceil(slowReaders.size / 2));
  for (const response of cut) response.destroy();
  return cut.length;
}

export interface Sending {
  ended: AbortSignal;
  /** Lets other requests in between pieces. */
  pause?(): unknown;
  /** Called when the answer is only waiting for a slow reader, so that its turn can go to another request. */
  onSlowReader?(): void;
  /** How many such readers there may be. Past that, the oldest is cut off. */
  maxSlowReaders?: number;
}

/** Writes an answer as it is made. */
export async function send(response: Response, { type, headers, pieces }: Output, sending: Sending): Promise<void> {
  const { ended, pause, onSlowReader, maxSlowReaders = Infinity } = sending;
  response.type(`${type}; charset=utf-8`);
  for (const [name, value] of Object.entries(headers ?? {})) response.append(name, value);
  // The compression middleware moves drain listeners to its own stream and never removes them, so add only one.
  const drains = new EventEmitter();
  response.on('drain', () => drains.emit('drain'));
  const markSlow = (): void => {
    if (!slowReaders.has(response) && slowReaders.size >= maxSlowReaders) slowReaders.values().next().value?.destroy();
    slowReaders.add(response);
    onSlowReader?.();
  };
  let waitedMs = 0;
  const drained = async (): Promise<void> => {
    const start = performance.now();
    const timer = setTimeout(markSlow, Math.max(0, SLOW_MS - waitedMs));
    await once(drains, 'drain', { signal: ended }).finally(() => clearTimeout(timer));
    waitedMs += performance.now() - start;
  };

  // The last batch is kept for `end`, so that a short answer goes out in one write, with its length.
  let held: Uint8Array | undefined;
  try {
    for await (const chunk of Symbol.asyncIterator in pieces ? pieces : chunksOf(pieces)) {
      if (held && !response.write(held)) await drained();
      if (held) await pause?.();
      held = chunk;
    }
  } finally {
    slowReaders.delete(response);
  }
  response.end(held);
}
