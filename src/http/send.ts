import { once } from 'node:events';
import type { Response } from 'express';
import { batches } from '../json-pieces.js';
import type { Output } from './call.js';

/** A client that reads nothing for this long would otherwise keep its turn for ever. */
const STALL_MS = 30_000;

/** Writes an answer as it is made, letting other requests in between pieces. */
export async function send(
  response: Response,
  output: Output,
  ended: AbortSignal,
  pause: () => unknown = () => {},
): Promise<void> {
  response.type(`${output.type}; charset=utf-8`);
  for (const [name, value] of Object.entries(output.headers ?? {})) response.append(name, value);
  // The last batch is kept for `end`, so that a short answer goes out in one write, with its length.
  let held: Buffer | undefined;
  for (const batch of batches(output.pieces)) {
    if (held && !response.write(held)) {
      const stall = setTimeout(() => response.destroy(), STALL_MS);
      await once(response, 'drain', { signal: ended }).finally(() => clearTimeout(stall));
    }
    if (held) await pause();
    held = Buffer.from(batch);
  }
  response.end(held);
}
