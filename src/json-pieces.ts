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

export const BATCH_LENGTH = 1 << 20;

/** Pieces joined until they are worth a write of their own. A short text comes as one batch. */
export function* batches(pieces: Iterable<string>): Generator<string> {
  let batch = '';
  for (const piece of pieces) {
    batch += piece;
    if (batch.length < BATCH_LENGTH) continue;
    yield batch;
    batch = '';
  }
  yield batch;
}
