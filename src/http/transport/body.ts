import type { IncomingMessage } from 'node:http';
import type { Readable, Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { Fault, quote } from '../../fault.js';
import { decodeText, isGzip } from '../../ingest/formats/text.js';
import { parseJson } from '../../json.js';
import { type Limits, limitName } from '../../settings.js';

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

/**
 * A request's bytes, decompressed. Reading stops at the limit, so a small body cannot expand past it.
 * Not `express.raw`, which cannot tell `hold` of each piece as it arrives.
 */
export function readBody(
  request: IncomingMessage,
  limits: Limits,
  limit: 'messageBytes' | 'bodyBytes',
  hold: (bytes: number) => void,
): Promise<Buffer> {
  const tooLarge = (): Fault =>
    new Fault('too_large', `the body is over ${limits[limit]} bytes (${limitName(limit)}); send less at a time`);
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  const decoder = DECODERS.get(encoding)?.();
  if (!decoder && encoding !== 'identity') {
    throw new Fault(
      'unsupported',
      `Content-Encoding is ${quote(encoding)}; use ${[...DECODERS.keys()].join(', ')} or none`,
    );
  }
  if (Number(request.headers['content-length']) > limits[limit]) throw tooLarge();
  const source: Readable = decoder ? request.pipe(decoder) : request;
  return new Promise((resolve, reject) => {
    // If the length is known, copy each piece as it comes: joining them all at the end would block the thread.
    const expected = decoder ? 0 : Number(request.headers['content-length'] ?? 0);
    const whole = expected > 0 ? Buffer.allocUnsafeSlow(expected) : undefined;
    const pieces: Buffer[] = [];
    let length = 0;
    const stop = (error: unknown): void => {
      source.off('data', take);
      pieces.length = 0;
      decoder?.destroy();
      // The rest is read and dropped, since a client that is still sending would not see the refusal.
      request.unpipe().resume();
      reject(error);
    };
    const take = (piece: Buffer): void => {
      try {
        length += piece.length;
        if (length > limits[limit]) throw tooLarge();
        hold(piece.length);
        if (whole) piece.copy(whole, length - piece.length);
        else pieces.push(piece);
      } catch (error) {
        stop(error);
      }
    };
    source.on('data', take).on('end', () => resolve(whole?.subarray(0, length) ?? Buffer.concat(pieces.splice(0))));
    request.on('error', () => stop(new Fault('cancelled', 'the request was cancelled')));
    decoder?.on('error', () =>
      stop(new Fault('bad_request', `the body is not whole ${encoding} data; check Content-Encoding`)),
    );
  });
}

/** A body is JSON whatever its Content-Type says: `curl -d` calls it a form. */
export function parseBody(bytes: Buffer, limits: Limits): unknown {
  if (isGzip(bytes)) throw new Fault('bad_request', 'the body is gzipped; say so with Content-Encoding: gzip');
  return parseJson(decodeText(bytes, 'the body'), 'the body', limits);
}
