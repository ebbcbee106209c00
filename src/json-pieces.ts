import type { JsonRecord } from './json.js';

/** A list is written this many entries at a time. */
const ENTRIES_AT_ONCE = 16;
/** Deep enough to reach a wrapped TRAPI message's edges. */
const DEEPEST_SPLIT = 4;

/** `JSON.stringify` in pieces, so that a large answer neither holds the thread nor exists twice in memory. */
export function* jsonPieces(value: unknown, depth = 0): Generator<string> {
  if (typeof value !== 'object' || value === null || depth > DEEPEST_SPLIT) {
    yield JSON.stringify(value);
  } else if (Array.isArray(value)) {
    yield '[';
    for (let at = 0; at < value.length; at += ENTRIES_AT_ONCE) {
      yield (at === 0 ? '' : ',') + JSON.stringify(value.slice(at, at + ENTRIES_AT_ONCE)).slice(1, -1);
    }
    yield ']';
  } else {
    const record = value as JsonRecord;
    const keys = Object.keys(record).filter((key) => record[key] !== undefined);
    // A short dictionary is an envelope, with the long collections somewhere inside it.
    const isEnvelope = keys.length <= 16;
    yield '{';
    for (const [at, key] of keys.entries()) {
      yield `${at === 0 ? '' : ','}${JSON.stringify(key)}:`;
      if (isEnvelope) yield* jsonPieces(record[key], depth + 1);
      else yield JSON.stringify(record[key]);
    }
    yield '}';
  }
}

export const CHUNK_BYTES = 1 << 20;

/** The most bytes that one UTF-16 unit takes in UTF-8. */
const UNIT_BYTES = 3;

/** An answer's text as bytes, a chunk at a time. There is always at least one chunk. */
export function* chunksOf(pieces: Iterable<string> | Buffer): Generator<Buffer> {
  if (Buffer.isBuffer(pieces)) {
    for (let at = 0; at < pieces.length; at += CHUNK_BYTES) yield pieces.subarray(at, at + CHUNK_BYTES);
    return;
  }
  let buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let end = 0;
  for (const piece of pieces) {
    if (end > 0 && end + piece.length * UNIT_BYTES > CHUNK_BYTES) {
      yield buffer.subarray(0, end);
      buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
      end = 0;
    }
    if (piece.length * UNIT_BYTES > CHUNK_BYTES) yield Buffer.from(piece);
    else end += buffer.write(piece, end);
  }
  yield buffer.subarray(0, end);
}
