import { BATCH_LENGTH } from '../../json-pieces.js';

/** The most bytes that one UTF-16 unit takes in UTF-8. */
const UNIT_BYTES = 3;

/** An answer's text as bytes, a batch at a time. There is always at least one chunk. */
export function* chunksOf(pieces: Iterable<string> | Buffer): Generator<Buffer> {
  if (Buffer.isBuffer(pieces)) {
    for (let at = 0; at < pieces.length; at += BATCH_LENGTH) yield pieces.subarray(at, at + BATCH_LENGTH);
    return;
  }
  let buffer = Buffer.allocUnsafeSlow(BATCH_LENGTH);
  let end = 0;
  for (const piece of pieces) {
    if (end > 0 && end + piece.length * UNIT_BYTES > BATCH_LENGTH) {
      yield buffer.subarray(0, end);
      buffer = Buffer.allocUnsafeSlow(BATCH_LENGTH);
      end = 0;
    }
    if (piece.length * UNIT_BYTES > BATCH_LENGTH) yield Buffer.from(piece);
    else end += buffer.write(piece, end);
  }
  yield buffer.subarray(0, end);
}
