import { once } from 'node:events';
import type { Response } from 'express';
import { BATCH_LENGTH, batches } from '../json-pieces.js';
import type { Output } from './call.js';

function* chunksOf({ pieces }: Output): Generator<Buffer> {
  if (!Buffer.isBuffer(pieces)) for (const batch of batches(pieces)) yield Buffer.from(batch);
  else for (let at = 0; at < pieces.length; at += BATCH_LENGTH) yield pieces.subarray(at, at + BATCH_LENGTH);
}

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
  for (const chunk of chunksOf(output)) {
    if (held && !response.write(held)) await once(response, 'drain', { signal: ended });
    if (held) await pause();
    held = chunk;
  }
  response.end(held);
}
