import { EventEmitter, once } from 'node:events';
import type { Response } from 'express';
import { BATCH_LENGTH } from '../json-pieces.js';
import type { Output } from './call.js';

/** Touching fresh memory takes longer than encoding into it, so a few buffers go from one answer to the next. */
const spareBuffers: Buffer[] = [];
const MOST_SPARE = 8;
/** The most bytes that one UTF-16 unit takes in UTF-8. */
const UNIT_BYTES = 3;

/** A buffer that is the response's until all of it has left the process. One that is cut off never gives it back. */
function lender(response: Response): () => Buffer {
  const lent: Buffer[] = [];
  response.once('finish', () => {
    if (!response.destroyed) spareBuffers.push(...lent.slice(0, MOST_SPARE - spareBuffers.length));
  });
  return () => {
    const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(BATCH_LENGTH);
    if (lent.length < MOST_SPARE) lent.push(buffer);
    return buffer;
  };
}

function* chunksOf({ pieces }: Output, borrow: () => Buffer): Generator<Buffer> {
  if (Buffer.isBuffer(pieces)) {
    for (let at = 0; at < pieces.length; at += BATCH_LENGTH) yield pieces.subarray(at, at + BATCH_LENGTH);
    return;
  }
  let buffer = borrow();
  let end = 0;
  for (const piece of pieces) {
    if (end > 0 && end + piece.length * UNIT_BYTES > BATCH_LENGTH) {
      yield buffer.subarray(0, end);
      [buffer, end] = [borrow(), 0];
    }
    if (piece.length * UNIT_BYTES > BATCH_LENGTH) yield Buffer.from(piece);
    else end += buffer.write(piece, end);
  }
  yield buffer.subarray(0, end);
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
  // Compression hands drain listeners to a stream of its own and never takes one off, so it is given only one.
  const drains = new EventEmitter();
  response.on('drain', () => drains.emit('drain'));
  // The last batch is kept for `end`, so that a short answer goes out in one write, with its length.
  let held: Buffer | undefined;
  for (const chunk of chunksOf(output, lender(response))) {
    if (held && !response.write(held)) await once(drains, 'drain', { signal: ended });
    if (held) await pause();
    held = chunk;
  }
  response.end(held);
}
